import type { Clock } from "../../../src/sys/clock.ts";
import type { Libc } from "../libc.ts";
import { SCANNER_MODULE, WORKER_SOURCE } from "./embedded.ts";
import { MESSAGE_BYTES } from "./layout.ts";
import { CELL, Ring, Scanner } from "./scanner.ts";
import type { WorkerSetup } from "./worker.ts";

/** How long idle Workers wait for another walk, and how long one may take to start, in ms. */
const IDLE_TIMEOUT = 5000, START_TIMEOUT = 5000;

let compiled: WebAssembly.Module | undefined, workerUrl: string | undefined;
let idle: { workers: Workers; cancelTimer?: () => void } | undefined;

/**
 * Workers, the memory they share, and the calling thread's own scanner. They may outlive a walk, so
 * that the next one need not start them.
 */
export class Workers {
  readonly cells: Int32Array = new Int32Array(new SharedArrayBuffer(64));
  readonly jobs: Ring = new Ring();
  /** One for each Worker. */
  readonly results: Ring[] = [];
  readonly scanner: Scanner;
  /** Room to write a job in. */
  readonly scratch: Int32Array = new Int32Array(MESSAGE_BYTES / 4);
  readonly #libc: Libc;
  readonly #clock: Clock;
  readonly #started: (Worker & { unref?(): void })[] = [];
  #startedAt = 0;
  #failure: string | undefined;

  /** The idle set if it has at most `max` Workers, or else a new one that has none yet. */
  static take(libc: Libc, clock: Clock, max: number): Workers {
    if (idle === undefined || idle.workers.#libc !== libc) return new Workers(libc, clock);
    const { workers, cancelTimer } = idle;
    idle = undefined;
    cancelTimer?.();
    if (workers.count <= max) return workers;
    workers.#quit();
    return new Workers(libc, clock);
  }

  constructor(libc: Libc, clock: Clock) {
    compiled ??= new WebAssembly.Module(fromBase64(SCANNER_MODULE));
    this.scanner = new Scanner(compiled, libc, this.cells, this.jobs);
    this.#libc = libc;
    this.#clock = clock;
  }

  /** How many were started. */
  get count(): number {
    return this.#started.length;
  }

  /** How many have answered. Only they take jobs, so one that never answers loses no work. */
  get ready(): number {
    return Atomics.load(this.cells, CELL.READY);
  }

  /** Why no more Workers can start, if that is so. */
  get failure(): string | undefined {
    if (this.ready < this.count && this.#clock.monotonic() - this.#startedAt > START_TIMEOUT) {
      return this.#failure ?? `A Worker did not answer within ${START_TIMEOUT} ms.`;
    }
    return this.#failure;
  }

  /** Starts Workers until there are `count`. */
  grow(count: number): void {
    while (this.count < count && this.#failure === undefined) {
      try {
        this.#start();
      } catch (error) {
        this.#failure = `A Worker could not start: ${(error as Error).message}`;
      }
    }
  }

  /** To be called when no job is pending. */
  release(): void {
    // Deno's Workers cannot be unref'd, and would hold the process open.
    if (idle || this.#failure || this.#started.some(({ unref }) => !unref)) return this.#quit();
    idle = { workers: this };
    if (this.count === 0) return;
    const quit = (): void => {
      idle = undefined;
      this.#quit();
    };
    idle.cancelTimer = this.#clock.setTimer(quit, IDLE_TIMEOUT, false);
  }

  // A web Worker starts in a third of the time that one of node:worker_threads takes.
  #start(): void {
    const results = new Ring();
    workerUrl ??= URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
    const worker: Worker & { unref?(): void } = new Worker(workerUrl, { type: "module" });
    this.#started.push(worker);
    this.results.push(results);
    this.#startedAt = this.#clock.monotonic();
    worker.onerror = (event: ErrorEvent): void => {
      event.preventDefault();
      this.#failure = `A Worker failed: ${event.message}`;
    };
    const setup: WorkerSetup = {
      module: compiled!,
      cells: this.cells,
      jobs: this.jobs.words.buffer,
      results: results.words.buffer,
    };
    worker.postMessage(setup);
    worker.unref?.();
  }

  #quit(): void {
    Atomics.store(this.cells, CELL.QUIT, 1);
    this.jobs.wakeReaders();
    for (const worker of this.#started) worker.terminate();
  }
}

function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const native = Uint8Array as { fromBase64?(text: string): Uint8Array<ArrayBuffer> };
  return native.fromBase64?.(text) ?? Uint8Array.from(atob(text), (c: string) => c.charCodeAt(0));
}
