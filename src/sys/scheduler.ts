// Runs a body of steps.ts with the help of other threads, or in time slices without them.

import type { Backend } from "./backend.ts";
import { sleep } from "./clock.ts";
import { ifPossible } from "./errors.ts";
import { CWD, type Dir } from "./files.ts";
import { retryInUseAsync } from "./in-use.ts";
import { isAbsolute } from "./path.ts";
import { IS_WINDOWS } from "./platform.ts";
import { type Call, perform, type Steps, type WaitGroup } from "./steps.ts";
import { TimeSlicer } from "./time-slicer.ts";

/** How a call or a body ended. */
export type Outcome = { readonly value: unknown } | { readonly error: unknown };

/** A backend with what only the async forms and whole trees need. */
export interface ThreadedBackend extends Backend {
  /** Gives one operation the use of threads. Present where `capabilities.threads` is true. */
  readonly threads?: (backend: Backend, isAsync: boolean) => TaskThreads;
}

/** One operation's use of other threads. */
export interface TaskThreads {
  /** Whether more calls at once would get done sooner. */
  wantsMore(): boolean;
  /** Has `done` called with the outcome, later. False if the call has to be made on this thread. */
  send(call: Call, done: (outcome: Outcome) => void): boolean;
  /** For the blocking form: makes a call that no thread has taken yet, or waits a little. */
  help(): void;
  /** To be called when no call is out. */
  close(): void;
}

/** Of all operations together, since each fork holds some descriptors. */
const MAX_FORKS = 12;
/** How long an aborted body may wait for one call, in milliseconds. */
const STUCK_AFTER = 500;

let forks = 0, hasRunAsync = false;

/** Runs a body to its end, on several threads once that pays. */
export function runBlocking<T>(backend: ThreadedBackend, steps: Steps<T>): T {
  const scheduler = new Scheduler(backend, steps, false);
  while (!scheduler.isDone) if (!scheduler.step()) scheduler.threads!.help();
  return scheduler.finish();
}

/**
 * Runs a body without holding up the event loop. The body starts its relative paths from `at`, which
 * stays where the working directory is now if one of `paths` is relative.
 *
 * A body sees an abort only between two calls. With `signal`, the result does not wait for a call
 * that is stuck, and the body cleans up whenever that returns.
 */
export async function runAsync<T>(
  backend: ThreadedBackend,
  paths: readonly string[],
  body: (at: Dir) => Steps<T>,
  signal?: AbortSignal,
): Promise<T> {
  const { files, clock } = backend, release = backend.confinement?.hold();
  let here: Dir | undefined, steps = 0, cancelTimer: (() => void) | undefined;
  const drive = async (): Promise<T> => {
    try {
      if (!paths.every(isAbsolute)) here = ifPossible(() => files.openBeneath(CWD, "."));
      const scheduler = new Scheduler(backend, body(here ? { ...here, prefix: "" } : CWD), true);
      // The first call of all has loaded code, which is enough for one turn.
      if (!hasRunAsync && (hasRunAsync = scheduler.step())) await sleep(clock, 1);
      for (const slicer = new TimeSlicer(clock); !scheduler.isDone; steps++) {
        if (!scheduler.step()) {
          await new Promise<void>((resolve: () => void) => scheduler.onReady = resolve);
          slicer.restart();
        } else if (slicer.isTimeToYield()) await slicer.letLoopRun();
      }
      return scheduler.finish();
    } finally {
      if (here) files.close(here.fd);
      release?.();
    }
  };
  if (!signal) return await drive();
  const { promise, reject } = rejectable();
  const watch = (): void => {
    const before = steps;
    cancelTimer = clock.setTimer(
      () => steps === before ? reject(signal.reason) : watch(),
      STUCK_AFTER,
      false,
    );
  };
  signal.addEventListener("abort", watch);
  try {
    return await Promise.race([drive(), promise]);
  } finally {
    signal.removeEventListener("abort", watch);
    cancelTimer?.();
  }
}

function rejectable(): { promise: Promise<never>; reject: (reason: unknown) => void } {
  let reject!: (reason: unknown) => void;
  const promise = new Promise<never>((_, rejecter) => reject = rejecter);
  return { promise, reject };
}

/** A body or a fork of it, and what takes its outcome. */
interface Fiber {
  readonly steps: Steps<unknown>;
  readonly end: (outcome: Outcome) => void;
}

class Scheduler<T> {
  readonly threads: TaskThreads | undefined;
  onReady: (() => void) | undefined;
  readonly #backend: Backend;
  readonly #isAsync: boolean;
  readonly #ready: [Fiber, Outcome][] = [];
  #running = 0;
  #outcome: Outcome | undefined;

  constructor(backend: ThreadedBackend, steps: Steps<T>, isAsync: boolean) {
    this.#backend = backend;
    this.#isAsync = isAsync;
    this.threads = backend.threads?.(backend, isAsync);
    this.#start(steps, (outcome: Outcome) => this.#outcome ??= outcome);
  }

  get isDone(): boolean {
    return this.#running === 0;
  }

  /** The body's result, or the first error of any fiber. */
  finish(): T {
    this.threads?.close();
    if ("error" in this.#outcome!) throw this.#outcome.error;
    return this.#outcome!.value as T;
  }

  /** Runs one fiber up to its next request. False if all are waiting. */
  step(): boolean {
    if (this.#ready.length === 0) return false;
    const [fiber, outcome] = this.#ready.shift()!, { steps } = fiber;
    let next;
    try {
      next = "error" in outcome ? steps.throw(outcome.error) : steps.next(outcome.value);
    } catch (error) {
      return this.#end(fiber, { error });
    }
    if (next.done) return this.#end(fiber, { value: next.value });
    const request = next.value, resume = (outcome: Outcome): void => this.#resume(fiber, outcome);
    if ("task" in request) this.#call(request, resume);
    else if ("steps" in request) resume({ value: this.#fork(request.steps, request.group) });
    else if (request.count === 0) resume({ value: undefined });
    else request.waiters.push((): void => resume({ value: undefined }));
    return true;
  }

  #start(steps: Steps<unknown>, end: Fiber["end"]): void {
    this.#running++;
    this.#resume({ steps, end }, { value: undefined });
  }

  #resume(fiber: Fiber, outcome: Outcome): void {
    this.#ready.push([fiber, outcome]);
    this.onReady?.();
    this.onReady = undefined;
  }

  #end(fiber: Fiber, outcome: Outcome): true {
    this.#running--;
    fiber.end(outcome);
    return true;
  }

  #fork(steps: Steps<void>, group: WaitGroup): boolean {
    if (forks >= MAX_FORKS || !this.threads?.wantsMore()) return false;
    forks++;
    group.count++;
    this.#start(steps, (outcome: Outcome): void => {
      if ("error" in outcome) this.#outcome ??= outcome;
      forks--;
      group.done();
    });
    return true;
  }

  #call(call: Call, done: (outcome: Outcome) => void): void {
    if ((this.#isAsync || this.#running > 1) && this.threads?.send(call, done)) return;
    const promise = this.#isAsync ? callAsync(this.#backend, call) : undefined;
    if (!promise) return done(outcomeOf(this.#backend, call));
    promise.then((value: unknown) => done({ value }), (error: unknown) => done({ error }));
  }
}

/** Makes a call without blocking and without a thread of ours, if that can be done. */
function callAsync(backend: Backend, call: Call): Promise<unknown> | undefined {
  const { asyncFiles, clock } = backend, { task, args } = call;
  if (IS_WINDOWS && task === "rename") return retryInUseAsync(clock, () => perform(backend, call));
  if (asyncFiles && typeof task === "string" && task in asyncFiles) {
    return Reflect.apply(asyncFiles[task as "read"], asyncFiles, args);
  }
}

/** Makes a call on this thread, and catches its error. */
export function outcomeOf(backend: Backend, call: Call): Outcome {
  try {
    return { value: perform(backend, call) };
  } catch (error) {
    return { error };
  }
}
