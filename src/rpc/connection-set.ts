import type { Address, TcpConnection } from "../sys/net.ts";
import { ByteBudget } from "./byte-budget.ts";
import type { ByteStream } from "./duplex.ts";
import type { Caller } from "./handlers.ts";
import { ServerConnection } from "./server-connection.ts";
import type { ServerContext } from "./server-datagrams.ts";

/** The limits of `ServerOptions`. */
interface Limits {
  readonly maxConnections: number;
  readonly maxBytesInFlight: number;
  readonly idleTimeout: number;
}

/** The fraction of the connections that is closed when no descriptor is left. */
const SHED_FRACTION = 1 / 8;

/** A server's connections. Of the limits, only that on bytes applies to streams it is given. */
export class ConnectionSet {
  readonly #context: ServerContext;
  readonly #maxConnections: number;
  readonly #idleTimeout: number;
  readonly #budget: ByteBudget;
  readonly #accepted = new Set<ServerConnection>();
  readonly #attached = new Set<ServerConnection>();

  constructor(context: ServerContext, { maxConnections, maxBytesInFlight, idleTimeout }: Limits) {
    this.#context = context;
    this.#maxConnections = maxConnections;
    this.#idleTimeout = idleTimeout;
    this.#budget = new ByteBudget(maxBytesInFlight, () => this.#freeBytes());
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
    const { size } = this.#accepted;
    const isFull = size >= this.#maxConnections || (connection.isDescriptorScarce && size > 0);
    if (isFull && !this.#closeLongestIdle()) {
      this.#context.report(new RangeError(`All ${size} connections are busy`), caller);
      return connection.close();
    }
    this.#serve(this.#accepted, connection, caller, this.#idleTimeout);
  }

  /** Closes some idle connections, so that the process has descriptors again. */
  shed(): void {
    for (
      let left = this.#accepted.size * SHED_FRACTION;
      left > 0 && this.#closeLongestIdle();
      left--
    );
  }

  #closeLongestIdle(): boolean {
    const oldest = leastActive(this.#accepted, ({ idle }: ServerConnection) => idle);
    oldest?.close();
    return oldest !== undefined && this.#accepted.delete(oldest);
  }

  #freeBytes(): void {
    const budget = this.#budget;
    while (budget.held > budget.limit) {
      const oldest = leastActive(this.all(), ({ account }: ServerConnection) => account.held > 0);
      if (!oldest) return;
      const message = `Closed a connection that held ${oldest.account.held} bytes, since all ` +
        `together were over the limit of ${budget.limit} (maxBytesInFlight)`;
      oldest.close();
      this.#context.report(new RangeError(message), oldest.caller);
    }
  }

  async #serve(
    group: Set<ServerConnection>,
    stream: ByteStream,
    caller: Caller,
    idleTimeout: number,
  ): Promise<void> {
    const connection = new ServerConnection(
      this.#context,
      this.#budget,
      stream,
      caller,
      idleTimeout,
    );
    group.add(connection);
    await connection.closed;
    group.delete(connection);
  }
}

function leastActive(
  connections: Iterable<ServerConnection>,
  test: (connection: ServerConnection) => boolean,
): ServerConnection | undefined {
  let oldest: ServerConnection | undefined;
  for (const other of connections) {
    if (test(other) && other.lastActive < (oldest?.lastActive ?? Infinity)) oldest = other;
  }
  return oldest;
}
