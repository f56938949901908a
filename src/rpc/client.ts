import type { Address } from "../sys/net.ts";
import { duration, oneOf, wholeNumber } from "../sys/validate.ts";
import { type Transport, TRANSPORTS } from "./address.ts";
import { type Auth, credentialsFor, encodeCall, NULL_PROCEDURE } from "./call-codec.ts";
import { type ChannelEvents, type ChannelOpener, dialTcp, streamChannel } from "./channel.ts";
import type { CallOptions, ClientOptions, ReplyStream, RpcClient } from "./client-types.ts";
import type { ByteStream } from "./duplex.ts";
import { CallTable, clientClosed } from "./call-table.ts";
import type { RpcBackend } from "./backend.ts";
import { MAX_MESSAGE_SIZE, MAX_UDP_PAYLOAD } from "./limits.ts";
import type { OpaqueAuth } from "./message.ts";
import { type Procedure, procedureOf, type Procedures, type Program } from "./program.ts";
import { streamList, toReplyStream } from "./reply-stream.ts";
import type { ReservedPort } from "./reserved-port.ts";
import { udpOpener } from "./udp-channel.ts";
import { isList, type ListCodec } from "./xdr/sequences.ts";

/** A client's options, checked and with their defaults. */
export interface ClientSettings {
  readonly transport: Transport;
  readonly credentials: OpaqueAuth;
  readonly reservedPort: ReservedPort;
  readonly timeout: number;
  readonly retryInterval: number;
  readonly maxInFlight: number;
  readonly maxMessageSize: number;
}

/** How a client reaches its server. */
export interface Route {
  readonly open: ChannelOpener;
  readonly remote?: Address;
  /** Whether messages can be lost, and so are sent again. */
  readonly lossy?: boolean;
  /** Makes a further connection, for a streamed reply. */
  readonly dial?: (signal: AbortSignal) => Promise<ByteStream>;
}

/** A client's options, checked and with their defaults. */
export function clientSettings({ process }: RpcBackend, options: ClientOptions): ClientSettings {
  const transport = oneOf("transport", options.transport ?? "tcp", TRANSPORTS);
  const size = wholeNumber("maxMessageSize", options.maxMessageSize ?? MAX_MESSAGE_SIZE, 40);
  return {
    transport,
    credentials: credentialsFor(process, options.auth),
    reservedPort: options.reservedPort ?? false,
    timeout: duration("timeout", options.timeout ?? 25_000),
    retryInterval: checkInterval(options.retryInterval ?? 500),
    maxInFlight: wholeNumber("maxInFlight", options.maxInFlight ?? 128, 1),
    maxMessageSize: Math.min(size, transport === "udp" ? MAX_UDP_PAYLOAD : 2 ** 31 - 1),
  };
}

/** `value`, if it is a valid `retryInterval`. */
export function checkInterval(value: number): number {
  if (typeof value === "number" && value >= 1) return value;
  throw new RangeError(`retryInterval must be 1 or more milliseconds; got ${String(value)}`);
}

/** How to reach `remote` over the chosen transport. */
export function socketRoute(backend: RpcBackend, remote: Address, settings: ClientSettings): Route {
  const { transport, reservedPort } = settings;
  if (transport === "udp") {
    const open = udpOpener({ backend, remote, reservedPort });
    return { remote, open, lossy: true };
  }
  const dial = (signal: AbortSignal) => dialTcp(backend, remote, reservedPort, signal);
  return { remote, ...dialedRoute(dial, settings) };
}

/** The route over connections that `dial` makes. */
export function dialedRoute(dial: NonNullable<Route["dial"]>, settings: ClientSettings): Route {
  const open = async (events: ChannelEvents, signal: AbortSignal) =>
    streamChannel(await dial(signal), settings.maxMessageSize, events);
  return { open, dial };
}

/** A client whose channel is open. */
export async function openClient<P extends Procedures>(
  backend: RpcBackend,
  program: Program<P>,
  route: Route,
  settings: ClientSettings,
  signal: AbortSignal,
): Promise<RpcClient<P>> {
  const calls = new CallTable(backend, route.open, settings);
  await calls.open(signal);
  return new Client(backend, program, route, settings, calls) as RpcClient<P>;
}

class Client {
  readonly remote: Address | undefined;
  readonly #backend: RpcBackend;
  readonly #program: Program;
  readonly #route: Route;
  readonly #settings: ClientSettings;
  readonly #calls: CallTable;
  readonly #streams = new Set<AbortController>();
  #timeout: number;
  #retryInterval: number;
  #closed = false;

  constructor(
    backend: RpcBackend,
    program: Program,
    route: Route,
    settings: ClientSettings,
    calls: CallTable,
  ) {
    this.remote = route.remote;
    this.#backend = backend;
    this.#program = program;
    this.#route = route;
    this.#settings = settings;
    this.#calls = calls;
    this.#timeout = settings.timeout;
    this.#retryInterval = settings.retryInterval;
  }

  get timeout(): number {
    return this.#timeout;
  }

  set timeout(value: number) {
    this.#timeout = duration("timeout", value);
  }

  get retryInterval(): number {
    return this.#retryInterval;
  }

  set retryInterval(value: number) {
    this.#retryInterval = checkInterval(value);
  }

  call(name: string, args?: unknown, options?: CallOptions): Promise<unknown> {
    try {
      return this.#call(procedureOf(this.#program, name), args, options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  async ping(options?: CallOptions): Promise<void> {
    await this.#call(NULL_PROCEDURE, undefined, options);
  }

  stream(name: string, args?: unknown, options: CallOptions = {}): ReplyStream<unknown> {
    const procedure = procedureOf(this.#program, name);
    if (!isList(procedure.result)) throw new TypeError(`${name} does not return an xdr.list`);
    return toReplyStream(this.#batches(procedure, args, options), options.signal);
  }

  close(): void {
    this.#closed = true;
    this.#calls.close();
    for (const stream of this.#streams) stream.abort(clientClosed());
  }

  [Symbol.dispose](): void {
    this.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return Promise.resolve(this.close());
  }

  #call(procedure: Procedure, args: unknown, options?: CallOptions): Promise<unknown> {
    const xid = this.#calls.newXid();
    return this.#calls.call({
      xid,
      message: this.#encode(xid, procedure, args, options?.auth),
      result: procedure.result,
      timeout: duration("timeout", options?.timeout ?? this.#timeout),
      retryInterval: this.#route.lossy ? this.#retryInterval : Infinity,
      signal: options?.signal,
    });
  }

  #encode(xid: number, procedure: Procedure, args: unknown, auth: Auth | undefined): Uint8Array {
    const { maxMessageSize } = this.#settings;
    const credentials = auth === undefined
      ? this.#settings.credentials
      : credentialsFor(this.#backend.process, auth);
    return encodeCall(xid, this.#program, procedure, credentials, args, maxMessageSize);
  }

  async *#batches(
    procedure: Procedure,
    args: unknown,
    options: CallOptions,
  ): AsyncGenerator<unknown[]> {
    const { dial } = this.#route, { signal } = options;
    if (!dial) {
      const items = await this.#call(procedure, args, options) as unknown[];
      if (items.length > 0) yield items;
      return;
    }
    if (this.#closed) throw clientClosed();
    signal?.throwIfAborted();
    const xid = this.#calls.newXid(), stop = new AbortController();
    const abort = (): void => stop.abort(signal?.reason);
    signal?.addEventListener("abort", abort);
    this.#streams.add(stop);
    try {
      yield* streamList(this.#backend.clock, dial, {
        xid,
        message: this.#encode(xid, procedure, args, options.auth),
        result: procedure.result as ListCodec<unknown>,
        timeout: duration("timeout", options.timeout ?? this.#timeout),
        maxItemSize: this.#settings.maxMessageSize,
        signal: stop.signal,
      });
    } finally {
      this.#streams.delete(stop);
      signal?.removeEventListener("abort", abort);
    }
  }
}
