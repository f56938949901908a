import type { Clock } from "../sys/clock.ts";
import type { Candidate } from "./candidates.ts";
import { YpBindError, YpError } from "./errors.ts";
import { withDetails } from "./failures.ts";
import type { Connection } from "./connection.ts";
import type { Request } from "./request.ts";

/** How long a candidate has to itself before the next is tried beside it, in milliseconds. */
const HEAD_START = 500;

interface Waiter {
  found(server: Connection): void;
  failed(error: unknown): void;
}

/**
 * One search for a server, shared by all the calls that need it. Candidates start in order, the
 * first to answer wins, and the search lasts only while a call waits for it.
 */
export class Search {
  readonly #clock: Clock;
  readonly #candidates: readonly Candidate[];
  readonly #headStart: number;
  readonly #onEnd: (server: Connection | undefined) => void;
  readonly #errors = new Map<Candidate, unknown>();
  readonly #waiters = new Set<Waiter>();
  readonly #stop = new AbortController();
  #started = 0;
  #cancelHeadStart: (() => void) | undefined;

  /** All candidates are started within half of `timeLeft`. */
  constructor(
    clock: Clock,
    candidates: readonly Candidate[],
    timeLeft: number,
    onEnd: (server: Connection | undefined) => void,
  ) {
    this.#clock = clock;
    this.#candidates = candidates;
    this.#headStart = Math.min(HEAD_START, timeLeft / 2 / candidates.length);
    this.#onEnd = onEnd;
    this.#startNext();
  }

  /** The connection that is found within the limits of `request`. */
  wait({ about, deadline, signal }: Request): Promise<Connection> {
    return new Promise<Connection>((resolve, reject): void => {
      const leave = (): void => {
        cancelTimer();
        signal?.removeEventListener("abort", abort);
        this.#waiters.delete(waiter);
        if (this.#waiters.size === 0) this.#end(undefined);
      };
      const abort = (): void => (leave(), reject(signal?.reason));
      const waiter: Waiter = {
        found: (server: Connection): void => (leave(), resolve(server)),
        failed(error: unknown): void {
          leave();
          reject(error instanceof YpError ? withDetails(error, about) : error);
        },
      };
      const left = deadline - this.#clock.monotonic();
      const cancelTimer = this.#clock.setTimer(() => waiter.failed(this.#bestError()), left, true);
      signal?.addEventListener("abort", abort);
      this.#waiters.add(waiter);
    });
  }

  /** Ends the search, and the calls that wait for it, with `error`. */
  fail(error: unknown): void {
    for (const waiter of this.#waiters) waiter.failed(error);
  }

  #startNext(): void {
    this.#cancelHeadStart?.();
    if (this.#stop.signal.aborted || this.#started === this.#candidates.length) return;
    const candidate = this.#candidates[this.#started++];
    this.#cancelHeadStart = this.#clock.setTimer(() => this.#startNext(), this.#headStart, false);
    candidate.open(this.#stop.signal).then((server: Connection): void => {
      if (this.#stop.signal.aborted) return server.close();
      this.#end(server);
      for (const waiter of this.#waiters) waiter.found(server);
    }, (error: unknown): void => {
      this.#errors.set(candidate, error);
      if (this.#errors.size === this.#candidates.length) this.fail(this.#bestError());
      else this.#startNext();
    });
  }

  /** The first candidate's failure; but a missing ypbind matters only if there is no other way. */
  #bestError(): unknown {
    const errors = this.#candidates.slice(0, this.#started)
      .map((candidate: Candidate): unknown =>
        this.#errors.get(candidate) ?? candidate.timeoutError()
      );
    return errors.find((error: unknown): boolean => !(error instanceof YpBindError)) ?? errors[0];
  }

  #end(server: Connection | undefined): void {
    if (this.#stop.signal.aborted) return;
    this.#cancelHeadStart?.();
    this.#stop.abort();
    this.#onEnd(server);
  }
}
