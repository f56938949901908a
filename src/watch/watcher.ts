// A watcher's loop: wait for a hint or a timer, make a pass over the roots, and end a batch when the
// changes have stopped. Events only say where to look (tree.ts); what is reported is the difference
// from what was known, so every backend gives the same answer.

import { rootFilters } from "../dir/filter.ts";
import { firstEvent, sleep } from "../sys/clock.ts";
import type { SysError } from "../sys/errors.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import { TimeSlicer } from "../sys/time-slicer.ts";
import type { WatchBackend } from "./backend.ts";
import { ChangeSet } from "./change-set.ts";
import type { Context } from "./context.ts";
import { FileSystems } from "./file-systems.ts";
import { Root } from "./root.ts";
import { Schedule } from "./schedule.ts";
import { Stamper } from "./stamp.ts";
import type { Change, Watcher, WatchOptions } from "./types.ts";
import { Watches } from "./watches.ts";

type Result = IteratorResult<Change[], undefined>;

const DONE: Result = { done: true, value: undefined };

/** Resolves when the roots are listed and watched. */
export async function watch(
  backend: WatchBackend,
  roots: PathLike | readonly PathLike[],
  options: WatchOptions,
): Promise<Watcher> {
  const watcher = new RootWatcher(backend, roots, options);
  await watcher.start();
  return watcher;
}

class RootWatcher implements Watcher {
  readonly #context: Context;
  readonly #schedule: Schedule;
  readonly #roots: Root[];
  readonly #signal: AbortSignal | undefined;
  readonly #stop = new AbortController();
  readonly #abort = (): void => this.#stop.abort(this.#signal!.reason);
  readonly #readers: ((result: Result | Promise<Result>) => void)[] = [];
  #wake: (() => void) | undefined;
  #running: Promise<void> | undefined;
  /** Why it ended is thrown once, unless the user closed it. */
  #isEndTold = false;

  constructor(backend: WatchBackend, roots: PathLike | readonly PathLike[], options: WatchOptions) {
    const hasEvents = backend.notifier !== undefined;
    const schedule = this.#schedule = new Schedule(backend.clock, options, hasEvents);
    const { onError } = options;
    const paths = new Set((Array.isArray(roots) ? roots : [roots]).map(toPath));
    if (onError !== undefined && typeof onError !== "function") {
      throw new TypeError(`onError must be a function; got ${String(onError)}`);
    }
    if (paths.size === 0) throw new RangeError("watch needs at least one root");
    const notifier = schedule.pollsAll ? undefined : backend.notifier;
    const warn = (error: SysError): void => console.warn(`underfoot: ${error.message}`);
    const tell = (listener: (error: SysError) => void) => (error: SysError): void => {
      try {
        if (!this.#stop.signal.aborted) listener(error);
      } catch (thrown) {
        this.#stop.abort(thrown);
      }
    };
    this.#context = {
      backend,
      fileSystems: new FileSystems(backend.files),
      watches: new Watches(notifier, tell(onError ?? warn)),
      stamper: new Stamper(backend.clock, notifier !== undefined),
      gitignore: Boolean(options.gitignore),
      isStarting: true,
      wake: (): void => {
        schedule.noteHint();
        this.#wake?.();
      },
      rescanLater: (): void => {
        schedule.rescanLater();
        this.#wake?.();
      },
      report: tell(onError ?? ((error: SysError): void => this.#stop.abort(error))),
    };
    const filterOf = rootFilters(backend, options);
    this.#roots = Array.from(
      paths,
      (path: string) => new Root(this.#context, path, filterOf(path)),
    );
    this.#signal = options.signal;
  }

  async start(): Promise<void> {
    this.#signal?.throwIfAborted();
    this.#signal?.addEventListener("abort", this.#abort);
    try {
      await this.#pass();
      this.#context.isStarting = false;
      await this.#settle();
      // What has changed meanwhile is part of the listing that the caller starts from.
      await this.#pass();
      for (const root of this.#roots) root.pending.rebase();
    } catch (error) {
      await this.#end(error);
      throw error;
    }
    this.#running = this.#run().catch((error: unknown): Promise<void> => this.#end(error));
  }

  next(): Promise<Result> {
    return new Promise((resolve: (result: Result | Promise<Result>) => void): void => {
      this.#readers.push(resolve);
      this.#answer();
    });
  }

  async close(): Promise<void> {
    this.#isEndTold = true;
    this.#stop.abort();
    await this.#running;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  [Symbol.asyncIterator](): AsyncIterator<Change[], undefined> {
    return {
      next: (): Promise<Result> => this.next(),
      return: (): Promise<Result> => this.close().then((): Result => DONE),
    };
  }

  async #run(): Promise<never> {
    const schedule = this.#schedule, { clock } = this.#context.backend;
    for (let isSettled = false;; isSettled = !await this.#pass()) {
      // The reader must hear of a change only when a further one would show.
      if (!isSettled) await this.#settle();
      if (schedule.endsBatch()) {
        for (const { pending, ready } of this.#roots) pending.moveTo(ready);
        this.#answer();
      }
      const delay = schedule.delay();
      if (delay > 0) {
        await firstEvent((wake: () => void) => {
          this.#wake = wake;
          return [clock.setTimer(wake, delay, true), () => this.#wake = undefined];
        }, this.#stop.signal);
      } else await clock.yieldToLoop();
    }
  }

  /** Returns whether it found a change. */
  async #pass(): Promise<boolean> {
    const { signal } = this.#stop, slicer = new TimeSlicer(this.#context.backend.clock);
    const plan = this.#schedule.beginPass();
    if (plan.isPoll) this.#context.fileSystems.beginPoll();
    this.#context.stamper.checkClock();
    let isFound = false;
    for (const root of this.#roots) {
      const before = root.changeCount;
      signal.throwIfAborted();
      for (const _ of root.pass(plan.isPoll, plan.isRescan)) {
        if (slicer.isTimeToYield()) await slicer.letLoopRun();
        signal.throwIfAborted();
      }
      isFound ||= root.changeCount > before;
    }
    signal.throwIfAborted();
    this.#schedule.endPass(plan, isFound, this.#roots.some((root: Root) => root.isPolled));
    return isFound;
  }

  #settle(): Promise<void> {
    const { backend, stamper } = this.#context;
    return sleep(backend.clock, stamper.settlingTime(), this.#stop.signal);
  }

  async #end(reason: unknown): Promise<void> {
    this.#stop.abort(reason);
    this.#signal?.removeEventListener("abort", this.#abort);
    for (const root of this.#roots.splice(0)) root.close();
    await this.#context.backend.notifier?.idle?.();
    this.#answer();
  }

  #answer(): void {
    const { aborted, reason } = this.#stop.signal;
    if (!aborted) {
      const sets = this.#roots.map((root: Root): ChangeSet => root.ready);
      if (sets.every((set: ChangeSet): boolean => set.isEmpty)) return;
      return this.#readers.shift()?.({ done: false, value: ChangeSet.take(sets) });
    }
    for (const resolve of this.#readers.splice(0)) {
      resolve(this.#isEndTold ? DONE : Promise.reject(reason));
      this.#isEndTold = true;
    }
  }
}
