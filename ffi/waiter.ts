// Waiting for one descriptor on another thread, so that the event loop is not blocked.

import { type Clock, pollingDelay } from "../src/sys/clock.ts";
import type { Fd } from "../src/sys/files.ts";
import { isGranted } from "./deno-permissions.ts";
import { addressOf, isTestRun } from "./deno.ts";
import { POLL } from "./linux/constants.ts";
import { LIBRARY } from "./linux/libc.ts";

/** Serves one wait at a time, and keeps the process alive during it. */
export interface Waiter {
  /** Calls back when `fd` is readable, or earlier. */
  wait(fd: Fd, callback: () => void): void;
  /** To be called after the descriptor was made readable in order to end the wait. */
  onCancel?(): void;
}

/** In milliseconds. The timeout frees the thread if the Worker that waits is terminated. */
const POLL_TIMEOUT = 1000, TIMER_DELAY = 10, JOIN_DELAY = 0.05;
const MAX_JOIN_RETRIES = 100;

/** Waits in a nonblocking FFI call, which Deno runs on one of its threads. */
export function denoWaiter(clock: Clock): Waiter {
  const poll = new Deno.UnsafeFnPointer(
    addressOf("poll"),
    { parameters: ["buffer", "usize", "i32"], result: "i32", nonblocking: true } as const,
  );
  // A `struct pollfd`. It is kept here, so that it is not collected while the other thread uses it.
  const struct = new Int32Array(new ArrayBuffer(8));
  return {
    wait(fd: Fd, callback: () => void): void {
      // The permission may have been revoked while work was in progress.
      if (!isGranted({ name: "ffi" })) return void clock.setTimer(callback, TIMER_DELAY, true);
      struct.set([fd, POLL.read]);
      poll.call(struct, 1n, POLL_TIMEOUT).then(callback);
    },

    // `deno test` reports an unfinished call as a leak, so give the thread time to return.
    onCancel(): void {
      if (!isTestRun()) return;
      for (let i = 0; i < MAX_JOIN_RETRIES && struct[1] === POLL.read; i++) {
        clock.sleepSync(JOIN_DELAY);
      }
      clock.sleepSync(JOIN_DELAY);
    },
  };
}

type BunWorker = Worker & { ref(): void; unref(): void };

/**
 * Waits until the descriptor in the shared word is readable, says so, and waits
 * for the next. It is text, so that no bundler changes it or leaves it behind.
 */
const WORKER_SOURCE = `
const { poll } = process.getBuiltinModule("bun:ffi").dlopen("${LIBRARY}", {
  poll: { args: ["ptr", "usize", "i32"], returns: "i32" },
}).symbols;
onmessage = ({ data: request }) => {
  for (const struct = Int32Array.of(0, 1);;) {
    postMessage(0);
    while ((struct[0] = Atomics.exchange(request, 0, -1)) < 0) Atomics.wait(request, 0, -1);
    while (poll(struct, 1, ${POLL_TIMEOUT}) === 0);
  }
};`;

/** Waits in a Worker, since Bun has no nonblocking FFI calls. The first wait starts it. */
export class BunWaiter implements Waiter {
  readonly #clock: Clock;
  readonly #request = new Int32Array(new SharedArrayBuffer(4)).fill(-1);
  #startedAt: number | undefined;
  #worker: BunWorker | undefined;
  /** Until the Worker has started, or if it cannot, a timer calls back instead. */
  #isReady = false;
  #callback: (() => void) | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  wait(fd: Fd, callback: () => void): void {
    if (!this.#isReady) {
      if (this.#startedAt === undefined) this.#start();
      const delay = pollingDelay(this.#clock.monotonic() - this.#startedAt!);
      return void this.#clock.setTimer(callback, delay, true);
    }
    this.#callback = callback;
    this.#worker!.ref();
    Atomics.store(this.#request, 0, fd);
    Atomics.notify(this.#request, 0);
  }

  #start(): void {
    this.#startedAt = this.#clock.monotonic();
    try {
      this.#worker = new Worker(URL.createObjectURL(new Blob([WORKER_SOURCE]))) as BunWorker;
    } catch {
      // No thread is available.
      return;
    }
    this.#worker.onmessage = (): void => this.#answer(true);
    this.#worker.onerror = (): void => this.#answer(false);
    this.#worker.postMessage(this.#request);
    this.#worker.unref();
  }

  #answer(isReady: boolean): void {
    const callback = this.#callback;
    this.#isReady = isReady;
    this.#callback = undefined;
    this.#worker!.unref();
    callback?.();
  }
}
