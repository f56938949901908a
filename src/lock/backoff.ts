import type { Backend } from "../sys/backend.ts";
import { duration, wholeNumber } from "../sys/validate.ts";
import { MAX_REFRESH, MISSED_REFRESHES } from "./format.ts";
import type { LockWaitOptions } from "./types.ts";

const FIRST_PAUSE = 1, GROWTH = 1.3;
const MAX_UNDECIDED_PAUSE = 50;
/** How long an undecided wait may run past its limits: enough to prove a lock stale. */
const GRACE_PERIOD = (MISSED_REFRESHES + 1) * MAX_REFRESH;

/** The pauses that `retries` counts, up to the timeout. */
export class Backoff {
  readonly mayWait: boolean;
  readonly #backend: Backend;
  readonly #interval: number;
  readonly #deadline: number;
  #retries: number;
  #pause = FIRST_PAUSE;
  #graceEnd: number | undefined;

  constructor(
    backend: Backend,
    options: LockWaitOptions,
    interval: number,
    once: boolean,
    now: number,
  ) {
    this.#backend = backend;
    this.#interval = duration("interval", options.interval ?? interval);
    this.#retries = once ? 0 : wholeNumber("retries", options.retries ?? Infinity, 0);
    this.#deadline = now + duration("timeout", options.timeout ?? Infinity);
    this.mayWait = this.#retries > 0 && this.#deadline > now;
  }

  /** The next pause, or `undefined` if it is time to give up. */
  next(undecided: boolean, now: number): number | undefined {
    const inTime = this.#retries-- > 0 && now < this.#deadline;
    if (!inTime && (!undecided || now >= (this.#graceEnd ??= now + GRACE_PERIOD))) return undefined;
    const longest = Math.min(this.#pause, undecided ? MAX_UNDECIDED_PAUSE : Infinity);
    this.#pause = Math.min(this.#pause * GROWTH, this.#interval);
    const jitter = new Uint8Array(1);
    this.#backend.process.random(jitter);
    const pause = Math.min(longest, this.#interval) * (1 - jitter[0] / 512);
    return inTime ? Math.min(pause, this.#deadline - now) : pause;
  }
}
