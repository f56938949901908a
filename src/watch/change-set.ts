import { type Stamp, typeOf } from "./stamp.ts";
import type { Change } from "./types.ts";

/** What was at a path and what is there now. Nothing stands for no entry. */
interface Difference {
  readonly before: Stamp | undefined;
  readonly after: Stamp | undefined;
  readonly isWritten: boolean;
}

/** Changes to one root, merged so that each path has its first and last state. */
export class ChangeSet {
  readonly #differences = new Map<string, Difference>();

  get isEmpty(): boolean {
    return this.#differences.size === 0;
  }

  /** With `isWritten`, a file counts as modified even if its stamp is the same. */
  add(path: string, { before, after, isWritten }: Difference): void {
    const earlier = this.#differences.get(path);
    if (earlier) [before, isWritten] = [earlier.before, isWritten || earlier.isWritten];
    const isNothing = before === after &&
      (!isWritten || after === undefined || typeOf(after) === "directory");
    if (isNothing) this.#differences.delete(path);
    else this.#differences.set(path, { before, after, isWritten });
  }

  /** Adds all of them to a set of earlier ones. */
  moveTo(earlier: ChangeSet): void {
    for (const [path, difference] of this.#differences) earlier.add(path, difference);
    this.#differences.clear();
  }

  /** Counts them as part of the first listing. Files stay as modified: they may have changed again. */
  rebase(): void {
    for (const [path, { after }] of [...this.#differences]) {
      this.#differences.delete(path);
      this.add(path, { before: after, after, isWritten: true });
    }
  }

  /** Empties `sets` into one batch: removals, contents first; then the rest, directories first. */
  static take(sets: readonly ChangeSet[]): Change[] {
    // Roots that overlap report a path twice.
    const removed = new Map<string, Change>(), present = new Map<string, Change>();
    for (const set of sets) {
      for (const [path, { before, after }] of set.#differences) {
        const old = before === undefined ? undefined : typeOf(before);
        const type = after === undefined ? undefined : typeOf(after);
        if (old && old !== type) removed.set(path, { kind: "remove", path, type: old });
        if (type) present.set(path, { kind: old === type ? "modify" : "create", path, type });
      }
      set.#differences.clear();
    }
    return [...sortedByPath(removed).reverse(), ...sortedByPath(present)];
  }
}

function sortedByPath(changes: Map<string, Change>): Change[] {
  return [...changes.keys()].sort().map((path: string): Change => changes.get(path)!);
}
