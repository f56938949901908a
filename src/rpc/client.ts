import type { Address } from "../sys/net.ts";
import { duration, oneOf, wholeNumber } from "../sys/validate.ts";
import { LARGEST_DATAGRAM, type Transport, TRANSPORTS } from "./address.ts";
import { credentialsFor, encodeCall, NULL_PROCEDURE } from "./call-codec.ts";
import {
  type ChannelEvents,
  type ChannelOpener,
  dialTcp,
  type ReservedPort,
  streamChannel,
  udpChannel,
} from "./channel.ts";
import type { CallOptions, ClientOptions, ReplyStream, RpcClient } from "./client-types.ts";
import type { ByteStream } from "./duplex.ts";
import { clientClosed, Exchange } from "./exchange.ts";
import type { RpcHost } from "./host.ts";
import type { OpaqueAuth } from "./message.ts";
import { type Procedure, procedureOf, type Procedures, type Program } from "./program.ts";
import { MAX_RECORD_SIZE } from "./records.ts";
import { streamList, toReplyStream } from "./reply-stream.ts";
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

export function clientSettings({ process }: RpcHost, options: ClientOptions): ClientSettings {
  const transport = oneOf("transport", options.transport ?? "tcp", TRANSPORTS);
  const size = wholeNumber("maxMessageSize", options.maxMessageSize ?? MAX_RECORD_SIZE, 40);
  return {
    transport,
    credentials: credentialsFor(process, options.auth),
    reservedPort: options.reservedPort ?? false,
    timeout: duration("timeout", options.timeout ?? 25_000),
    retryInterval: checkInterval(options.retryInterval ?? 500),
    maxInFlight: wholeNumber("maxInFlight", options.maxInFlight ?? 128, 1),
    maxMessageSize: Math.min(size, transport === "udp" ? LARGEST_DATAGRAM : 2 ** 31 - 1),
  };
}

export function checkInterval(value: number): number {
  if (typeof value === "number" && value >= 1) return value;
  throw new RangeError(`retryInterval must be 1 or more milliseconds; got ${String(value)}`);
}

export function socketRoute(host: RpcHost, remote: Address, settings: ClientSettings): Route {
  const { transport, reservedPort, maxMessageSize } = settings;
  if (transport === "udp") {
    const open = (events: ChannelEvents) =>
      udpChannel(host, remote, reservedPort, maxMessageSize, events);
    return { remote, open, lossy: true };
  }
  const dial = (signal: AbortSignal) => dialTcp(host, remote, reservedPort, signal);
  const open = async (events: ChannelEvents, signal: AbortSignal) =>
    streamChannel(await dial(signal), maxMessageSize, events);
  return { remote, open, dial };
}

/** A client whose channel is open. */
export async function openClient<P extends Procedures>(
  host: RpcHost,
  program: Program<P>,
  route: Route,
  settings: ClientSettings,
  signal: AbortSignal,
): Promise<RpcClient<P>> {
  const exchange = new Exchange(host, route.open, settings);
  await exchange.open(signal);
  return new Client(host, program, route, settings, exchange) as RpcClient<P>;
}

class Client {
  readonly remote: Address | undefined;
  readonly #host: RpcHost;
  readonly #program: Program;
  readonly #route: Route;
  readonly #settings: ClientSettings;
  readonly #exchange: Exchange;
  readonly #streams = new Set<AbortController>();
  #timeout: number;
  #retryInterval: number;
  #closed = false;

  constructor(
    host: RpcHost,
    program: Program,
    route: Route,
    settings: ClientSettings,
    exchange: Exchange,
  ) {
    this.remote = route.remote;
    this.#host = host;
    this.#program = program;
    this.#route = route;
    this.#settings = settings;
    this.#exchange = exchange;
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
    this.#exchange.close();
    for (const stream of this.#streams) stream.abort(clientClosed());
  }

  [Symbol.dispose](): void {
    this.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return Promise.resolve(this.close());
  }

  #call(procedure: Procedure, args: unknown, options?: CallOptions): Promise<unknown> {
    const xid = this.#exchange.newXid();
    return this.#exchange.call({
      xid,
      message: this.#encode(xid, procedure, args),
      result: procedure.result,
      timeout: duration("timeout", options?.timeout ?? this.#timeout),
      retryInterval: this.#route.lossy ? this.#retryInterval : Infinity,
      signal: options?.signal,
    });
  }

  #encode(xid: number, procedure: Procedure, args: unknown): Uint8Array {
    const { credentials, maxMessageSize } = this.#settings;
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
    const xid = this.#exchange.newXid(), stop = new AbortController();
    const abort = (): void => stop.abort(signal?.reason);
    signal?.addEventListener("abort", abort);
    this.#streams.add(stop);
    try {
      yield* streamList(this.#host.clock, dial, {
        xid,
        message: this.#encode(xid, procedure, args),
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
