import type { Address, TcpConnection } from "../sys/net.ts";
import type { ByteStream } from "./duplex.ts";
import type { Caller } from "./handlers.ts";
import { ServerConnection } from "./server-connection.ts";
import type { ServerContext } from "./server-datagrams.ts";

/** A server's connections. The limits apply to those it accepts, not to streams it is given. */
export class ConnectionSet {
  readonly #context: ServerContext;
  readonly #maxConnections: number;
  readonly #idleTimeout: number;
  readonly #accepted = new Set<ServerConnection>();
  readonly #attached = new Set<ServerConnection>();

  constructor(context: ServerContext, maxConnections: number, idleTimeout: number) {
    this.#context = context;
    this.#maxConnections = maxConnections;
    this.#idleTimeout = idleTimeout;
  }

  all(): ServerConnection[] {
    return [...this.#accepted, ...this.#attached];
  }

  /** Serves a stream. Resolves when that has ended. */
  attach(stream: ByteStream, remote: Address | undefined): Promise<void> {
    return this.#serve(this.#attached, stream, { transport: "stream", remote }, Infinity);
  }

  accept(connection: TcpConnection, isUnix: boolean): void {
    const { remote, peer } = connection;
    const caller: Caller = isUnix ? { transport: "unix", peer } : { transport: "tcp", remote };
    if (this.#accepted.size >= this.#maxConnections && !this.#closeLongestIdle()) {
      this.#context.report(
        new RangeError(`All ${this.#maxConnections} connections are busy`),
        caller,
      );
      return connection.close();
    }
    this.#serve(this.#accepted, connection, caller, this.#idleTimeout);
  }

  #closeLongestIdle(): boolean {
    let oldest: ServerConnection | undefined;
    for (const other of this.#accepted) {
      if (other.idle && other.lastActive < (oldest?.lastActive ?? Infinity)) oldest = other;
    }
    oldest?.close();
    return oldest !== undefined && this.#accepted.delete(oldest);
  }

  async #serve(
    group: Set<ServerConnection>,
    stream: ByteStream,
    caller: Caller,
    idleTimeout: number,
  ): Promise<void> {
    const connection = new ServerConnection(this.#context, stream, caller, idleTimeout);
    group.add(connection);
    await connection.closed;
    group.delete(connection);
  }
}
