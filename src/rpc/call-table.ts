import { DeadlineTimer } from "./deadline-timer.ts";
import { decodeReply, randomXid, replyXid } from "./call-codec.ts";
import type { Channel, ChannelEvents, ChannelOpener } from "./channel.ts";
import { RpcError } from "./errors.ts";
import type { RpcBackend } from "./backend.ts";
import type { Codec } from "./xdr/codec.ts";

/** The wait between retransmissions doubles until it is this many times the first. */
const MAX_BACK_OFF = 16;

/** A call to make. */
export interface Request {
  readonly xid: number;
  readonly message: Uint8Array;
  readonly result: Codec<unknown>;
  readonly timeout: number;
  /** Infinity on a channel that loses nothing. */
  readonly retryInterval: number;
  readonly signal: AbortSignal | undefined;
}

interface Limits {
  readonly maxInFlight: number;
  readonly maxMessageSize: number;
}

interface Pending {
  readonly request: Request;
  readonly deadline: number;
  readonly resolve: (result: unknown) => void;
  readonly reject: (error: unknown) => void;
  sends: number;
  resendAt: number;
  /** The call after this one in the queue of those not yet sent. */
  next: Pending | undefined;
}

/** The calls on one channel: matches replies to them, sends them again, and times them out. */
export class CallTable {
  readonly #backend: RpcBackend;
  readonly #open: ChannelOpener;
  readonly #limits: Limits;
  readonly #timer: DeadlineTimer;
  readonly #pending = new Map<number, Pending>();
  /** One listener serves all the calls that share a signal. */
  readonly #watched = new Map<AbortSignal, { calls: number; readonly abort: () => void }>();
  #first: Pending | undefined;
  #last: Pending | undefined;
  #inFlight = 0;
  #channel: Channel | undefined;
  #opening: AbortController | undefined;
  #closed = false;

  constructor(backend: RpcBackend, open: ChannelOpener, limits: Limits) {
    this.#backend = backend;
    this.#open = open;
    this.#limits = limits;
    this.#timer = new DeadlineTimer(backend.clock, () => this.#checkTimes());
  }

  /** Opens the channel. After it breaks, the next call opens another. */
  async open(signal: AbortSignal): Promise<void> {
    let broken: RpcError | undefined;
    const events: ChannelEvents = {
      onMessage: (message: Uint8Array): void => this.#receive(message),
      onDrain: (): void => this.#sendWaiting(),
      onError: (error: RpcError, closed: boolean): void => {
        if (closed) broken = error;
        if (closed && this.#channel === channel) this.#channel = undefined;
        if (channel) this.#failWhere((call: Pending) => call.sends > 0, error);
      },
    };
    let channel: Channel | undefined = undefined;
    channel = await this.#open(events, signal);
    if (signal.aborted) channel.close();
    signal.throwIfAborted();
    if (broken) throw broken;
    this.#channel = channel;
    channel.keepAlive?.(this.#pending.size > 0);
  }

  /** An xid that no pending call has. */
  newXid(): number {
    for (;;) {
      const xid = randomXid(this.#backend.process);
      if (!this.#pending.has(xid)) return xid;
    }
  }

  call(request: Request): Promise<unknown> {
    return new Promise((resolve, reject): void => {
      if (this.#closed) throw clientClosed();
      request.signal?.throwIfAborted();
      const deadline = this.#backend.clock.monotonic() + request.timeout;
      const call: Pending = {
        request,
        deadline,
        resolve,
        reject,
        sends: 0,
        resendAt: Infinity,
        next: undefined,
      };
      if (this.#pending.size === 0) this.#channel?.keepAlive?.(true);
      this.#pending.set(request.xid, call);
      if (request.signal) this.#watch(request.signal);
      if (this.#last) this.#last.next = call;
      else this.#first = call;
      this.#last = call;
      this.#fireBy(deadline);
      this.#sendWaiting();
    });
  }

  close(): void {
    this.#closed = true;
    this.#channel?.close();
    this.#channel = undefined;
    if (this.#pending.size > 0) this.#failWhere(() => true, clientClosed());
    this.#timer.stop();
  }

  #sendWaiting(): void {
    for (let call; (call = this.#first);) {
      const wanted = this.#pending.get(call.request.xid) === call;
      if (wanted && !this.#channel) return this.#reopen();
      if (wanted && (this.#inFlight >= this.#limits.maxInFlight || this.#channel!.congested)) {
        return;
      }
      this.#first = call.next;
      call.next = undefined;
      if (!this.#first) this.#last = undefined;
      if (!wanted) continue;
      this.#inFlight++;
      this.#send(call);
    }
  }

  #send(call: Pending): void {
    const { retryInterval, message } = call.request;
    if (retryInterval !== Infinity) {
      const wait = retryInterval * Math.min(2 ** call.sends, MAX_BACK_OFF);
      this.#fireBy(call.resendAt = this.#backend.clock.monotonic() + wait);
    }
    const isResend = call.sends++ > 0;
    this.#channel?.send(message, isResend);
  }

  #reopen(): void {
    if (this.#opening) return;
    const opening = this.#opening = new AbortController();
    const finish = (then: () => void): void => {
      if (this.#opening !== opening) return;
      this.#opening = undefined;
      then();
    };
    this.open(opening.signal).then(
      () => finish(() => this.#sendWaiting()),
      (error: unknown) => finish(() => this.#failWhere(() => true, error)),
    );
  }

  #receive(message: Uint8Array): void {
    const call = this.#pending.get(replyXid(message) ?? -1);
    if (!call || call.sends === 0) return;
    this.#forget(call);
    this.#sendWaiting();
    try {
      call.resolve(decodeReply(message, call.request.result, this.#limits.maxMessageSize));
    } catch (error) {
      call.reject(error);
    }
  }

  #checkTimes(): void {
    const now = this.#backend.clock.monotonic();
    let next = Infinity, timedOut: RpcError | undefined;
    for (const call of this.#pending.values()) {
      if (call.deadline <= now) {
        this.#forget(call);
        call.reject(timedOut ??= new RpcError("RPC_TIMEDOUT"));
      } else if (call.resendAt <= now) {
        this.#send(call);
        next = Math.min(next, call.deadline);
      } else next = Math.min(next, call.deadline, call.resendAt);
    }
    // The more calls there are to look through, the less often it is done.
    if (this.#pending.size > 0) this.#fireBy(Math.max(next, now + this.#pending.size / 1000));
    this.#sendWaiting();
  }

  #fireBy(at: number): void {
    this.#timer.fireBy(at, this.#channel?.keepAlive === undefined);
  }

  #watch(signal: AbortSignal): void {
    const watch = this.#watched.get(signal);
    if (watch) return void watch.calls++;
    const abort = (): void =>
      this.#failWhere((call: Pending) => call.request.signal === signal, signal.reason);
    signal.addEventListener("abort", abort);
    this.#watched.set(signal, { calls: 1, abort });
  }

  #failWhere(test: (call: Pending) => boolean, error: unknown): void {
    for (const call of this.#pending.values()) {
      if (!test(call)) continue;
      this.#forget(call);
      call.reject(error);
    }
    // Not at once: a send that fails at once would recurse through the whole queue.
    if (this.#first) Promise.resolve().then(() => this.#sendWaiting());
  }

  #forget({ request: { xid, signal }, sends }: Pending): void {
    this.#pending.delete(xid);
    if (sends > 0) this.#inFlight--;
    const watch = signal && this.#watched.get(signal);
    if (watch && --watch.calls === 0) {
      signal.removeEventListener("abort", watch.abort);
      this.#watched.delete(signal);
    }
    if (this.#pending.size > 0) return;
    this.#channel?.keepAlive?.(false);
    this.#timer.release();
    this.#opening?.abort();
    this.#opening = undefined;
  }
}

/** The error of a call on a closed client. */
export function clientClosed(): RpcError {
  return new RpcError("RPC_CANTSEND", "the client is closed");
}
