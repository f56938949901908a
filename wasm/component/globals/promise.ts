// QuickJS runs its own promise jobs only under an export of WASI 0.3, and even then does not report
// unhandled rejections. So the bundler turns async functions into generators, and they run on this
// class, whose jobs the event loop drains.

type Handler = ((value: unknown) => unknown) | null | undefined;
type Settle = (value: unknown) => void;

/** Called with a promise's outcome. */
export type Listener = (fulfilled: boolean, value: unknown) => void;

/** Three slots a job: a listener and its arguments. That saves a closure for each. */
let jobs: unknown[] = [];
/** Rejected promises that nothing listens to yet, with their reasons. */
const unhandled = new Map<LoopPromise, unknown>();

const noExecutor = (): void => {};

/** The global `queueMicrotask`. */
export function queueMicrotask(callback: () => void): void {
  if (typeof callback !== "function") throw new TypeError("The callback must be a function");
  jobs.push(() => callback(), true, undefined);
}

/** Runs promise jobs until there are none, then throws the first rejection left unhandled. */
export function runJobs(): void {
  while (jobs.length > 0) {
    const due = jobs;
    jobs = [];
    for (let i = 0; i < due.length; i += 3) (due[i] as Listener)(due[i + 1] as boolean, due[i + 2]);
  }
  if (unhandled.size > 0) throw unhandled.values().next().value;
}

/** What `await` does: calls `listener` in a job, once `value` has settled. */
export let awaitValue: (value: unknown, listener: Listener) => void;

/** The global `Promise`. */
export class LoopPromise {
  /** Undefined while pending. */
  #fulfilled: boolean | undefined;
  #value: unknown;
  #listeners: Listener[] | undefined;

  static {
    awaitValue = (value: unknown, listener: Listener): void => {
      if (!isObject(value)) jobs.push(listener, true, value);
      else if (#fulfilled in value) value.#listen(listener);
      else LoopPromise.resolve(value).#listen(listener);
    };
  }

  constructor(executor: (resolve: Settle, reject: Settle) => void) {
    if (executor === noExecutor) return;
    if (typeof executor !== "function") throw new TypeError("A promise's executor is a function");
    this.#execute(executor, undefined);
  }

  static resolve(value: unknown): LoopPromise {
    if (isObject(value) && #fulfilled in value && value.constructor === this) return value;
    if (this !== LoopPromise) return new this((resolve: Settle) => resolve(value));
    const promise = new LoopPromise(noExecutor);
    promise.#resolve(value);
    return promise;
  }

  static get [Symbol.species](): unknown {
    return this;
  }

  then(onFulfilled?: Handler, onRejected?: Handler): LoopPromise {
    const Species = (this.constructor as typeof LoopPromise)[Symbol.species] as typeof LoopPromise;
    const next = new Species(noExecutor);
    this.#listen((fulfilled: boolean, value: unknown): void => {
      const handler = fulfilled ? onFulfilled : onRejected;
      if (typeof handler !== "function") return next.#settle(fulfilled, value);
      try {
        next.#resolve(handler(value));
      } catch (error) {
        next.#settle(false, error);
      }
    });
    return next;
  }

  #execute(executor: (resolve: Settle, reject: Settle) => void, self: unknown): void {
    let decided = false;
    const resolve = (value: unknown): void => {
      if (decided) return;
      decided = true;
      this.#resolve(value);
    };
    const reject = (reason: unknown): void => {
      if (decided) return;
      decided = true;
      this.#settle(false, reason);
    };
    try {
      executor.call(self, resolve, reject);
    } catch (error) {
      reject(error);
    }
  }

  #resolve(value: unknown): void {
    let then: unknown;
    try {
      if (value === this) throw new TypeError("A promise cannot resolve to itself");
      if (isObject(value)) then = (value as { then?: unknown }).then;
    } catch (error) {
      return this.#settle(false, error);
    }
    if (typeof then !== "function") this.#settle(true, value);
    else jobs.push(() => this.#execute(then as () => void, value), true, undefined);
  }

  #settle(fulfilled: boolean, value: unknown): void {
    const listeners = this.#listeners;
    this.#fulfilled = fulfilled;
    this.#value = value;
    if (listeners !== undefined) {
      this.#listeners = undefined;
      for (let i = 0; i < listeners.length; i++) jobs.push(listeners[i], fulfilled, value);
    } else if (!fulfilled) unhandled.set(this, value);
  }

  #listen(listener: Listener): void {
    if (this.#fulfilled === undefined) return void (this.#listeners ??= []).push(listener);
    if (!this.#fulfilled) unhandled.delete(this);
    jobs.push(listener, this.#fulfilled, this.#value);
  }
}

// The rest of the engine's own methods are generic: they work through `this` and `then`.
copyMissing(Promise, LoopPromise);
copyMissing(Promise.prototype, LoopPromise.prototype);
Object.defineProperty(LoopPromise, "name", { value: "Promise" });

function copyMissing(from: object, to: object): void {
  for (const key of Reflect.ownKeys(from)) {
    if (Object.hasOwn(to, key)) continue;
    Object.defineProperty(to, key, Object.getOwnPropertyDescriptor(from, key)!);
  }
}

function isObject(value: unknown): value is object {
  return typeof value === "object" ? value !== null : typeof value === "function";
}
