// One body for the blocking and the async form of an operation.
//
// The body is a generator that yields each piece of I/O: a `call` of one method of `Files`, or a
// `run` of a task that makes several. `runHere` makes them in a plain loop. scheduler.ts can hand
// them to other threads, and run parts of the body side by side.

import type { Backend } from "./backend.ts";
import type { Files } from "./files.ts";

/** A body, or a part of one. */
export type Steps<T> = Generator<Call | Fork | WaitGroup, T, unknown>;

/**
 * A blocking function that another thread can run. Its arguments and result are what JSON can hold,
 * and also bigints, `SysError`s and one Uint8Array. A path is a `Dir` argument and the name after it.
 */
export interface Task<Args extends unknown[] = never, Result = unknown> {
  /** What a Worker knows it by. */
  readonly name: string;
  /** Set if it deals with many files, so that even a blocking operation gains by sending it. */
  readonly isBulk?: true;
  /** Set if it needs no permission to write. */
  readonly onlyReads?: true;
  readonly run: (backend: Backend, ...args: Args) => Result;
}

/** A request to run a task, or a method of `Files`. */
export interface Call {
  readonly task: Task | keyof Files;
  readonly args: unknown[];
}

/** A request to run `steps` beside the body that asks. The answer is whether that is done. */
export interface Fork {
  readonly steps: Steps<void>;
  readonly group: WaitGroup;
}

/** Counts unfinished work. A body that yields it goes on once there is none. */
export class WaitGroup {
  count = 0;
  readonly waiters: (() => void)[] = [];

  done(): void {
    if (--this.count === 0) this.waiters.splice(0).forEach((wake: () => void) => wake());
  }
}

/** The most bytes to give one `read` or `write` that another thread may make. */
export const MAX_CHUNK: number = 252 * 1024;

/** How long a task should go on taking more work, in milliseconds. */
export const TASK_TIME = 3;

/** The result of a task. */
export function* run<Args extends unknown[], Result>(
  task: Task<Args, Result>,
  ...args: Args
): Steps<Result> {
  return (yield { task: task as unknown as Task, args }) as Result;
}

/** The methods whose arguments and result are as a task's. For the others, write a task. */
type PlainMethod =
  | "open"
  | "close"
  | "read"
  | "write"
  | "truncate"
  | "sync"
  | "mkdir"
  | "rename"
  | "unlink";

/** The result of a method of `Files`. */
export function* call<Method extends PlainMethod>(
  method: Method,
  ...args: Parameters<Files[Method]>
): Steps<ReturnType<Files[Method]>> {
  return (yield { task: method, args }) as ReturnType<Files[Method]>;
}

/** Makes a call on this thread. */
export function perform(backend: Backend, { task, args }: Call): unknown {
  if (typeof task !== "string") return task.run(backend, ...args as never);
  return Reflect.apply(backend.files[task], backend.files, args);
}

/** Runs a body on this thread alone. */
export function runHere<T>(backend: Backend, steps: Steps<T>): T {
  let next = steps.next();
  while (!next.done) {
    let result: unknown;
    try {
      result = "task" in next.value && perform(backend, next.value);
    } catch (error) {
      next = steps.throw(error);
      continue;
    }
    next = steps.next(result);
  }
  return next.value;
}
