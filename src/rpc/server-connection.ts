import { ByteAccount, type ByteBudget } from "./byte-budget.ts";
import { DeadlineTimer } from "./deadline-timer.ts";
import type { Origin, Reply } from "./dispatcher.ts";
import type { ByteStream } from "./duplex.ts";
import type { Caller } from "./handlers.ts";
import { RecordSender, STREAM_BYTES } from "./record-sender.ts";
import { RecordParser } from "./records.ts";
import type { ServerContext } from "./server-datagrams.ts";
import { XdrError } from "./xdr/error.ts";

/** How often a connection that delays calls checks again, in milliseconds. */
const RETRY_INTERVAL = 200;

/** Serves the calls on one stream. It stops reading while the peer is not reading its replies. */
export class ServerConnection {
  /** Resolves when the stream is closed. */
  readonly closed: Promise<void>;
  /** When a whole call last came, or a write last went through. */
  lastActive: number;
  readonly caller: Caller;
  readonly account: ByteAccount;
  readonly #context: ServerContext;
  readonly #stream: ByteStream;
  readonly #origin: Origin;
  readonly #sender: RecordSender;
  readonly #idleTimeout: number;
  readonly #timer: DeadlineTimer;
  readonly #retryTimer: DeadlineTimer;
  #state: "open" | "finishing" | "ending" | "closed" = "open";
  #inFlight = 0;
  /** The bytes of the calls that run, and of one that has not started. */
  #callBytes = 0;
  #waitingBytes = 0;
  #resume: (() => void) | undefined;
  #markClosed!: () => void;

  constructor(
    context: ServerContext,
    budget: ByteBudget,
    stream: ByteStream,
    caller: Caller,
    idleTimeout: number,
  ) {
    this.closed = new Promise((resolve) => this.#markClosed = resolve);
    this.lastActive = context.clock.monotonic();
    this.caller = caller;
    this.account = new ByteAccount(budget);
    this.#context = context;
    this.#stream = stream;
    this.#origin = { caller, maxReplySize: context.maxMessageSize, streams: true };
    this.#sender = new RecordSender(stream, {
      onProgress: (): void => this.#progress(),
      onError: (error: unknown): void => this.#fail(error),
      pause: (): Promise<void> => context.clock.yieldToLoop(),
    });
    this.#idleTimeout = idleTimeout;
    this.#timer = new DeadlineTimer(context.clock, () => this.#checkIdle());
    this.#retryTimer = new DeadlineTimer(context.clock, () => this.#retry());
    this.#timer.fireBy(this.lastActive + idleTimeout, false);
    this.#serve().then(() => this.finish(), (error: unknown) => this.#fail(error));
  }

  /** Whether it owes the peer nothing. */
  get idle(): boolean {
    return this.#inFlight === 0 && this.#sender.idle;
  }

  /** Takes no more calls, and closes when those it has are answered. */
  finish(): void {
    if (this.#state === "open") this.#state = "finishing";
    this.#progress();
  }

  /** Closes at once. */
  close(): void {
    if (this.#state === "closed") return;
    this.#state = "closed";
    this.#timer.stop();
    this.#retryTimer.stop();
    this.account.update(0, 0, 0);
    this.#sender.stop();
    this.#stream.close();
    this.#resume?.();
    this.#markClosed();
  }

  async #serve(): Promise<void> {
    const records = new RecordParser(this.#context.maxMessageSize);
    for (let chunk; (chunk = await this.#stream.read());) {
      // Calls that come while it finishes are read and dropped: unread bytes would make the close
      // a reset, which can take the last replies with it.
      if (this.#state === "closed") return;
      records.feed(chunk);
      for (let record; this.#state === "open" && (record = records.next());) {
        while (this.#state === "open" && this.#saturated) {
          await this.#holdBack(record);
        }
        if (this.#state === "open") this.#answer(record);
      }
      this.#updateAccount(records.bytes);
    }
    if (this.#state !== "open" || !records.midRecord) return;
    const error = new XdrError("truncated", "the connection ended inside a record");
    this.#context.report(error, this.caller);
  }

  get #saturated(): boolean {
    return this.#inFlight >= this.#context.maxInFlight || this.#sender.congested ||
      (this.#inFlight > 0 && !this.account.hasRoom);
  }

  /** Resolves when it is worth asking again whether `call` may start. */
  #holdBack(call: Uint8Array): Promise<void> {
    if (this.#inFlight > 0 && !this.account.hasRoom) this.#retrySoon();
    return new Promise((resolve: () => void): void => {
      this.#resume = resolve;
      this.#updateAccount(call.length);
    });
  }

  #answer(message: Uint8Array): void {
    const { length } = message;
    this.#inFlight++;
    this.#callBytes += length;
    this.#waitingBytes = 0;
    const reply = this.#context.dispatcher.dispatch(message, this.#origin);
    if (!(reply instanceof Promise)) return this.#send(reply, length);
    reply.then((made: Reply) => this.#send(made, length));
    this.#updateAccount();
  }

  #send(reply: Reply, callBytes: number): void {
    this.#inFlight--;
    this.#callBytes -= callBytes;
    this.#retryTimer.stop();
    this.account.observe(reply instanceof Uint8Array ? reply.length : reply ? STREAM_BYTES : 0);
    if (reply) this.#sender.send(reply);
    this.#progress();
  }

  #retrySoon(): void {
    this.#retryTimer.fireBy(this.#context.clock.monotonic() + RETRY_INTERVAL, true);
  }

  /** No reply has come for a while. The calls that run may be waiting for the next one. */
  #retry(): void {
    this.account.observe(0);
    this.#wake();
  }

  #wake(): void {
    this.#updateAccount();
    this.#resume?.();
    this.#resume = undefined;
  }

  /** This may close the connection. */
  #updateAccount(waitingBytes: number = this.#waitingBytes): void {
    if (this.#state === "closed") return;
    this.#waitingBytes = waitingBytes;
    if (this.#inFlight > 1 && this.account.expectsLargeReplies) this.#retrySoon();
    this.account.update(waitingBytes + this.#sender.bytes, this.#inFlight, this.#callBytes);
  }

  #progress(): void {
    this.lastActive = this.#context.clock.monotonic();
    this.#wake();
    if (this.#state !== "finishing" || !this.idle) return;
    this.#state = "ending";
    const close = (): void => this.close();
    this.#stream.end().then(close, close);
  }

  #checkIdle(): void {
    const now = this.#context.clock.monotonic();
    // A slow handler is not the peer's fault.
    const since = this.#inFlight > 0 && this.#sender.idle ? now : this.lastActive;
    if (now - since >= this.#idleTimeout) this.close();
    else this.#timer.fireBy(since + this.#idleTimeout, false);
  }

  #fail(error: unknown): void {
    if (this.#state !== "closed") this.#context.report(error, this.caller);
    this.close();
  }
}
