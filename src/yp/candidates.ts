// Where a domain's server may be found, and how to get a working connection from each place.

import { resolveHost } from "../rpc/address.ts";
import { broadcast } from "../rpc/broadcast.ts";
import { RpcError } from "../rpc/errors.ts";
import { findPort } from "../rpc/port-lookup.ts";
import { PORTMAPPER_PORT } from "../rpc/portmap-protocol.ts";
import type { NetworkBackend } from "../sys/net.ts";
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
import { Connection, type Origin } from "./connection.ts";
import { YPSERV } from "./protocol.ts";
import { askYpbind, readBindingFile } from "./ypbind.ts";

/** What a client's options say about finding servers. */
export interface BindSettings extends Pick<YpClientOptions, "broadcast" | "reservedPort"> {
  readonly servers: readonly ServerAddress[] | undefined;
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
    const { reservedPort } = settings, label = `${source} ${name}`;
    candidates.push(new Candidate(backend, { domain, source, label, reservedPort }, locate));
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

/** One way to a server. */
export class Candidate {
  /** The same each time the domain is bound. */
  readonly label: string;
  readonly #backend: NetworkBackend;
  readonly #origin: Origin;
  readonly #locate: Locate;
  /** The server as it was named; until that is known, what is to name it. */
  #name: string;
  /** The error for a timeout now, which depends on whose answer is awaited. */
  #timeoutClass: YpErrorClass;

  constructor(backend: NetworkBackend, origin: Origin, locate: Locate) {
    this.label = origin.label;
    this.#backend = backend;
    this.#origin = origin;
    this.#locate = locate;
    this.#name = origin.source;
    this.#timeoutClass = FIRST_TIMEOUT_ERROR[origin.source] ?? YpServerError;
  }

  /** Waits until `signal` is aborted, if need be. */
  async open(signal: AbortSignal): Promise<Connection> {
    try {
      const server = await this.#locate(signal);
      this.#name = formatServer(server);
      let failure: unknown;
      for (const host of await resolveHost(this.#backend, server.host, signal)) {
        try {
          return await this.#openAt(host, server.port, signal);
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

  /** The error to give if time runs out while it is opening. */
  timeoutError(): YpError {
    return new this.#timeoutClass({ detail: `${this.#name}: no answer in time` });
  }

  async #openAt(host: string, port: number | undefined, signal: AbortSignal): Promise<Connection> {
    const backend = this.#backend, portmapper = { host, port: PORTMAPPER_PORT };
    this.#timeoutClass = YpPortmapError;
    // TCP is tried first, where every runtime learns at once of a refusal.
    const udpPort = port ??
      await findPort(backend, YPSERV, "udp", portmapper, signal, { first: "tcp" });
    this.#timeoutClass = YpServerError;
    const options = { ...this.#origin, name: this.#name, tcpPort: port };
    return await Connection.open(backend, { host, port: udpPort }, options, signal);
  }
}
