import type { Clock } from "../sys/clock.ts";
import type { Address } from "../sys/net.ts";
import type { Dispatcher, Reply, Report } from "./dispatcher.ts";
import { DuplicateCache } from "./duplicate-cache.ts";
import { MAX_UDP_PAYLOAD, overLimit } from "./limits.ts";
import { XdrError } from "./xdr/error.ts";

/** What the parts of one server share. */
export interface ServerContext {
  readonly clock: Clock;
  readonly dispatcher: Dispatcher;
  readonly report: Report;
  readonly maxMessageSize: number;
  readonly maxInFlight: number;
}

type Datagram = Uint8Array | undefined;

/** Answers UDP calls, each at most once for as long as the cache remembers it. */
export class DatagramService {
  readonly #context: ServerContext;
  readonly #cache: DuplicateCache | undefined;
  #inFlight = 0;

  constructor(context: ServerContext, cacheSize: number) {
    this.#context = context;
    if (cacheSize > 0) this.#cache = new DuplicateCache(context.clock, cacheSize);
  }

  /** `message` must not change afterwards. */
  answer(message: Uint8Array, remote: Address): Datagram | Promise<Datagram> {
    const { dispatcher, report, maxMessageSize, maxInFlight } = this.#context;
    const caller = { transport: "udp", remote } as const;
    if (message.length > maxMessageSize) {
      report(new XdrError("limit", overLimit("a call", maxMessageSize)), caller);
      return undefined;
    }
    const earlier = this.#cache?.find(message, remote);
    if (earlier) return earlier.reply;
    // Dropping it is UDP's back-pressure: the client sends it again later.
    if (this.#inFlight >= maxInFlight) return undefined;
    const seen = this.#cache?.add(message, remote);
    const maxReplySize = Math.min(maxMessageSize, MAX_UDP_PAYLOAD);
    const reply = dispatcher.dispatch(message, { caller, maxReplySize, streams: false });
    const keep = (made: Reply): Datagram => {
      if (seen) this.#cache!.complete(seen, made as Datagram);
      return made as Datagram;
    };
    if (!(reply instanceof Promise)) return keep(reply);
    this.#inFlight++;
    return reply.then((made: Reply): Datagram => {
      this.#inFlight--;
      return keep(made);
    });
  }
}
