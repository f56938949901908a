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
  return new Promise((resolve: () => void, reject: (reason: unknown) => void): void => {
    signal?.throwIfAborted();
    const abort = (): void => {
      cancel();
      reject(signal?.reason);
    };
    const wake = (): void => {
      signal?.removeEventListener("abort", abort);
      resolve();
    };
    const cancel = clock.setTimer(wake, duration, true);
    signal?.addEventListener("abort", abort, { once: true });
  });
}
