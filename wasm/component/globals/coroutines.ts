// What runs async functions once esbuild has made generators of them. These take the place of its
// helpers of the same names, whose async generators drop the rest of a `finally` block at its first
// `await` when the consumer leaves early.

import { awaitValue } from "./promise.ts";

type Body = (...args: unknown[]) => Generator<unknown, unknown, unknown>;
type Method = "next" | "return" | "throw";
type Result = IteratorResult<unknown, unknown>;
type Inner = Partial<Record<Method, (value?: unknown) => Result | Promise<Result>>>;

/** Yielded by an async generator's body for an `await`. */
class Await {
  constructor(readonly value: unknown) {}
}

/** Yielded by an async generator's body for a `yield*`. */
class Delegation {
  constructor(readonly inner: Inner) {}
}

function runAsync(self: unknown, args: unknown[], body: Body): Promise<unknown> {
  return new Promise((resolve, reject): void => {
    const generator = body.apply(self, args);
    const resume = (fulfilled: boolean, value: unknown): void => {
      try {
        const step = fulfilled ? generator.next(value) : generator.throw(value);
        if (step.done) resolve(step.value);
        else awaitValue(step.value, resume);
      } catch (error) {
        reject(error);
      }
    };
    resume(true, undefined);
  });
}

/** The body of every async generator that was started. */
const asyncBodies = new WeakSet<object>();

/** esbuild passes each `yield*` through here, also those of plain generators, which need nothing. */
function yieldStar(source: AsyncIterable<unknown>): unknown {
  const open = source?.[Symbol.asyncIterator];
  if (!open || !asyncBodies.has(callerOf(yieldStar))) return source;
  return delegate(open.call(source) as Inner);
}

function* delegate(inner: Inner): ReturnType<Body> {
  return yield new Delegation(inner);
}

function callerOf(callee: typeof yieldStar): object {
  const { prepareStackTrace, stackTraceLimit } = Error, trace = { stack: {} };
  Error.stackTraceLimit = 1;
  Error.prepareStackTrace = (_, [site]) => site.getFunction();
  Error.captureStackTrace(trace, callee);
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  return trace.stack;
}

class LoopGenerator {
  readonly #body: ReturnType<Body>;
  /** The iterator of the `yield*` that the body is stopped at. */
  #inner: Inner | undefined;
  /** Calls that wait for the one being served; undefined when none is. */
  #waiting: (() => void)[] | undefined;

  constructor(self: unknown, args: unknown[], body: Body) {
    asyncBodies.add(body);
    this.#body = body.apply(self, args);
  }

  next(value?: unknown): Promise<Result> {
    return this.#serve("next", value);
  }

  return(value?: unknown): Promise<Result> {
    return this.#serve("return", value);
  }

  throw(error?: unknown): Promise<Result> {
    return this.#serve("throw", error);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }

  async #serve(method: Method, value: unknown): Promise<Result> {
    const waiting = this.#waiting;
    if (waiting) await new Promise<void>((resolve) => waiting.push(resolve));
    else this.#waiting = [];
    try {
      for (;;) {
        if (this.#inner) {
          try {
            const result = await forward(this.#inner, method, value);
            if (!result.done) return { value: result.value, done: false };
            [method, value] = [method === "return" ? "return" : "next", result.value];
          } catch (error) {
            [method, value] = ["throw", error];
          }
          this.#inner = undefined;
        }
        const { done, value: yielded } = this.#body[method](value);
        if (done) return { value: await yielded, done };
        method = "next";
        value = undefined;
        try {
          if (yielded instanceof Delegation) this.#inner = yielded.inner;
          else if (yielded instanceof Await) value = await yielded.value;
          else return { value: await yielded, done: false };
        } catch (error) {
          [method, value] = ["throw", error];
        }
      }
    } finally {
      const wake = this.#waiting!.shift();
      if (wake) wake();
      else this.#waiting = undefined;
    }
  }
}

function forward(inner: Inner, method: Method, value: unknown): Result | Promise<Result> {
  if (inner[method]) return inner[method](value);
  if (method === "return") return { value, done: true };
  return Promise.resolve(inner.return?.()).then((): never => {
    throw new TypeError(`The iterator has no ${method} method`);
  });
}

/** By the names that esbuild's output calls them. */
export const helpers: Readonly<Record<string, unknown>> = {
  __async: runAsync,
  __await: Await,
  __yieldStar: yieldStar,
  __asyncGenerator: (self: unknown, args: unknown[], body: Body): LoopGenerator =>
    new LoopGenerator(self, args, body),
};
