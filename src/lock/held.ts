import { withPath } from "../sys/errors.ts";
import { ifPossible, LockLostError } from "./errors.ts";
import type { OwnFile } from "./own-file.ts";
import { wakeNext } from "./wait.ts";

/** A dot-lock that was taken. `using`, `await using` and a normal exit release it. */
export interface DotLock extends Disposable, AsyncDisposable {
  /** The lock file. */
  readonly path: string;
  /** Whether a stale lock was broken to get this one; its holder may have left work half done. */
  readonly broken: boolean;
  /** Aborted, with a `LockLostError`, when the lock is found to have been taken away. */
  readonly signal: AbortSignal;
  /**
   * Refreshes the lock now, or throws `LockLostError`. A timer does this too, but not during
   * synchronous work.
   */
  refresh(): void;
  /**
   * Removes the lock file if it is still ours, and else throws `LockLostError`. Only the first call
   * does anything.
   */
  release(): void;
}

/** Keeps a lock fresh until it is released. */
export class HeldDotLock implements DotLock {
  readonly path: string;
  readonly broken: boolean;
  readonly #own: OwnFile;
  readonly #cancelExit: () => void;
  #cancelTimer: () => void;
  /** Made on demand; it costs as much as a system call. */
  #controller: AbortController | undefined;
  #loss: LockLostError | undefined;
  #ended = false;
  #released = false;

  constructor(own: OwnFile, broken: boolean) {
    this.path = own.site.path;
    this.broken = broken;
    this.#own = own;
    this.#cancelTimer = this.#schedule();
    this.#cancelExit = own.site.backend.process.onExit(() => releaseQuietly(this));
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#loss) this.#controller.abort(this.#loss);
    return this.#controller.signal;
  }

  refresh(): void {
    if (this.#released && !this.#loss) throw new Error(`${JSON.stringify(this.path)} was released`);
    if (this.#ended || !this.#own.renew()) throw this.#lose();
  }

  release(): void {
    if (this.#released) return;
    this.#released = true;
    let removed: boolean;
    try {
      removed = !this.#ended && this.#own.remove();
    } catch (error) {
      throw withPath(error, this.path);
    } finally {
      this.#end();
    }
    if (!removed) throw this.#lose();
  }

  [Symbol.dispose](): void {
    this.release();
  }

  // deno-lint-ignore require-await
  async [Symbol.asyncDispose](): Promise<void> {
    this.release();
  }

  #schedule(): () => void {
    const own = this.#own;
    const tick = (): void => {
      this.#cancelTimer = this.#schedule();
      // After a failure, such as a server that is away, the next tick tries again.
      if (ifPossible(() => own.renew()) === false) this.#lose();
    };
    return own.site.backend.clock.setTimer(tick, own.refresh, false);
  }

  #lose(): LockLostError {
    this.#end();
    this.#loss ??= new LockLostError(this.path);
    this.#controller?.abort(this.#loss);
    return this.#loss;
  }

  #end(): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#cancelTimer();
    this.#cancelExit();
    this.#own.close();
    wakeNext(this.path);
  }
}

/** Releases where a failure has nobody to go to, or would hide an earlier error. */
export function releaseQuietly(lock: { release(): void }): void {
  try {
    lock.release();
  } catch {
    // See above.
  }
}

/** Runs `use` and releases `lock`, however `use` ends. */
export async function holding<Lock extends { release(): void }, Result>(
  lock: Lock,
  use: (lock: Lock) => Result | PromiseLike<Result>,
): Promise<Result> {
  try {
    const result = await use(lock);
    lock.release();
    return result;
  } finally {
    releaseQuietly(lock);
  }
}
