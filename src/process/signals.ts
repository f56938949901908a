import type { ProcessBackend } from "../sys/process/backend.ts";
import { type Signal, signalNumber } from "../sys/process/signals.ts";

/** The signals that arrive, in order. Until it is closed they do not have their usual effect. */
export interface Signals
  extends AsyncIterableIterator<Signal, undefined>, Disposable, AsyncDisposable {
  /** Stops catching, and ends a loop that waits. `break` does the same. */
  close(): void;
}

/** The kernel reserves the first two, and the runtimes the rest. */
const UNCATCHABLE: readonly Signal[] = [
  "SIGKILL",
  "SIGSTOP",
  "SIGSEGV",
  "SIGBUS",
  "SIGILL",
  "SIGFPE",
];
const FIRST_REAL_TIME = 32;

/** `signal` if a program can choose how to handle it. */
export function catchable(signal: Signal): Signal {
  if (signalNumber(signal) < FIRST_REAL_TIME && !UNCATCHABLE.includes(signal)) return signal;
  throw new RangeError(`${signal} cannot be caught or ignored`);
}

/** Catches signals from the moment it is made, and holds them until they are taken. */
export class SignalQueue implements Signals {
  readonly #backend: ProcessBackend;
  readonly #stops: (() => void)[] = [];
  readonly #arrived: Signal[] = [];
  readonly #waiters: ((signal?: Signal) => void)[] = [];

  constructor(backend: ProcessBackend, signals: readonly Signal[]) {
    const { dispositions } = backend.control("catching signals");
    if (signals.length === 0) throw new TypeError('Expected one or more signals, such as "SIGINT"');
    this.#backend = backend;
    try {
      for (const signal of new Set(signals.map(catchable))) {
        this.#stops.push(dispositions.listen(signal, () => this.#arrive(signal)));
      }
    } catch (error) {
      this.close();
      throw error;
    }
  }

  next(): Promise<IteratorResult<Signal, undefined>> {
    return new Promise((resolve: (result: IteratorResult<Signal, undefined>) => void): void => {
      const give = (value?: Signal): void =>
        resolve(value ? { done: false, value } : { done: true, value });
      if (this.#arrived.length > 0 || this.#stops.length === 0) return give(this.#arrived.shift());
      // A listener alone does not keep the process alive.
      const cancel = this.#backend.clock.setTimer(() => {}, Infinity, true);
      this.#waiters.push((signal?: Signal): void => {
        cancel();
        give(signal);
      });
    });
  }

  return(): Promise<IteratorResult<Signal, undefined>> {
    this.close();
    return this.next();
  }

  close(): void {
    for (const stop of this.#stops.splice(0)) stop();
    for (const waiter of this.#waiters.splice(0)) waiter();
    this.#arrived.length = 0;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return Promise.resolve(this.close());
  }

  #arrive(signal: Signal): void {
    if (this.#waiters.length > 0) this.#waiters.shift()!(signal);
    else this.#arrived.push(signal);
  }
}
