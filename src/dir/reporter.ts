import { hasCode, SysError } from "../sys/errors.ts";
import type { Entry } from "./entry.ts";
import type { WalkOptions } from "./walk-options.ts";

/** How many more entries are read before `onProgress` is called again. */
const PROGRESS_STEP = 256;

type Listeners = Pick<WalkOptions, "onError" | "onProgress">;

/** Tells a walk's caller of errors and progress. */
export class Reporter {
  /** The last entry that failed, so that it is not entered only to fail again. */
  lastFailed: Entry | undefined;
  readonly #onError: Listeners["onError"];
  readonly #onProgress: Listeners["onProgress"];
  #seen = 0;
  #lastProgress = 0;

  constructor({ onError, onProgress }: Listeners) {
    this.#onError = onError;
    this.#onProgress = onProgress;
  }

  /** Notes that more entries were read. */
  count(entries: number): void {
    if (this.#onProgress === undefined) return;
    this.#seen += entries;
    if (this.#seen - this.#lastProgress >= PROGRESS_STEP) {
      this.#onProgress(this.#lastProgress = this.#seen);
    }
  }

  /** Hands a system error to `onError`; throws it if there is none, and any other error. */
  readonly report = (error: unknown): void => {
    if (this.#onError === undefined || !(error instanceof SysError)) throw error;
    this.#onError(error);
  };

  /** Reports an error about `entry`, unless it says only that the entry has vanished. */
  reportUnlessVanished(entry: Entry, error: unknown): void {
    this.lastFailed = entry;
    if (!hasVanished(entry, error)) this.report(error);
  }
}

/** Whether `error` says only that `entry` is gone, or is no longer the directory it was. */
export function hasVanished(entry: Entry, error: unknown): boolean {
  return entry.depth > 0 && hasCode(error, "ENOENT", "ENOTDIR", "ELOOP") &&
    (error as SysError).path === entry.path;
}
