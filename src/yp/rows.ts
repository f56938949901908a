import type { YpRows } from "./api.ts";

type Step<T> = IteratorResult<T, undefined>;

/** Batches of rows, handed out one by one. An async generator would cost several promises a row. */
export class Rows<Row> implements YpRows<Row> {
  readonly #source: AsyncGenerator<Row[], undefined>;
  readonly #signal: AbortSignal | undefined;
  /** Lets `return` interrupt a wait for the server. */
  readonly #stop = new AbortController();
  #batch: Row[] = [];
  #index = 0;
  #filling: Promise<void> | undefined;
  #done = false;

  /** `open` gives a generator that starts work at its first step and obeys `signal`. */
  constructor(
    open: (signal: AbortSignal) => AsyncGenerator<Row[], undefined>,
    signal?: AbortSignal,
  ) {
    this.#source = open(this.#stop.signal);
    this.#signal = signal;
    signal?.addEventListener("abort", this.#abort);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<Step<Row>> {
    if (this.#index < this.#batch.length) {
      return Promise.resolve({ done: false, value: this.#batch[this.#index++] });
    }
    if (this.#done) return Promise.resolve({ done: true, value: undefined });
    return (this.#filling ??= this.#fill()).then((): Promise<Step<Row>> => this.next());
  }

  async return(): Promise<Step<Row>> {
    this.#done = true;
    await this.#release();
    return { done: true, value: undefined };
  }

  async *batches(): AsyncGenerator<Row[], undefined> {
    try {
      while (!this.#done) {
        if (this.#index >= this.#batch.length) await (this.#filling ??= this.#fill());
        const rows = this.#batch.slice(this.#index);
        this.#batch = [];
        if (rows.length > 0) yield rows;
      }
    } finally {
      await this.return();
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }

  async #fill(): Promise<void> {
    try {
      const step = this.#signal?.aborted ? undefined : await this.#source.next();
      this.#signal?.throwIfAborted();
      if (this.#done || step?.value === undefined) return void await this.return();
      this.#batch = step.value;
      this.#index = 0;
    } catch (error) {
      if (this.#done) return;
      await this.return();
      throw error;
    } finally {
      this.#filling = undefined;
    }
  }

  readonly #abort = (): void => void this.#release();

  #release(): Promise<unknown> {
    this.#batch = [];
    this.#signal?.removeEventListener("abort", this.#abort);
    this.#stop.abort(this.#signal?.reason);
    return this.#source.return(undefined);
  }
}
