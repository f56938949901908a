// A dot-lock from its holder's side: the handle that keeps it fresh.

import type { Backend } from "../sys/backend.ts";
import { ifPossible, withPath } from "../sys/errors.ts";
import { LockLostError, releaseQuietly } from "./errors.ts";
import type { OwnFile } from "./own-file.ts";
import { cleanUpQueue } from "./queue.ts";
import { perThread } from "./snapshot.ts";
import type { DotLock } from "./types.ts";
import { wakeWaiters } from "./wait.ts";

/** This thread's dot-locks, by token. */
const heldLocks = /* @__PURE__ */ perThread(() => new Map<string, HeldDotLock>());

/** The lock with this token, if this thread holds it. */
export function heldByThisThread(backend: Backend, token = ""): HeldDotLock | undefined {
  return heldLocks(backend).get(token);
}

/** Keeps a lock fresh until it is released. */
export class HeldDotLock implements DotLock {
  readonly path: string;
  readonly broken: boolean;
  readonly #own: OwnFile;
  readonly #takenAt: number;
  readonly #cancelExit: () => void;
  #cancelTimer: () => void;
  /** Made on demand; it costs as much as a system call. */
  #controller: AbortController | undefined;
  #lost: LockLostError | undefined;
  #ended = false;
  /** `release` was called, even if it failed. */
  #releasing = false;
  #released = false;

  constructor(own: OwnFile, broken: boolean) {
    this.path = own.paths.path;
    this.broken = broken;
    this.#own = own;
    this.#takenAt = own.paths.backend.clock.monotonic();
    heldLocks(own.paths.backend).set(own.claim.token, this);
    this.#cancelTimer = this.#schedule();
    this.#cancelExit = own.paths.backend.process.onExit(() => releaseQuietly(this));
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#lost) this.#controller.abort(this.#lost);
    return this.#controller.signal;
  }

  refresh(): void {
    if (this.#released && !this.#lost) throw new Error(`${JSON.stringify(this.path)} was released`);
    if (this.#ended || !this.#own.renew()) throw this.#markLost();
  }

  release(): void {
    if (this.#released) return;
    this.#releasing = true;
    let removed: boolean;
    try {
      removed = !this.#ended && this.#own.remove();
    } catch (error) {
      throw withPath(error, this.path);
    }
    this.#released = true;
    this.#end();
    if (!removed) throw this.#markLost();
  }

  /** Retries a release that failed, and says whether the lock is now released. */
  finishRelease(): boolean {
    if (this.#releasing) releaseQuietly(this);
    return this.#released;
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
      // After a failure, such as an unreachable server, the next tick tries again.
      if (this.#releasing) this.finishRelease();
      else if (ifPossible(() => own.renew()) === false) this.#markLost();
    };
    return own.paths.backend.clock.setTimer(tick, own.claim.refresh, false);
  }

  #markLost(): LockLostError {
    this.#end();
    this.#lost ??= new LockLostError(this.path);
    this.#controller?.abort(this.#lost);
    return this.#lost;
  }

  #end(): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#cancelTimer();
    this.#cancelExit();
    this.#own.close();
    const { paths: { backend, queue }, claim } = this.#own;
    claim.witness?.remove();
    heldLocks(backend).delete(claim.token);
    wakeWaiters(backend, this.path);
    cleanUpQueue(backend, { path: queue }, this.#takenAt);
  }
}
