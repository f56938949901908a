import { SysError } from "../sys/errors.ts";
import type { Context } from "./context.ts";

/**
 * How many milliseconds an error must last to be reported. Many pass: an archiver sets a directory's
 * mode last, and Windows refuses a file that is being deleted.
 */
const GRACE = 250;

/** The errors that scans of one place meet. Each is reported once, for as long as it lasts. */
export class Failures {
  readonly #context: Context;
  /** By message: when it was first seen, or Infinity once it is reported. */
  #previous = new Map<string, number>();
  #current = new Map<string, number>();

  constructor(context: Context) {
    this.#context = context;
  }

  /** Whether another scan is needed to tell if an error lasts. */
  get areInDoubt(): boolean {
    return [...this.#current.values()].some(Number.isFinite);
  }

  /** Begins a scan. */
  restart(): void {
    this.#previous = this.#current;
    this.#current = new Map();
  }

  /** Throws what is not the system's error. */
  add(error: unknown): void {
    if (!(error instanceof SysError)) throw error;
    const { backend, isStarting } = this.#context, now = backend.clock.monotonic();
    const since = this.#current.get(error.message) ?? this.#previous.get(error.message) ?? now;
    const isDue = now - since >= (isStarting ? 0 : GRACE);
    this.#current.set(error.message, isDue ? Infinity : since);
    if (isDue) this.#context.report(error);
  }
}
