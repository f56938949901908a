import type { Fd } from "../sys/files.ts";
import { runAsync, type ThreadedBackend } from "../sys/scheduler.ts";
import { call } from "../sys/steps.ts";

/** One use of a descriptor. Releasing it again does nothing. */
export interface Hold {
  release(): void;
  /** For async code, since closing a file can wait for the disk. */
  releaseAsync(): Promise<void>;
}

/** A descriptor that is closed when the last hold on it is released, so never under a call. */
export class HeldDescriptor {
  readonly fd: Fd;
  readonly #backend: ThreadedBackend;
  readonly #releaseRoot: (() => void) | undefined;
  #holds = 0;

  constructor(backend: ThreadedBackend, fd: Fd) {
    this.#backend = backend;
    this.fd = fd;
    this.#releaseRoot = backend.confinement?.hold();
  }

  /** To be called only at first, or by one who has a hold. */
  hold(): Hold {
    let isHeld = true;
    this.#holds++;
    const isLast = (): boolean => {
      if (!isHeld) return false;
      isHeld = false;
      return --this.#holds === 0;
    };
    return {
      release: (): void => {
        if (!isLast()) return;
        try {
          this.#backend.files.close(this.fd);
        } finally {
          this.#releaseRoot?.();
        }
      },
      releaseAsync: async (): Promise<void> => {
        if (!isLast()) return;
        await runAsync(this.#backend, [], () => call("close", this.fd)).finally(this.#releaseRoot);
      },
    };
  }
}
