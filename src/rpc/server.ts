import type { Address, TcpConnection, UdpSocket } from "../sys/net.ts";
import { duration, oneOf, wholeNumber } from "../sys/validate.ts";
import { checkPort, resolveHost, TRANSPORTS } from "./address.ts";
import { Dispatcher } from "./dispatcher.ts";
import { type ByteStream, type Duplex, toByteStream } from "./duplex.ts";
import type { Caller, Handlers } from "./handlers.ts";
import { abortable, type RpcHost, withDeadline } from "./host.ts";
import { type Listener, openListener } from "./listener.ts";
import { PORTMAPPER_PORT } from "./portmap-protocol.ts";
import type { Procedures, Program, ProgramId } from "./program.ts";
import { MAX_RECORD_SIZE } from "./records.ts";
import { Registrar } from "./registrar.ts";
import { Registry } from "./registry.ts";
import { ServerConnection } from "./server-connection.ts";
import { DatagramService, type ServerParts } from "./server-datagrams.ts";
import type { ListenOptions, RegisterOptions, RpcServer, ServerOptions } from "./server-types.ts";

/** A server with no programs and no sockets yet. */
export function createServer(host: RpcHost, options: ServerOptions = {}): RpcServer {
  return new Server(host, options);
}

/** A server of one program, already listening. */
export async function serve<P extends Procedures>(
  host: RpcHost,
  program: Program<P>,
  handlers: NoInfer<Handlers<P>>,
  options: ServerOptions & RegisterOptions & ListenOptions = {},
): Promise<RpcServer> {
  const server = createServer(host, options);
  await server.register(program, handlers, options);
  await server.listen(options);
  return server;
}

class Server implements RpcServer {
  readonly closed: Promise<void>;
  readonly #host: RpcHost;
  readonly #registry = new Registry();
  readonly #parts: ServerParts;
  readonly #datagrams: DatagramService;
  readonly #maxConnections: number;
  readonly #idleTimeout: number;
  readonly #listeners = new Set<Listener>();
  readonly #registrars = new Set<Registrar>();
  readonly #accepted = new Set<ServerConnection>();
  readonly #attached = new Set<ServerConnection>();
  /** The unanswered calls that belong to no connection. */
  readonly #running = new Set<Promise<unknown>>();
  #closing = false;
  #markClosed!: () => void;

  constructor(host: RpcHost, options: ServerOptions) {
    const report = (error: unknown, caller?: Caller): void => {
      // A failing hook, synchronous or not, has nowhere to be reported and must not stop the server.
      new Promise((resolve) => resolve(options.onError?.(error, caller))).catch((): void => {});
    };
    this.closed = new Promise((resolve) => this.#markClosed = resolve);
    this.#host = host;
    this.#parts = {
      clock: host.clock,
      report,
      dispatcher: new Dispatcher(this.#registry, report, options.silentOnUnknown ?? false),
      maxMessageSize: wholeNumber("maxMessageSize", options.maxMessageSize ?? MAX_RECORD_SIZE, 40),
      maxInFlight: wholeNumber("maxInFlight", options.maxInFlight ?? 256, 1),
    };
    const cacheSize = wholeNumber("duplicateCacheSize", options.duplicateCacheSize ?? 1024, 0);
    this.#datagrams = new DatagramService(this.#parts, Math.min(cacheSize, 2 ** 20));
    this.#maxConnections = wholeNumber("maxConnections", options.maxConnections ?? 1024, 1);
    this.#idleTimeout = duration("idleTimeout", options.idleTimeout ?? 120_000);
  }

  get addresses(): Address[] {
    return Array.from(this.#listeners, ({ address }: Listener) => address);
  }

  // Not async, so that a wrong definition throws even where the result is not awaited.
  register(program: Program, handlers: object, options: RegisterOptions = {}): Promise<void> {
    this.#checkOpen();
    this.#registry.add(program, handlers, options);
    return this.#tellPortmapper("add", [program]).catch(async (error: unknown): Promise<void> => {
      await this.unregister(program).catch((): void => {});
      throw error;
    });
  }

  async unregister(program: ProgramId): Promise<void> {
    if (this.#registry.remove(program)) await this.#tellPortmapper("remove", [program]);
  }

  async listen(options: ListenOptions = {}): Promise<Address> {
    const { transports = TRANSPORTS, portmapper = false } = options;
    if (!Array.isArray(transports) || transports.length === 0) {
      throw new RangeError('transports must be an array with "udp", "tcp" or both');
    }
    for (const transport of transports) oneOf("transports", transport, TRANSPORTS);
    if (typeof portmapper !== "boolean") checkPort("portmapper", portmapper, 1);
    const port = checkPort("port", options.port ?? 0, 0);
    const [host] = await resolveHost(this.#host, options.host ?? "127.0.0.1");
    this.#checkOpen();
    const listener = await openListener(this.#host.net, { host, port }, transports, {
      maxSize: this.#parts.maxMessageSize,
      onConnection: (connection: TcpConnection) => this.#accept(connection),
      onDatagram: (message, from, socket) => this.#receive(message, from, socket),
      onError: this.#parts.report,
    });
    try {
      this.#checkOpen();
      this.#listeners.add(listener);
      if (portmapper !== false) {
        const where = portmapper === true ? PORTMAPPER_PORT : portmapper;
        await this.#announce(new Registrar(this.#host, listener.address, transports, where));
      }
      return listener.address;
    } catch (error) {
      this.#listeners.delete(listener);
      listener.tcp?.close();
      listener.udp?.close();
      throw error;
    }
  }

  async attach(stream: Duplex, remote?: Address): Promise<void> {
    this.#checkOpen();
    await this.#adopt(
      this.#attached,
      toByteStream(stream),
      { transport: "stream", remote },
      Infinity,
    );
  }

  async handle(
    message: Uint8Array,
    caller: Caller = { transport: "memory" },
  ): Promise<Uint8Array | undefined> {
    this.#checkOpen();
    if (!(message instanceof Uint8Array)) throw new TypeError("The message must be a Uint8Array");
    const { dispatcher, maxMessageSize: maxReplySize } = this.#parts;
    // Copies, since the cache keeps both and the caller may write to either.
    const reply = caller.transport === "udp" && caller.remote
      ? Promise.resolve(this.#datagrams.answer(new Uint8Array(message), caller.remote))
        .then((cached?: Uint8Array) => cached?.slice())
      : dispatcher.dispatch(message, { caller, maxReplySize, streams: false });
    if (reply instanceof Promise) this.#track(reply);
    return await reply as Uint8Array | undefined;
  }

  async close({ timeout = 5000 }: { readonly timeout?: number } = {}): Promise<void> {
    duration("timeout", timeout);
    if (this.#closing) return await this.closed;
    this.#closing = true;
    const left = this.#tellPortmapper("remove", this.#registry.all()).catch(this.#parts.report);
    const connections = [...this.#accepted, ...this.#attached];
    for (const { tcp } of this.#listeners) tcp?.close();
    for (const connection of connections) connection.finish();
    const answered = Promise.all([...this.#running, ...connections.map(({ closed }) => closed)]);
    await withDeadline(this.#host.clock, timeout, undefined, (late) => abortable(answered, late))
      .catch(() => connections.forEach((connection: ServerConnection) => connection.close()));
    // The last datagrams may still be on their way to the kernel.
    await this.#host.clock.yieldToLoop();
    for (const { udp } of this.#listeners) udp?.close();
    // Deno frees a port only once the receive that waited on it has ended.
    await this.#host.clock.yieldToLoop();
    await left;
    this.#markClosed();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkOpen(): void {
    if (this.#closing) throw new Error("The server is closed");
  }

  async #announce(registrar: Registrar): Promise<void> {
    this.#registrars.add(registrar);
    try {
      await registrar.add(this.#registry.all());
    } catch (error) {
      this.#registrars.delete(registrar);
      await registrar.remove(this.#registry.all()).catch((): void => {});
      throw error;
    }
  }

  async #tellPortmapper(change: "add" | "remove", programs: ProgramId[]): Promise<void> {
    await Promise.all(Array.from(this.#registrars, (registrar) => registrar[change](programs)));
  }

  #receive(message: Uint8Array, from: Address, socket: UdpSocket): void {
    if (this.#closing) return;
    const reply = this.#datagrams.answer(message, from);
    if (reply instanceof Promise) {
      this.#track(reply.then((made) => made && socket.send(made, from)));
    } else if (reply) socket.send(reply, from);
  }

  #track(work: Promise<unknown>): void {
    this.#running.add(work);
    work.then(() => this.#running.delete(work));
  }

  #accept(connection: TcpConnection): void {
    const caller = { transport: "tcp", remote: connection.remote } as const;
    if (this.#closing) return connection.close();
    if (this.#accepted.size >= this.#maxConnections && !this.#closeLongestIdle()) {
      this.#parts.report(
        new RangeError(`All ${this.#maxConnections} connections are busy`),
        caller,
      );
      return connection.close();
    }
    this.#adopt(this.#accepted, connection, caller, this.#idleTimeout);
  }

  #closeLongestIdle(): boolean {
    let oldest: ServerConnection | undefined;
    for (const other of this.#accepted) {
      if (other.idle && other.lastActive < (oldest?.lastActive ?? Infinity)) oldest = other;
    }
    oldest?.close();
    return oldest !== undefined && this.#accepted.delete(oldest);
  }

  async #adopt(
    group: Set<ServerConnection>,
    stream: ByteStream,
    caller: Caller,
    idleTimeout: number,
  ): Promise<void> {
    const connection = new ServerConnection(this.#parts, stream, caller, idleTimeout);
    group.add(connection);
    await connection.closed;
    group.delete(connection);
  }
}
