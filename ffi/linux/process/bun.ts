import type { Backend } from "../../../src/sys/backend.ts";
import { CWD, type Fd } from "../../../src/sys/files.ts";
import { losslessEntries } from "../../../src/sys/process/env.ts";
import type { Signal } from "../../../src/sys/process/signals.ts";
import { pollingDelay } from "../../../src/sys/process/timers.ts";
import { readFile } from "../../../src/sys/read-file.ts";
import { LIBRARY } from "../libc.ts";
import type { Hooks } from "./system.ts";

interface BunProcess {
  readonly env: Record<string, string | undefined>;
  on(signal: Signal, listener: () => void): void;
  off(signal: Signal, listener: () => void): void;
  chdir(path: string): void;
}

type BunWorker = Worker & { ref(): void; unref(): void };

const LONGEST_ENVIRONMENT = 2 ** 26;

/**
 * Waits until the descriptor in the shared word is readable, says so, and waits for the next. It is
 * text, so that no bundler changes it or leaves it behind.
 */
const WORKER_SOURCE = `
const { poll } = process.getBuiltinModule("bun:ffi").dlopen("${LIBRARY}", {
  poll: { args: ["ptr", "usize", "i32"], returns: "i32" },
}).symbols;
onmessage = ({ data: request }) => {
  for (const struct = Int32Array.of(0, 1);;) {
    postMessage(0);
    while ((struct[0] = Atomics.exchange(request, 0, -1)) < 0) Atomics.wait(request, 0, -1);
    poll(struct, 1, -1);
  }
};`;

/** Bun's part in processes. */
export function bunHooks({ files, clock }: Backend): Hooks {
  const { process } = globalThis as unknown as { process: BunProcess };
  const original = () => readFile(files, CWD, "/proc/self/environ", LONGEST_ENVIRONMENT);
  let waiter: Waiter | undefined;
  return {
    // What is written to process.env does not reach the C library's.
    environment: (): string[] => losslessEntries(process.env, original),

    whenReadable(fd: Fd, callback: () => void): void {
      waiter ??= new Waiter(clock.monotonic());
      if (waiter.isReady) waiter.wait(fd, callback);
      else clock.setTimer(callback, pollingDelay(clock.monotonic() - waiter.since), true);
    },

    listen(signal: Signal, listener: () => void): () => void {
      process.on(signal, listener);
      return (): void => process.off(signal, listener);
    },

    noteDirectory: (): void => process.chdir("."),
    mayRunAll: (): boolean => true,
  };
}

/** Bun has no call that leaves the thread, so one Worker does all the waiting. */
class Waiter {
  readonly since: number;
  /** Until the Worker has started, or if it cannot, the caller polls. */
  isReady = false;
  readonly #request = new Int32Array(new SharedArrayBuffer(4)).fill(-1);
  readonly #worker: BunWorker | undefined;
  #callback: (() => void) | undefined;

  constructor(now: number) {
    this.since = now;
    try {
      this.#worker = new Worker(URL.createObjectURL(new Blob([WORKER_SOURCE]))) as BunWorker;
    } catch {
      // No thread is to be had.
      return;
    }
    this.#worker.onmessage = (): void => this.#answer(true);
    this.#worker.onerror = (): void => this.#answer(false);
    this.#worker.postMessage(this.#request);
    this.#worker.unref();
  }

  wait(fd: Fd, callback: () => void): void {
    this.#callback = callback;
    this.#worker!.ref();
    Atomics.store(this.#request, 0, fd);
    Atomics.notify(this.#request, 0);
  }

  #answer(isReady: boolean): void {
    const callback = this.#callback;
    this.isReady = isReady;
    this.#callback = undefined;
    this.#worker!.unref();
    callback?.();
  }
}
