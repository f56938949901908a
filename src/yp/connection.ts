import type { Transport } from "../rpc/address.ts";
import type { RpcClient } from "../rpc/client-types.ts";
import { connect } from "../rpc/connect.ts";
import { RpcError } from "../rpc/errors.ts";
import type { ResultOf } from "../rpc/program.ts";
import type { Address, NetworkBackend } from "../sys/net.ts";
import type { YpBinding } from "./api.ts";
import { YpBadDomainError } from "./errors.ts";
import { OnDemandTcp } from "./on-demand-tcp.ts";
import { type MapRequest, Status, type YpProcedures, YPSERV } from "./protocol.ts";
import type { Attempt } from "./request.ts";

/** More than libtirpc ever sends. Deno allocates room for the largest at each datagram. */
const MAX_DATAGRAM_SIZE = 9000;

/** How long to wait for the reason of a refusal, in milliseconds. */
const DIAGNOSIS_TIME = 2000;

type Client = RpcClient<YpProcedures>;

/** The procedures that answer with one status. */
export type Query = "match" | "first" | "next" | "master" | "order" | "maps";

/** How a server is found, and how to send to it. */
export interface Origin extends Pick<YpBinding, "domain" | "source"> {
  readonly label: string;
  readonly reservedPort: boolean | undefined;
}

interface ConnectionOptions extends Origin {
  readonly name: string;
  /** Absent if the portmapper is to be asked. */
  readonly tcpPort: number | undefined;
}

/** The sockets to one server. They close with the last reference; the binder holds the first. */
export class Connection {
  readonly label: string;
  readonly binding: YpBinding;
  /** The server as it was named. */
  readonly name: string;
  readonly #backend: NetworkBackend;
  readonly #udp: Client;
  readonly #reservedPort: boolean | undefined;
  readonly #protectedMaps = new Set<string>();
  readonly #others = new Set<Client>();
  readonly #closing = new AbortController();
  readonly #sharedTcp: OnDemandTcp<Client>;
  #reservedUdp: Promise<Client> | undefined;
  #tcpPort: number | undefined;
  #refCount = 1;

  /** A connection to `server`, once it has confirmed that it serves the domain. */
  static async open(
    backend: NetworkBackend,
    server: Address,
    options: ConnectionOptions,
    signal: AbortSignal,
  ): Promise<Connection> {
    const udp = await connect(backend, YPSERV, {
      ...server,
      transport: "udp",
      timeout: Infinity,
      maxMessageSize: MAX_DATAGRAM_SIZE,
      reservedPort: options.reservedPort,
      signal,
    });
    const connection = new Connection(backend, udp, options);
    try {
      await connection.confirmDomain({ until: Infinity, signal });
      return connection;
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  private constructor(backend: NetworkBackend, udp: Client, options: ConnectionOptions) {
    const { domain, source } = options, { host, port } = udp.remote!;
    this.label = options.label;
    this.binding = { domain, host, port, source };
    this.name = options.name;
    this.#backend = backend;
    this.#udp = udp;
    this.#reservedPort = options.reservedPort;
    this.#tcpPort = options.tcpPort;
    const open = () => this.openTcp(false, { until: Infinity, signal: this.#closing.signal });
    this.#sharedTcp = new OnDemandTcp(
      backend.clock,
      open,
      (client: Client) => this.discard(client),
    );
  }

  get closed(): boolean {
    return this.#closing.signal.aborted;
  }

  /** Throws a `YpBadDomainError` that says why, unless the server serves the domain to us. */
  async confirmDomain(attempt: Attempt): Promise<void> {
    const { domain } = this.binding;
    if (await this.#udp.call("domain", domain, this.#limits(attempt))) return;
    // ypserv denies the domain to a caller outside securenets too, but then has "no such map".
    const until = Math.min(attempt.until, this.#backend.clock.monotonic() + DIAGNOSIS_TIME);
    const reply = await this.#udp.call("maps", { domain }, this.#limits({ ...attempt, until }))
      .catch((): undefined => undefined);
    const why = reply?.status === Status.NOMAP
      ? "refuses this machine; see /var/yp/securenets and /etc/ypserv.conf there"
      : "does not serve it";
    throw new YpBadDomainError({ detail: `${this.name} ${why}` });
  }

  /** Asks, and asks again from a reserved port or over TCP if the answer calls for that. */
  async ask<Name extends Query>(
    name: Name,
    request: MapRequest,
    attempt: Attempt,
  ): Promise<ResultOf<YpProcedures[Name]>> {
    const call = (client: Client) => client.call<Query>(name, request, this.#limits(attempt));
    let reserved = this.isProtected(request.map);
    // The binder and this call hold two references. On FFI, a single call is faster over UDP.
    const prefersTcp = this.#refCount > 2 || this.#backend.capabilities.backend === "wasi";
    let shared = prefersTcp && !reserved ? this.#sharedTcp.take() : undefined;
    for (;; shared = undefined) {
      let reply: ResultOf<YpProcedures[Query]>;
      try {
        reply = await call(shared ?? (reserved ? await this.#reserved() : this.#udp));
      } catch (error) {
        if (!(error instanceof RpcError) || error.code === "RPC_TIMEDOUT") throw error;
        if (shared) {
          this.#sharedTcp.drop();
          continue;
        }
        // A reply too long for a datagram: ypserv says only that it failed, and others send it anyway.
        if (error.code !== "RPC_SYSTEMERROR" && error.code !== "RPC_CANTDECODERES") throw error;
        const tcp = await this.openTcp(reserved, attempt);
        reply = await call(tcp).finally(() => this.discard(tcp));
      }
      if (this.isFinal(request.map, reply.status, reserved)) {
        // The server may have begun to refuse this machine since it was bound.
        if (reply.status === Status.NOMAP) await this.confirmDomain(attempt);
        return reply as ResultOf<YpProcedures[Name]>;
      }
      reserved = true;
    }
  }

  /** Whether `map` has turned out to need a reserved port. */
  isProtected(map: string): boolean {
    return this.#protectedMaps.has(map);
  }

  /** False if `status` may only mean that the map is protected and the port was not reserved. */
  isFinal(map: string, status: number, reserved: boolean): boolean {
    if (status === Status.NODOM) {
      throw new YpBadDomainError({ detail: `${this.name} no longer serves it` });
    }
    if (status === Status.NOMAP) return reserved || this.#reservedPort !== undefined;
    if (reserved) this.#protectedMaps.add(map);
    return true;
  }

  /** A new TCP client. Close it with `discard`. */
  async openTcp(reserved: boolean, attempt: Attempt): Promise<Client> {
    attempt.overTcp = true;
    const client = await this.#connect("tcp", this.#tcpPort, reserved, attempt);
    this.#tcpPort = client.remote!.port;
    return client;
  }

  discard(client: Client): void {
    this.#others.delete(client);
    client.close();
  }

  hold(): void {
    this.#refCount++;
  }

  release(): void {
    if (--this.#refCount === 0) this.close();
  }

  close(): void {
    this.#closing.abort(new RpcError("RPC_CANTSEND", "the binding was dropped"));
    this.#sharedTcp.drop();
    this.#udp.close();
    for (const client of this.#others) this.discard(client);
  }

  #reserved(): Promise<Client> {
    const unlimited = { until: Infinity, signal: undefined };
    return this.#reservedUdp ??= this.#connect("udp", this.binding.port, true, unlimited);
  }

  async #connect(
    transport: Transport,
    port: number | undefined,
    reserved: boolean,
    attempt: Attempt,
  ): Promise<Client> {
    const reservedPort = reserved ? "try" : this.#reservedPort;
    const target = { host: this.binding.host, port, transport, reservedPort } as const;
    const client = await connect(this.#backend, YPSERV, { ...target, ...this.#limits(attempt) });
    if (this.closed) client.close();
    else this.#others.add(client);
    return client;
  }

  #limits({ until, signal }: Attempt): { timeout: number; signal: AbortSignal | undefined } {
    return { timeout: Math.max(until - this.#backend.clock.monotonic(), 0), signal };
  }
}
