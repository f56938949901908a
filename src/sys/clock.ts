/** Time and timers. All figures are milliseconds. */
export interface Clock {
  /** Wall-clock time since 1970. It can jump. */
  now(): number;
  /** Time since some fixed moment. It never jumps. */
  monotonic(): number;
  /**
   * Calls `callback` once after `delay`, which may be any length, and returns a function that
   * cancels it. Without `keepAlive` the timer does not hold the process open.
   */
  setTimer(callback: () => void, delay: number, keepAlive: boolean): () => void;
  /** Blocks the thread. */
  sleepSync(duration: number): void;
  /** Resolves after the event loop has run its due timers and I/O. */
  yieldToLoop(): Promise<void>;
}

/** Resolves after `duration`, or rejects with the signal's reason as soon as it is aborted. */
export function sleep(clock: Clock, duration: number, signal?: AbortSignal): Promise<void> {
  return firstEvent((wake: () => void) => [clock.setTimer(wake, duration, true)], signal);
}

/** `promise`, unless the signal is aborted first. */
export function abortable<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject): void => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort, { once: true });
    promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

/**
 * Resolves when `notify` is first called, or rejects with the signal's reason. Either way it then
 * calls the functions that `subscribe` returned. `notify` must not be called before that returns.
 */
export function firstEvent<T = void>(
  subscribe: (notify: (value: T) => void) => (() => void)[],
  signal?: AbortSignal,
): Promise<T> {
  return new Promise((resolve: (value: T) => void, reject: (reason: unknown) => void): void => {
    signal?.throwIfAborted();
    const unsubscribe = (): void => {
      for (const cancel of cancels) cancel();
      signal?.removeEventListener("abort", abort);
    };
    const abort = (): void => {
      unsubscribe();
      reject(signal?.reason);
    };
    const cancels = subscribe((value: T): void => {
      unsubscribe();
      resolve(value);
    });
    signal?.addEventListener("abort", abort);
  });
}

/** How long to pause when polling for what has not happened in `elapsed` milliseconds. */
export function pollingDelay(elapsed: number): number {
  return Math.min(Math.max(elapsed / 8, 1), 50);
}
