import type { CopyProgress, CopyResult, Unpreserved } from "./options.ts";
import type { Loss } from "./preserve.ts";

const MAX_PATHS = 100;

/** Adds up what a copy did, in memory that does not grow with the tree. */
export class Tally {
  readonly #onProgress: ((progress: CopyProgress) => void) | undefined;
  readonly #progress = { copied: 0, unchanged: 0, bytes: 0 };
  readonly #unpreserved = new Map<string, Unpreserved & { count: number; paths: string[] }>();
  #hasNews = false;

  constructor(onProgress?: (progress: CopyProgress) => void) {
    this.#onProgress = onProgress;
  }

  get result(): CopyResult {
    return { ...this.#progress, unpreserved: [...this.#unpreserved.values()] };
  }

  /** Each name in `losses` goes after `prefix`. */
  add({ copied, unchanged, bytes }: CopyProgress, losses: readonly Loss[], prefix: string): void {
    for (const [attribute, reason, name] of losses) {
      const key = attribute + reason;
      const group = this.#unpreserved.get(key) ?? { attribute, reason, count: 0, paths: [] };
      this.#unpreserved.set(key, group);
      if (group.count++ < MAX_PATHS) group.paths.push(prefix + name);
    }
    const progress = this.#progress;
    progress.copied += copied;
    progress.unchanged += unchanged;
    progress.bytes += bytes;
    this.#hasNews ||= copied + unchanged + bytes > 0;
  }

  /** Calls `onProgress`, which may throw, if anything was added since the last time. */
  tell(): void {
    if (!this.#hasNews) return;
    this.#hasNews = false;
    this.#onProgress?.({ ...this.#progress });
  }
}
