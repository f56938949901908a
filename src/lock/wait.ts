import type { Backend } from "../sys/backend.ts";
import { duration, wholeNumber } from "../sys/validate.ts";
import type { LockBusyError } from "./errors.ts";
import { LONGEST_REFRESH, MISSED_REFRESHES } from "./format.ts";

/** How long to wait for a lock. */
export interface LockWaitOptions {
  /** Give up after this many milliseconds. Default: never. */
  readonly timeout?: number;
  /** Give up after this many pauses. Default: unlimited. */
  readonly retries?: number;
  /** The longest pause in milliseconds; pauses grow to it from 1. Default: 1000, for regions 100. */
  readonly interval?: number;
  /** Ends the wait, with the signal's reason. It has no effect on a lock already taken. */
  readonly signal?: AbortSignal;
}

/** A lock as a waiter meets it. */
export interface Contest<Lock> {
  /** What `wakeNext` is called with when this process releases the lock. */
  readonly key: string;
  /** The last attempt failed, but not because of a holder in good standing. */
  readonly undecided: boolean;
  /** One try, which does not wait. */
  attempt(): Lock | undefined;
  refusal(): LockBusyError;
}

const FIRST_PAUSE = 1, GROWTH = 1.3;
const LONGEST_UNDECIDED_PAUSE = 50;
/** How long past its limits a wait goes on while undecided: time enough to prove a lock stale. */
const OVERTIME = (MISSED_REFRESHES + 1) * LONGEST_REFRESH;

/** The sleeping waiters of this thread, by key, the longest asleep first. */
const sleepers = new Map<string, Set<() => void>>();

/** The pauses of one wait. */
export class Patience {
  readonly backend: Backend;
  readonly signal: AbortSignal | undefined;
  readonly #interval: number;
  readonly #deadline: number;
  #retries: number;
  #pause = FIRST_PAUSE;
  #overtimeEnd: number | undefined;

  constructor(backend: Backend, options: LockWaitOptions, defaultInterval: number) {
    this.backend = backend;
    this.signal = options.signal;
    this.#interval = duration("interval", options.interval ?? defaultInterval);
    this.#retries = wholeNumber("retries", options.retries ?? Infinity, 0);
    this.#deadline = backend.clock.monotonic() + duration("timeout", options.timeout ?? Infinity);
  }

  /** The pause before the next attempt, or `undefined` if it is time to give up. */
  next(undecided: boolean): number | undefined {
    const now = this.backend.clock.monotonic();
    const inTime = this.#retries-- > 0 && now < this.#deadline;
    if (!inTime && (!undecided || now >= (this.#overtimeEnd ??= now + OVERTIME))) return undefined;
    const longest = Math.min(this.#pause, undecided ? LONGEST_UNDECIDED_PAUSE : Infinity);
    this.#pause = Math.min(this.#pause * GROWTH, this.#interval);
    const jitter = new Uint8Array(1);
    this.backend.process.random(jitter);
    const pause = Math.min(longest, this.#interval) * (1 - jitter[0] / 512);
    return inTime ? Math.min(pause, this.#deadline - now) : pause;
  }
}

/** Tries until the lock is had, or `patience` ends and the result is null. */
export async function wait<Lock>(contest: Contest<Lock>, patience: Patience): Promise<Lock | null> {
  for (;;) {
    const next = step(contest, patience);
    if ("lock" in next) return next.lock;
    await doze(contest.key, next.pause, patience);
  }
}

/** As `wait`, but it blocks the thread. */
export function waitSync<Lock>(contest: Contest<Lock>, patience: Patience): Lock | null {
  for (;;) {
    const next = step(contest, patience);
    if ("lock" in next) return next.lock;
    patience.backend.clock.sleepSync(next.pause);
  }
}

/** `lock`, or the error that says who has it. */
export function orRefusal<Lock>(contest: Contest<Lock>, lock: Lock | null): Lock {
  if (lock === null) throw contest.refusal();
  return lock;
}

/** Cuts short the pause of one waiter in this thread. */
export function wakeNext(key: string): void {
  sleepers.get(key)?.values().next().value?.();
}

function step<Lock>(
  contest: Contest<Lock>,
  patience: Patience,
): { lock: Lock | null } | { pause: number } {
  patience.signal?.throwIfAborted();
  const lock = contest.attempt();
  if (lock) return { lock };
  const pause = patience.next(contest.undecided);
  return pause === undefined ? { lock: null } : { pause };
}

/** Resolves after `pause`, on `wakeNext` or on an abort, whichever is first. */
function doze(key: string, pause: number, { backend, signal }: Patience): Promise<void> {
  return new Promise((resolve: () => void): void => {
    const queue = sleepers.get(key) ?? new Set();
    const leave = (): void => {
      cancel();
      signal?.removeEventListener("abort", wake);
      queue.delete(wakeSoon);
      if (queue.size === 0) sleepers.delete(key);
    };
    const wake = (): void => {
      leave();
      resolve();
    };
    // Through the event loop, or tasks that pass a lock around would starve timers and I/O.
    const wakeSoon = (): void => {
      leave();
      backend.clock.yieldToLoop().then(resolve);
    };
    const cancel = backend.clock.setTimer(wake, pause, true);
    signal?.addEventListener("abort", wake);
    sleepers.set(key, queue.add(wakeSoon));
  });
}
