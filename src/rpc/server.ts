// The server. Listeners own the sockets, and hand datagrams to the DatagramService and connections
// to the ConnectionSet. Both pass messages to the Dispatcher, which finds the handler in the
// Registry and makes the reply. A listener that is registered with the portmapper has a Registrar.

import { abortable } from "../sys/clock.ts";
import type { Address, UdpSocket } from "../sys/net.ts";
import { duration, wholeNumber } from "../sys/validate.ts";
import { checkPort } from "./address.ts";
import { ConnectionSet } from "./connection-set.ts";
import { Dispatcher } from "./dispatcher.ts";
import { type Duplex, toByteStream } from "./duplex.ts";
import type { Caller, Handlers } from "./handlers.ts";
import type { RpcBackend } from "./backend.ts";
import { withDeadline } from "./deadline.ts";
import { MAX_BYTES_IN_FLIGHT, MAX_MESSAGE_SIZE } from "./limits.ts";
import { type Endpoint, type Listener, openListener } from "./listener.ts";
import { PORTMAPPER_PORT } from "./portmap-protocol.ts";
import type { Procedures, Program, ProgramId } from "./program.ts";
import { Registrar } from "./registrar.ts";
import { Registry } from "./registry.ts";
import { DatagramService, type ServerContext } from "./server-datagrams.ts";
import type {
  ListenOptions,
  RegisterOptions,
  RpcServer,
  ServerAddress,
  ServerOptions,
} from "./server-types.ts";

/** A server with no programs and no sockets yet. */
export function createServer(backend: RpcBackend, options: ServerOptions = {}): RpcServer {
  return new Server(backend, options);
}

/** A server of one program, already listening. */
export async function serve<P extends Procedures>(
  backend: RpcBackend,
  program: Program<P>,
  handlers: NoInfer<Handlers<P>>,
  options: ServerOptions & RegisterOptions & ListenOptions = {},
): Promise<RpcServer> {
  const server = createServer(backend, options);
  await server.register(program, handlers, options);
  await server.listen(options);
  return server;
}

/** An `RpcServer`, with what only the portmapper needs of it. */
export class Server implements RpcServer {
  readonly closed: Promise<void>;
  readonly #backend: RpcBackend;
  readonly #registry = new Registry();
  readonly #context: ServerContext;
  readonly #datagrams: DatagramService;
  readonly #connections: ConnectionSet;
  readonly #listeners = new Map<Listener, Registrar | undefined>();
  /** The unanswered calls that belong to no connection. */
  readonly #running = new Set<Promise<unknown>>();
  #closing = false;
  #markClosed!: () => void;

  constructor(backend: RpcBackend, options: ServerOptions) {
    const report = (error: unknown, caller?: Caller): void => {
      // A failing hook, synchronous or not, has nowhere to be reported and must not stop the server.
      new Promise((resolve) => resolve(options.onError?.(error, caller))).catch((): void => {});
    };
    this.closed = new Promise((resolve) => this.#markClosed = resolve);
    this.#backend = backend;
    this.#context = {
      clock: backend.clock,
      report,
      dispatcher: new Dispatcher(this.#registry, report, options.silentOnUnknown ?? false),
      maxMessageSize: wholeNumber("maxMessageSize", options.maxMessageSize ?? MAX_MESSAGE_SIZE, 40),
      maxInFlight: wholeNumber("maxInFlight", options.maxInFlight ?? 256, 1),
    };
    const cacheSize = wholeNumber("duplicateCacheSize", options.duplicateCacheSize ?? 1024, 0);
    this.#datagrams = new DatagramService(this.#context, Math.min(cacheSize, 2 ** 20));
    const { maxMessageSize } = this.#context;
    const maxBytes = options.maxBytesInFlight ?? Math.max(MAX_BYTES_IN_FLIGHT, 4 * maxMessageSize);
    this.#connections = new ConnectionSet(this.#context, {
      maxConnections: wholeNumber("maxConnections", options.maxConnections ?? 1024, 1),
      maxBytesInFlight: wholeNumber("maxBytesInFlight", maxBytes, 2 * maxMessageSize),
      idleTimeout: duration("idleTimeout", options.idleTimeout ?? 120_000),
    });
  }

  get addresses(): ServerAddress[] {
    return Array.from(this.#listeners.keys(), ({ address }: Listener) => address);
  }

  /** Finds out where the listener at `address`, which `listen` returned, takes calls. */
  endpointsAt(address: ServerAddress): Promise<Endpoint[]> {
    return [...this.#listeners.keys()].find((each) => each.address === address)!.endpoints();
  }

  // Not async, so that a wrong definition throws even where the result is not awaited.
  register(program: Program, handlers: object, options: RegisterOptions = {}): Promise<void> {
    this.#checkOpen();
    this.#registry.add(program, handlers, options);
    return this.#tellPortmapper((each) => each.add([program])).catch(
      async (error: unknown): Promise<void> => {
        await this.unregister(program).catch((): void => {});
        throw error;
      },
    );
  }

  async unregister(program: ProgramId): Promise<void> {
    if (this.#registry.remove(program)) {
      await this.#tellPortmapper((each) => each.remove([program]));
    }
  }

  async listen(options: ListenOptions = {}): Promise<ServerAddress> {
    const { portmapper = false, renewInterval = 10_000 } = options, { report } = this.#context;
    if (typeof portmapper !== "boolean") checkPort("portmapper", portmapper, 1);
    wholeNumber("renewInterval", renewInterval, 1);
    this.#checkOpen();
    const listener = await openListener(this.#backend, options, {
      onConnection: (connection, isUnix) =>
        this.#closing ? connection.close() : this.#connections.accept(connection, isUnix),
      onDatagram: (message, from, socket) => this.#receive(message, from, socket),
      onError: report,
      onExhausted: () => this.#connections.shed(),
    });
    const { address } = listener;
    try {
      const endpoints = portmapper === false ? [] : await listener.endpoints();
      this.#checkOpen();
      if (portmapper !== false && address.port === 0) {
        throw new TypeError("A Unix socket cannot be registered with the portmapper");
      }
      const registrar = portmapper === false ? undefined : new Registrar(this.#backend, {
        endpoints,
        portmapperPort: portmapper === true ? PORTMAPPER_PORT : portmapper,
        renewInterval,
        programs: () => this.#registry.all(),
        onError: report,
      });
      this.#listeners.set(listener, registrar);
      await registrar?.start();
      return address;
    } catch (error) {
      await this.#closeListener(listener).catch((): void => {});
      throw error;
    }
  }

  async closeListener(address: ServerAddress): Promise<void> {
    this.#checkOpen();
    const all = [...this.#listeners.keys()], { host, port, path } = address;
    // Two listeners can have equal addresses: one on UDP and one on TCP.
    const listener = all.find((other: Listener) => other.address === address) ??
      all.find(({ address: at }) => at.host === host && at.port === port && at.path === path);
    if (!listener) throw new RangeError(`The server does not listen on ${JSON.stringify(address)}`);
    await this.#closeListener(listener).catch(this.#context.report);
  }

  async attach(stream: Duplex, remote?: Address): Promise<void> {
    this.#checkOpen();
    await this.#connections.attach(toByteStream(stream), remote);
  }

  async handle(
    message: Uint8Array,
    caller: Caller = { transport: "memory" },
  ): Promise<Uint8Array | undefined> {
    this.#checkOpen();
    if (!(message instanceof Uint8Array)) throw new TypeError("The message must be a Uint8Array");
    const { dispatcher, maxMessageSize: maxReplySize } = this.#context;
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
    const left = this.#tellPortmapper((each) => each.stop()).catch(this.#context.report);
    const connections = this.#connections.all();
    for (const { tcp } of this.#listeners.keys()) tcp?.close();
    for (const connection of connections) connection.finish();
    const answered = Promise.all([...this.#running, ...connections.map(({ closed }) => closed)]);
    await withDeadline(this.#backend.clock, timeout, undefined, (late) => abortable(answered, late))
      .catch(() => connections.forEach((connection) => connection.close()));
    // The last datagrams may still be on their way to the kernel.
    await this.#backend.clock.yieldToLoop();
    for (const { udp } of this.#listeners.keys()) udp?.close();
    await this.#portsFreed();
    await left;
    this.#markClosed();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkOpen(): void {
    if (this.#closing) throw new Error("The server is closed");
  }

  async #closeListener(listener: Listener): Promise<void> {
    const registrar = this.#listeners.get(listener);
    this.#listeners.delete(listener);
    listener.tcp?.close();
    listener.udp?.close();
    await Promise.all([registrar?.stop(), this.#portsFreed()]);
  }

  /** Deno frees a UDP port only once the receive that waited on it has ended. */
  async #portsFreed(): Promise<void> {
    for (let turn = 0; turn < 2; turn++) await this.#backend.clock.yieldToLoop();
  }

  async #tellPortmapper(change: (registrar: Registrar) => Promise<void>): Promise<void> {
    await Promise.all(Array.from(this.#listeners.values(), (each) => each && change(each)));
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
}
