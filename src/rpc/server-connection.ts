import { DeadlineTimer } from "./deadline-timer.ts";
import type { Origin, Reply } from "./dispatcher.ts";
import type { ByteStream } from "./duplex.ts";
import type { Caller } from "./handlers.ts";
import { RecordSender } from "./record-sender.ts";
import { RecordParser } from "./records.ts";
import type { ServerContext } from "./server-datagrams.ts";
import { XdrError } from "./xdr/error.ts";

/** Serves the calls on one stream. It stops reading while the peer is not reading its replies. */
export class ServerConnection {
  /** Resolves when the stream is closed. */
  readonly closed: Promise<void>;
  /** When a whole call last came, or a write last went through. */
  lastActive: number;
  readonly #context: ServerContext;
  readonly #stream: ByteStream;
  readonly #origin: Origin;
  readonly #sender: RecordSender;
  readonly #idleTimeout: number;
  readonly #timer: DeadlineTimer;
  #state: "open" | "finishing" | "ending" | "closed" = "open";
  #inFlight = 0;
  #resume: (() => void) | undefined;
  #markClosed!: () => void;

  constructor(context: ServerContext, stream: ByteStream, caller: Caller, idleTimeout: number) {
    this.closed = new Promise((resolve) => this.#markClosed = resolve);
    this.lastActive = context.clock.monotonic();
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
          await new Promise<void>((resolve) => this.#resume = resolve);
        }
        if (this.#state === "open") this.#answer(record);
      }
    }
    if (this.#state !== "open" || !records.midRecord) return;
    const error = new XdrError("truncated", "the connection ended inside a record");
    this.#context.report(error, this.#origin.caller);
  }

  get #saturated(): boolean {
    return this.#inFlight >= this.#context.maxInFlight || this.#sender.congested;
  }

  #answer(message: Uint8Array): void {
    this.#inFlight++;
    const reply = this.#context.dispatcher.dispatch(message, this.#origin);
    if (reply instanceof Promise) reply.then((made: Reply) => this.#send(made));
    else this.#send(reply);
  }

  #send(reply: Reply): void {
    this.#inFlight--;
    if (reply) this.#sender.send(reply);
    this.#progress();
  }

  #progress(): void {
    this.lastActive = this.#context.clock.monotonic();
    this.#resume?.();
    this.#resume = undefined;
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
    if (this.#state !== "closed") this.#context.report(error, this.#origin.caller);
    this.close();
  }
}
