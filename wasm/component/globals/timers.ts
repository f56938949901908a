import { clock } from "../loop.ts";

type Callback = (...args: unknown[]) => void;

/** What `setTimeout` returns, with the methods it has in Node. */
class Timeout {
  readonly #callback: () => void;
  readonly #delay: number;
  readonly #repeats: boolean;
  #keepAlive = true;
  #due = 0;
  #cancel: (() => void) | undefined;

  constructor(callback: Callback, delay: unknown, args: unknown[], repeats: boolean) {
    if (typeof callback !== "function") throw new TypeError("The callback must be a function");
    this.#callback = (): void => callback(...args);
    this.#delay = Number(delay) || 0;
    this.#repeats = repeats;
    this.#arm(this.#delay);
  }

  ref(): this {
    return this.#hold(true);
  }

  unref(): this {
    return this.#hold(false);
  }

  close(): void {
    this.#cancel?.();
    this.#cancel = undefined;
  }

  #hold(keepAlive: boolean): this {
    this.#keepAlive = keepAlive;
    if (this.#cancel) this.#arm(this.#due - clock.monotonic());
    return this;
  }

  #arm(delay: number): void {
    this.close();
    this.#due = clock.monotonic() + delay;
    this.#cancel = clock.setTimer(() => this.#fire(), delay, this.#keepAlive);
  }

  #fire(): void {
    this.#cancel = undefined;
    if (this.#repeats) this.#arm(Math.max(this.#delay, 1));
    this.#callback();
  }
}

function clear(timeout: unknown): void {
  if (timeout instanceof Timeout) timeout.close();
}

/** The global timer functions. */
export const timers: Readonly<Record<string, unknown>> = {
  setTimeout: (callback: Callback, delay?: number, ...args: unknown[]): Timeout =>
    new Timeout(callback, delay, args, false),
  setInterval: (callback: Callback, delay?: number, ...args: unknown[]): Timeout =>
    new Timeout(callback, delay, args, true),
  setImmediate: (callback: Callback, ...args: unknown[]): Timeout =>
    new Timeout(callback, 0, args, false),
  clearTimeout: clear,
  clearInterval: clear,
  clearImmediate: clear,
};
