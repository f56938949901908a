// Where a domain's server may be found, and how to get a working connection from each place.

import { resolveHost } from "../rpc/address.ts";
import { broadcast } from "../rpc/broadcast.ts";
import { RpcError } from "../rpc/errors.ts";
import { findPort } from "../rpc/port-lookup.ts";
import { PORTMAPPER_PORT } from "../rpc/portmap-protocol.ts";
import type { Address, NetworkBackend } from "../sys/net.ts";
import type { YpBinding, YpClientOptions } from "./api.ts";
import { formatServer, parseServer, type ServerAddress } from "./arguments.ts";
import { readYpConf } from "./config.ts";
import {
  YpBindError,
  YpBindingError,
  type YpError,
  YpPortmapError,
  YpServerError,
} from "./errors.ts";
import { rpcFailure, type YpErrorClass } from "./failures.ts";
import { Connection } from "./connection.ts";
import { YPSERV } from "./protocol.ts";
import { askYpbind, readBindingFile } from "./ypbind.ts";

/** What a client's options say about finding servers. */
export interface BindSettings extends Pick<YpClientOptions, "broadcast" | "reservedPort"> {
  readonly servers: readonly ServerAddress[] | undefined;
}

/** One way to a server. */
export interface Candidate {
  /** The same each time the domain is bound. */
  readonly label: string;
  /** Waits until `signal` is aborted, if need be. */
  open(signal: AbortSignal): Promise<Connection>;
  /** The error to give if time runs out while it is opening. */
  timeoutError(): YpError;
}

const FIRST_TIMEOUT_ERROR: Partial<Record<YpBinding["source"], YpErrorClass>> = {
  ypbind: YpBindError,
  broadcast: YpBindingError,
};

type Locate = (signal: AbortSignal) => ServerAddress | Promise<ServerAddress>;

/** Every way to a server of `domain`, the preferred first. */
export function candidatesFor(
  backend: NetworkBackend,
  domain: string,
  settings: BindSettings,
): Candidate[] {
  const candidates: Candidate[] = [];
  const add = (source: YpBinding["source"], name: string, locate: Locate): void => {
    candidates.push(new Route(backend, { domain, source }, name, locate, settings.reservedPort));
  };
  for (const server of settings.servers ?? []) add("servers", formatServer(server), () => server);
  if (settings.servers === undefined) {
    // The port that ypbind knows may be from before a restart, so the portmapper is asked.
    const host = readBindingFile(backend.files, domain)?.host;
    if (host !== undefined) add("binding file", host, () => ({ host }));
    const { servers, whyNone } = readYpConf(backend, domain);
    add("ypbind", "", async (signal: AbortSignal): Promise<ServerAddress> => {
      try {
        return { host: (await askYpbind(backend, domain, { timeout: Infinity, signal })).host };
      } catch (error) {
        if (!(error instanceof YpBindError) || servers.length > 0) throw error;
        throw new YpBindError({ detail: `${error.detail}; ${whyNone}`, cause: error.cause });
      }
    });
    for (const name of servers) add("yp.conf", name, () => parseServer(name));
  }
  if (settings.broadcast) {
    const addresses = settings.broadcast === true ? undefined : settings.broadcast;
    add("broadcast", "", async (signal: AbortSignal): Promise<ServerAddress> => {
      const options = { addresses, timeout: Infinity, signal };
      for await (const reply of broadcast(backend, YPSERV, "domainNonack", domain, options)) {
        if (reply.result) return { host: reply.from.host };
      }
      throw new YpBindingError({ detail: "no server answered the broadcast" });
    });
  }
  return candidates;
}

class Route implements Candidate {
  readonly label: string;
  readonly #backend: NetworkBackend;
  readonly #origin: Pick<YpBinding, "domain" | "source">;
  readonly #locate: Locate;
  readonly #reservedPort: boolean | undefined;
  #server: ServerAddress | undefined;
  /** The error for a timeout now, which depends on whose answer is awaited. */
  #timeoutClass: YpErrorClass;

  constructor(
    backend: NetworkBackend,
    origin: Pick<YpBinding, "domain" | "source">,
    name: string,
    locate: Locate,
    reservedPort: boolean | undefined,
  ) {
    this.label = `${origin.source} ${name}`;
    this.#backend = backend;
    this.#origin = origin;
    this.#locate = locate;
    this.#reservedPort = reservedPort;
    this.#timeoutClass = FIRST_TIMEOUT_ERROR[origin.source] ?? YpServerError;
  }

  async open(signal: AbortSignal): Promise<Connection> {
    try {
      const { host, port } = this.#server = await this.#locate(signal);
      let failure: unknown;
      for (const address of await resolveHost(this.#backend, host, signal)) {
        this.#timeoutClass = YpPortmapError;
        try {
          const found = port ?? await registeredPort(this.#backend, address, signal);
          return await this.#openAt({ host: address, port: found }, signal);
        } catch (error) {
          signal.throwIfAborted();
          failure ??= error;
        }
      }
      throw failure;
    } catch (error) {
      throw error instanceof RpcError ? rpcFailure(error, this.#name, false, {}) : error;
    }
  }

  timeoutError(): YpError {
    return new this.#timeoutClass({ detail: `${this.#name}: no answer in time` });
  }

  async #openAt(server: Address, signal: AbortSignal): Promise<Connection> {
    const names = { label: this.label, name: this.#name, tcpPort: this.#server?.port };
    const options = { ...this.#origin, ...names, reservedPort: this.#reservedPort };
    this.#timeoutClass = YpServerError;
    const connection = await Connection.open(this.#backend, server, options, signal);
    try {
      await connection.confirmDomain({ until: Infinity, signal });
      return connection;
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  get #name(): string {
    return this.#server ? formatServer(this.#server) : this.#origin.source;
  }
}

/** ypserv's UDP port. TCP is tried first, where every runtime learns at once of a refusal. */
function registeredPort(
  backend: NetworkBackend,
  host: string,
  signal: AbortSignal,
): Promise<number> {
  return findPort(backend, YPSERV, "udp", { host, port: PORTMAPPER_PORT }, signal, {
    first: "tcp",
  });
}
