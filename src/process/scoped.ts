// Temporary changes to the whole process: its umask and its directory.

import type { Undo } from "../sys/process/control.ts";

/** The active changes to one setting, oldest first. */
export class UndoStack {
  readonly #entries: { undo: Undo }[] = [];

  /**
   * Records a change, and returns a function that ends it. Changes may end in any order: an older
   * one passes its `undo` to the next, so that the last to end restores the first state.
   */
  add(undo: Undo): () => void {
    const entry = { undo };
    this.#entries.push(entry);
    return (): void => {
      const index = this.#entries.indexOf(entry);
      if (index < 0) return;
      this.#entries.splice(index, 1);
      const next = this.#entries[index];
      if (next) [next.undo, entry.undo] = [entry.undo, next.undo];
      try {
        if (!next) entry.undo.restore();
      } finally {
        entry.undo.release();
      }
    };
  }
}

/** Calls `action`, and then `end`: at once, or when the promise that it returns has settled. */
export function runThen<T>(action: () => T, end: () => void): T {
  let isPending = false;
  try {
    const result = action();
    if (typeof (result as PromiseLike<unknown> | undefined)?.then !== "function") return result;
    isPending = true;
    return Promise.resolve(result).finally(end) as T;
  } finally {
    if (!isPending) end();
  }
}
