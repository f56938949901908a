import type { Clock } from "./clock.ts";
import { wholeNumber } from "./validate.ts";
import { TimeSlicer } from "./time-slicer.ts";

/**
 * A lazy sequence that is gone through once, with `for`, `for await`, iterator helpers or
 * `nextBatch`, in any mix. It closes when it ends or fails, and on `break`, `return` and `throw`;
 * once closed it yields nothing. With `for await` the event loop runs every few milliseconds.
 */
export interface Cursor<T>
  extends IteratorObject<T, undefined>, AsyncIterable<T, undefined>, Disposable, AsyncDisposable {
  /** Itself: a cursor is its own iterator. */
  [Symbol.iterator](): Cursor<T>;
  /** An async iterator over what is left. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T, undefined>;
  /** Closes it, as `break` does. */
  return(): IteratorResult<T, undefined>;
  /**
   * The next `count` items; none only at the end. An error cuts a batch short and is thrown by the
   * next call, so what came before it is not lost.
   */
  nextBatch(count: number): T[];
  /** Frees what it holds. Closing again does nothing. */
  close(): void;
}

/** The one core behind a cursor's sync and async forms. */
export interface Source<T> {
  /** True once no step is left. */
  readonly finished: boolean;
  /** Does a small piece of work, which may or may not produce an item. */
  step(isAsync?: boolean): T | undefined;
  /** After an async step with no item: what to wait for, if other threads have to go first. */
  waiting?(): Promise<void> | undefined;
  /** Stops other threads, so that `close` does not have to block for them. */
  settle?(): Promise<void> | undefined;
  /** May be called more than once. */
  close(): void;
}

/** What a source returns for an item that is itself `undefined`. */
export const UNDEFINED_ITEM = Symbol("undefined item") as never;

// %IteratorPrototype%, which has the iterator helpers where the runtime does. Node 20 has no name for it.
const IteratorBase = function (): void {} as unknown as new <T>() => IteratorObject<T, undefined>;
IteratorBase.prototype = Object.getPrototypeOf(Object.getPrototypeOf([][Symbol.iterator]()));

// A last resort for a cursor that was dropped half way without being closed.
const abandoned = typeof FinalizationRegistry === "undefined"
  ? undefined
  : new FinalizationRegistry((source: Source<unknown>): void => source.close());

/** The cursor over a source. */
export class SourceCursor<T> extends IteratorBase<T> implements Cursor<T> {
  readonly #source: Source<T>;
  readonly #clock: Clock;
  readonly #signal: AbortSignal | undefined;
  #closed = false;
  #deferred: { error: unknown } | undefined;

  constructor(source: Source<T>, clock: Clock, signal?: AbortSignal) {
    super();
    this.#source = source;
    this.#clock = clock;
    this.#signal = signal;
    abandoned?.register(this, source, this);
  }

  override [Symbol.iterator](): this {
    return this;
  }

  override next(): IteratorResult<T, undefined> {
    try {
      while (!this.#closed) {
        const value = this.#step(false);
        if (value !== undefined) return found(value);
      }
    } catch (error) {
      this.close();
      throw error;
    }
    return this.#end();
  }

  override return(): IteratorResult<T, undefined> {
    this.close();
    return { done: true, value: undefined };
  }

  nextBatch(count: number): T[] {
    wholeNumber("The batch size", count, 1);
    const batch: T[] = [];
    try {
      while (batch.length < count) {
        const { done, value } = this.next();
        if (done) break;
        batch.push(value);
      }
    } catch (error) {
      if (batch.length === 0) throw error;
      this.#deferred = { error };
    }
    return batch;
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    abandoned?.unregister(this);
    this.#source.close();
  }

  override [Symbol.dispose](): void {
    this.close();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const settling = this.#closed ? undefined : this.#source.settle?.();
    if (settling) {
      this.#closed = true;
      abandoned?.unregister(this);
      await settling;
      this.#source.close();
    }
    this.close();
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T, undefined> {
    type Result = IteratorResult<T, undefined>;
    const slicer = new TimeSlicer(this.#clock);
    let paused: Promise<unknown> | undefined;
    const pauseFor = (event: Promise<void>): Promise<Result> => {
      paused = event.then((): undefined => paused = undefined);
      return paused.then(next);
    };
    const next = (): Promise<Result> => {
      // Calls made without awaiting the last one queue behind it.
      if (paused) return paused.then(next);
      try {
        while (!this.#closed) {
          if (slicer.isTimeToYield()) return pauseFor(slicer.letLoopRun());
          const value = this.#step(true);
          if (value !== undefined) return Promise.resolve(found(value));
          const waiting = this.#source.waiting?.();
          if (waiting) return pauseFor(waiting);
        }
        return Promise.resolve(this.#end());
      } catch (error) {
        return this[Symbol.asyncDispose]().then(() => Promise.reject(error));
      }
    };
    const iterator: AsyncIterableIterator<T, undefined> = {
      next,
      return: (): Promise<Result> => this[Symbol.asyncDispose]().then(() => this.return()),
      [Symbol.asyncIterator]: (): AsyncIterableIterator<T, undefined> => iterator,
    };
    return iterator;
  }

  #step(isAsync: boolean): T | undefined {
    if (this.#signal?.aborted) throw this.#signal.reason;
    const value = this.#source.step(isAsync);
    if (this.#source.finished) this.close();
    return value;
  }

  /** Runs when an item is asked of a closed cursor; it throws if that is an error. */
  protected atEnd(): void {
    const deferred = this.#deferred;
    this.#deferred = undefined;
    if (deferred) throw deferred.error;
  }

  #end(): IteratorResult<T, undefined> {
    this.atEnd();
    return { done: true, value: undefined };
  }
}

/** A source that takes its steps by `step`, and waits and ends as `inner` does. */
export function sourceOver<T>(
  inner: Required<Source<unknown>>,
  step: Source<T>["step"],
): Source<T> & { finished: boolean } {
  return {
    finished: false,
    step,
    waiting: () => inner.waiting(),
    settle: () => inner.settle(),
    close: () => inner.close(),
  };
}

/** Runs a source that gives at most one item, in its last step. */
export function resultOf<T>(source: Source<T>, clock: Clock, signal?: AbortSignal): T {
  return new SourceCursor(source, clock, signal).next().value!;
}

/** As `resultOf`, but lets the event loop run. */
export async function resultOfAsync<T>(
  source: Source<T>,
  clock: Clock,
  signal?: AbortSignal,
): Promise<T> {
  return (await new SourceCursor(source, clock, signal)[Symbol.asyncIterator]().next()).value!;
}

function found<T>(value: T): IteratorYieldResult<T> {
  return { done: false, value: value === UNDEFINED_ITEM ? undefined as T : value };
}
