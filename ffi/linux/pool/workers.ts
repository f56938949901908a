// Starting the Workers of a pool.

import type { Clock } from "../../../src/sys/clock.ts";
import { isTestRun } from "../../deno.ts";
import { SCANNER_MODULE, WORKER_SOURCE } from "./embedded.ts";
import { type Host, whyNoRoom } from "./limits.ts";
import { CELL, Ring } from "./shared.ts";
import type { WorkerSetup } from "./worker.ts";

/** The most Workers of one pool. */
const MAX_WORKERS = 32;
/** In ms: how long one may take to start, and how long a refusal to start one stands. */
const START_TIMEOUT = 5000, RETRY_DELAY = 1000;
/** How long one call may block for starting several, in ms. Deno takes 20 for each. */
const MAX_BLOCKING = 4;

/**
 * How long to work alone, and how much work must be left to be worth starting a Worker, in ms.
 * Starting one blocks Deno for some 20 ms, and Bun for 2.
 */
export const START_COST: { readonly after: number; readonly workLeft: number } =
  "Deno" in globalThis ? { after: 10, workLeft: 90 } : { after: 5, workLeft: 20 };

let compiled: WebAssembly.Module | undefined, workerUrl: string | undefined;

/** The code that every thread runs. */
export function scannerModule(): WebAssembly.Module {
  return compiled ??= new WebAssembly.Module(fromBase64(SCANNER_MODULE));
}

/** The Workers of a pool, and the queues to and from them. */
export class Workers {
  readonly jobs: Ring = new Ring();
  /** One for each Worker. */
  readonly results: Ring[] = [];
  readonly #clock: Clock;
  readonly #cells: Int32Array;
  #triedAt = 0;
  /** Why the last one was not started, and why one that was will not work. */
  #refusal: string | undefined;
  #crash: string | undefined;
  #holdsProcess = false;

  constructor(clock: Clock, cells: Int32Array) {
    this.#clock = clock;
    this.#cells = cells;
  }

  /** How many were started. */
  get count(): number {
    return this.results.length;
  }

  /** How many have answered. Only they take jobs, so one that never answers loses no work. */
  get ready(): number {
    return Atomics.load(this.#cells, CELL.READY);
  }

  get hasResults(): boolean {
    return this.results.some((ring: Ring): boolean => !ring.isEmpty);
  }

  /** Why no Worker can be had now, if that is so. */
  get failure(): string | undefined {
    const age = this.#clock.monotonic() - this.#triedAt;
    if (this.ready === this.count) return age < RETRY_DELAY ? this.#refusal : undefined;
    if (age > START_TIMEOUT) this.#crash ??= `A Worker did not answer within ${START_TIMEOUT} ms.`;
    return this.#crash;
  }

  /** Whether they may be kept for another operation. `deno test` would report that as a leak. */
  get mayLinger(): boolean {
    return !this.failure && !this.#holdsProcess && !("Deno" in globalThis && isTestRun());
  }

  /** Starts Workers towards `count`, as far as the process has room. It may take several calls. */
  grow(count: number, host: Host): void {
    const wanted = Math.min(count, MAX_WORKERS), clock = this.#clock;
    if (this.count >= wanted || this.failure) return;
    if (this.#refusal && clock.monotonic() - this.#triedAt < RETRY_DELAY) return;
    const start = this.#triedAt = clock.monotonic();
    this.#refusal = undefined;
    do {
      try {
        if (!(this.#refusal = whyNoRoom(host, this.count - this.ready + 1))) {
          this.#start(!host.libc.closeAtExit);
        }
      } catch (error) {
        this.#refusal = `A Worker could not start: ${(error as Error).message}`;
      }
    } while (this.count < wanted && !this.#refusal && clock.monotonic() - start < MAX_BLOCKING);
  }

  // A web Worker starts in a third of the time that one of node:worker_threads takes.
  #start(isLasting: boolean): void {
    workerUrl ??= URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
    const worker = new Worker(workerUrl, { type: "module" }), results = new Ring();
    this.results.push(results);
    worker.onerror = (event: ErrorEvent): void => {
      event.preventDefault();
      this.#crash = `A Worker failed: ${event.message}`;
    };
    const setup: WorkerSetup = {
      module: scannerModule(),
      isLasting,
      cells: this.#cells,
      jobs: this.jobs.words.buffer,
      results: results.words.buffer,
    };
    worker.postMessage(setup);
    this.#holdsProcess = !unref(worker);
  }
}

/**
 * Lets the process end while `worker` runs. Deno has that only under a symbol without a name. False
 * if that is missing; the Workers then quit after each use.
 */
function unref(worker: Worker): boolean {
  const methods = worker as unknown as Record<PropertyKey, ((isRef: boolean) => void) | undefined>;
  const symbols = Object.getOwnPropertySymbols(Object.getPrototypeOf(worker));
  const key = symbols.find(({ description }: symbol) => description === undefined) ?? "unref";
  methods[key]?.(false);
  return key in worker;
}

function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const native = Uint8Array as { fromBase64?(text: string): Uint8Array<ArrayBuffer> };
  return native.fromBase64?.(text) ?? Uint8Array.from(atob(text), (c: string) => c.charCodeAt(0));
}
