// Waiting for any kind of lock. Nothing blocks in the kernel, so a wait can be cancelled and takes
// no thread. A waiter polls, and attempts when its turn has come: in its thread it follows the last
// earlier waiter that conflicts with it, and the first of such a chain asks the queue.

import type { Backend } from "../sys/backend.ts";
import { sleep } from "../sys/clock.ts";
import type { LockBackend } from "./backend.ts";
import { Backoff } from "./backoff.ts";
import { LockBusyError, releaseQuietly } from "./errors.ts";
import { conflicts, Queue, QUEUE_AFTER, type QueueLocation, type Request } from "./queue.ts";
import { perThread } from "./snapshot.ts";
import type { LockWaitOptions } from "./types.ts";

/** One caller's attempts at a lock. */
export interface Acquirer<Lock> {
  /** Names the lock within this thread. */
  readonly key: string;
  readonly request: Request;
  readonly queue: QueueLocation | undefined;
  /** The age at which it breaks a lock, if it ever does. */
  readonly breaksAfter?: number;
  /** This thread already holds a lock with this key, which earlier waiters may be waiting for. */
  readonly isNested?: boolean;
  /** The last attempt failed, but it found no valid holder, so another try may succeed. */
  readonly undecided?: boolean;
  /** If the last attempt failed because of a lock that this thread holds, that lock's key. */
  readonly ownBlocker: string | undefined;
  /** One try, without waiting. Out of turn it may break a stale lock, but not take a free lock. */
  attempt(inTurn: boolean): Lock | undefined;
  busyError(note?: string): LockBusyError;
  /** Frees what it has open, after a wait that did not get the lock. */
  abandon?(): void;
}

/** How to take a lock. Nothing is checked or opened before `start`, so that async forms reject. */
export interface LockPlan<Lock> {
  readonly backend: LockBackend;
  readonly options: LockWaitOptions;
  readonly defaultInterval: number;
  /** It gives an error, and is called again later, while a lease keeps the file from being opened. */
  start(): Acquirer<Lock> | LockBusyError;
}

/** Poll after this fraction of the time since the queue moved, to limit a lock's idle time. */
const POLL_FRACTION = 1 / 8, MAX_POLL_INTERVAL = 200;
/** A waiter may be overtaken when it has waited this long, and each time its wait has doubled. */
const OVERTAKE_AFTER = 1000;

/** This thread's asynchronous waiters, by key, in order of arrival. */
const waitersOf = /* @__PURE__ */ perThread(() => new Map<string, Waiter<unknown>[]>());

/** Waits for the lock for as long as the plan's options allow, and then throws LockBusyError. */
export function acquire<Lock>(plan: LockPlan<Lock>): Promise<Lock> {
  return tryAcquire(plan, false) as Promise<Lock>;
}

/** As `acquire`, but it blocks the thread. */
export function acquireSync<Lock>(plan: LockPlan<Lock>): Lock {
  return tryAcquireSync(plan, false)!;
}

/** The lock, or null: with `once` it does not wait for a holder. */
export async function tryAcquire<Lock>(plan: LockPlan<Lock>, once = true): Promise<Lock | null> {
  const starting = makeWaiter(plan, false, once), { clock } = plan.backend;
  let next;
  while (!(next = starting.next()).done) await sleep(clock, next.value, plan.options.signal);
  const waiter = next.value;
  if (!waiter) return null;
  try {
    for (let pause; (pause = waiter.step()) !== undefined;) await waiter.sleep(pause);
    return waiter.lock;
  } finally {
    waiter.end();
  }
}

/** As `tryAcquire`, but it blocks the thread. */
export function tryAcquireSync<Lock>(plan: LockPlan<Lock>, once = true): Lock | null {
  const starting = makeWaiter(plan, true, once), { clock } = plan.backend;
  let next;
  while (!(next = starting.next()).done) clock.sleepSync(next.value);
  const waiter = next.value;
  if (!waiter) return null;
  try {
    for (let pause; (pause = waiter.step()) !== undefined;) clock.sleepSync(pause);
    return waiter.lock;
  } finally {
    waiter.end();
  }
}

/** Runs `use` under the lock, and releases it however `use` ends. */
export async function withLock<Lock extends { release(): void }, Result>(
  plan: LockPlan<Lock>,
  use: (lock: Lock) => Result | PromiseLike<Result>,
): Promise<Result> {
  const lock = await acquire(plan);
  try {
    const result = await use(lock);
    lock.release();
    return result;
  } finally {
    releaseQuietly(lock);
  }
}

/** Tells this thread's first waiters for `key` that it was released. */
export function wakeWaiters(backend: Backend, key: string): void {
  for (const waiter of waitersOf(backend).get(key) ?? []) if (!waiter.leader) waiter.wake?.();
}

/** Yields pauses until the plan has started. It gives no waiter if `once` would have had to wait. */
function* makeWaiter<Lock>(
  plan: LockPlan<Lock>,
  sync: boolean,
  once: boolean,
): Generator<number, Waiter<Lock> | undefined> {
  const { backend, options, defaultInterval } = plan, { clock } = backend;
  const backoff = new Backoff(backend, options, defaultInterval, once, clock.monotonic());
  for (;;) {
    const started = plan.start();
    if (!(started instanceof LockBusyError)) return new Waiter(plan, started, backoff, sync, once);
    options.signal?.throwIfAborted();
    if (once) return undefined;
    const pause = backoff.next(false, clock.monotonic());
    if (pause === undefined) throw started;
    yield pause;
  }
}

class Waiter<Lock> {
  lock: Lock | null = null;
  /** The waiter in this thread that must finish first. */
  leader: Waiter<unknown> | undefined;
  /** Ends the current sleep early. */
  wake: (() => void) | undefined;
  readonly #backend: Backend;
  readonly #signal: AbortSignal | undefined;
  readonly #backoff: Backoff;
  readonly #acquirer: Acquirer<Lock>;
  readonly #queue: Queue;
  readonly #once: boolean;
  /** It blocks the thread, so the thread's other waiters and holders cannot run. */
  readonly #blocks: boolean;
  readonly #arrival: number;
  readonly #start: number;
  #followers: Set<Waiter<unknown>> | undefined;
  #isListed = false;
  #pauseEnd = 0;
  #lastTurnCheck: number;
  #ahead = 0;
  #queueMovedAt: number;

  constructor(
    { backend, options }: LockPlan<Lock>,
    acquirer: Acquirer<Lock>,
    backoff: Backoff,
    sync: boolean,
    once: boolean,
  ) {
    this.#backend = backend;
    this.#signal = options.signal;
    this.#start = this.#queueMovedAt = backend.clock.monotonic();
    this.#arrival = this.#lastTurnCheck = Math.floor(backend.clock.now());
    this.#backoff = backoff;
    const { queue, request } = this.#acquirer = acquirer;
    this.#queue = new Queue(backend, queue, request, this.#arrival);
    this.#once = once;
    this.#blocks = sync && this.#backoff.mayWait;
    if (!this.#blocks) this.#follow(waitersOf(backend).get(this.#acquirer.key) ?? [], Infinity);
  }

  /** Does what is due. Gives the time until the next step, or `undefined` if the wait is over. */
  step(): number | undefined {
    this.#signal?.throwIfAborted();
    const { clock } = this.#backend, acquirer = this.#acquirer;
    const began = clock.monotonic(), isDue = began >= this.#pauseEnd, inTurn = this.#isInTurn();
    const attempts = inTurn || (isDue && this.#attemptsOutOfTurn(began));
    if (attempts && (this.lock = acquirer.attempt(inTurn) ?? null)) return undefined;
    const undecided = attempts && acquirer.undecided === true, now = clock.monotonic();
    if (this.#blocks && acquirer.ownBlocker) {
      throw acquirer.busyError("in this very thread, so a synchronous wait could never end");
    }
    if (isDue) {
      const pause = this.#backoff.next(undecided, now);
      if (pause === undefined && this.#once) return undefined;
      if (pause === undefined) {
        throw acquirer.busyError(inTurn ? "" : "or reserved for an earlier waiter");
      }
      this.#pauseEnd = now + pause;
    }
    // If the holder is in this thread, its release wakes us before anyone else can look.
    const needsPlace = !this.leader && !(inTurn && acquirer.ownBlocker === acquirer.key);
    if (needsPlace && this.#backoff.mayWait && now - this.#start >= QUEUE_AFTER) this.#queue.join();
    // A slow file system is polled less, and so is a queue with many waiters ahead of us.
    const poll = this.leader
      ? MAX_POLL_INTERVAL
      : Math.max((now - this.#queueMovedAt) * POLL_FRACTION, now - began, this.#ahead, 1);
    return Math.max(Math.min(this.#pauseEnd - now, poll, MAX_POLL_INTERVAL), 0);
  }

  /** Resolves after `pause`, on `wake` or on an abort, whichever is first. */
  sleep(pause: number): Promise<void> {
    const { clock } = this.#backend, signal = this.#signal;
    if (!this.#isListed) {
      const waiters = waitersOf(this.#backend), { key } = this.#acquirer;
      if (!waiters.get(key)?.push(this)) waiters.set(key, [this]);
      this.#isListed = true;
    }
    return new Promise((resolve: () => void): void => {
      const stop = (): void => {
        cancel();
        signal?.removeEventListener("abort", finish);
        this.wake = undefined;
      };
      const finish = (): void => (stop(), resolve());
      // Through the event loop, or tasks that pass a lock around would starve timers and I/O.
      this.wake = (): void => {
        stop();
        this.#queueMovedAt = clock.monotonic();
        clock.yieldToLoop().then(resolve);
      };
      const cancel = clock.setTimer(finish, pause, true);
      signal?.addEventListener("abort", finish);
    });
  }

  /** Leaves the queue, and lets those that follow us move up. */
  end(): void {
    this.#queue.leave();
    if (this.leader) this.leader.#followers!.delete(this);
    if (this.#isListed) this.#unlist();
    if (!this.lock) this.#acquirer.abandon?.();
  }

  #unlist(): void {
    const { key } = this.#acquirer, all = waitersOf(this.#backend), waiters = all.get(key)!;
    waiters.splice(waiters.indexOf(this), 1);
    if (waiters.length === 0) all.delete(key);
    for (const follower of this.#followers ?? []) {
      follower.#follow(waiters, waiters.indexOf(follower));
      follower.wake?.();
    }
  }

  /** Finds our leader among the first `count`. Equal requests chain too, so that only one polls. */
  #follow(waiters: readonly Waiter<unknown>[], count: number): void {
    const own = this.#acquirer.request;
    this.leader = undefined;
    for (let i = Math.min(count, waiters.length) - 1; i >= 0 && !this.leader; i--) {
      const other = waiters[i].#acquirer.request;
      const isEqual = this.#backoff.mayWait && includes(own, other) && includes(other, own);
      if (isEqual || conflicts(own, other)) this.leader = waiters[i];
    }
    if (this.leader) (this.leader.#followers ??= new Set()).add(this);
  }

  #isInTurn(): boolean {
    const { request, key, isNested } = this.#acquirer;
    if (this.#blocks && isNested) return true;
    if (this.leader) {
      if (includes(request, this.leader.#acquirer.request)) return false;
      const waiters = waitersOf(this.#backend).get(key)!;
      const first = waiters.find((other) => conflicts(request, other.#acquirer.request))!;
      return this.#mayOvertake(first.#arrival);
    }
    const ahead = this.#queue.ahead(this.#blocks);
    if (ahead.length !== this.#ahead) this.#queueMovedAt = this.#backend.clock.monotonic();
    this.#ahead = ahead.length;
    if (ahead.length === 0) return true;
    return !ahead.some((entry) => includes(request, entry)) && this.#mayOvertake(ahead[0].arrival);
  }

  /**
   * An earlier waiter that wants more than we do may be kept out by a lock whose holder waits for
   * us, as with nested shared locks. Strict order would then deadlock, so we may overtake it now and
   * then. The gaps double until they are longer than any hold, so it cannot starve either.
   */
  #mayOvertake(itsArrival: number): boolean {
    const period = (time: number): number =>
      Math.floor(Math.log2(Math.max((time - itsArrival) / OVERTAKE_AFTER, 0.5)));
    const last = this.#lastTurnCheck;
    return period(this.#lastTurnCheck = this.#backend.clock.now()) > period(last);
  }

  /** The holder may be this thread, or be stale while those ahead of us are slower to break it. */
  #attemptsOutOfTurn(now: number): boolean {
    const { breaksAfter, undecided } = this.#acquirer;
    if (this.leader) {
      const leaders = this.leader.#acquirer.breaksAfter;
      return breaksAfter !== undefined && (leaders === undefined || breaksAfter < leaders);
    }
    return this.#pauseEnd === 0 || undecided || now - this.#queueMovedAt >= MAX_POLL_INTERVAL;
  }
}

/** Whether `inner` can be granted whenever `outer` can. */
function includes(outer: Request, inner: Request): boolean {
  return (outer.exclusive || !inner.exclusive) && outer.start <= inner.start &&
    inner.end <= outer.end;
}
