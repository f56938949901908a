import type { DirFilter } from "../dir/filter.ts";
import { hasCode, withPath } from "../sys/errors.ts";
import type { Hint } from "../sys/notifier.ts";
import { reachablePath } from "../sys/real-path.ts";
import { ChangeSet } from "./change-set.ts";
import type { Context } from "./context.ts";
import { Failures } from "./failures.ts";
import { PathWatch } from "./path-watch.ts";
import { isLinked, type Stamp } from "./stamp.ts";
import { Tree, type TreeOwner, type Work } from "./tree.ts";

/** One root of a watcher. At any time it is a directory, another kind of file, or missing. */
export class Root implements TreeOwner {
  readonly path: string;
  readonly fullPath: string;
  /** The changes of the batch that is forming, and those of ended batches that wait for the reader. */
  readonly pending = new ChangeSet();
  readonly ready = new ChangeSet();
  /** Counts up with each change that is found. */
  changeCount = 0;
  readonly #context: Context;
  readonly #self: PathWatch;
  readonly #tree: Tree;
  readonly #failures: Failures;
  /** The ignore files that no directory of the tree holds, and which of them a scan has met. */
  readonly #ignoreFiles = new Map<string, PathWatch>();
  readonly #metIgnoreFiles = new Set<string>();
  /** Set while the root is no directory. */
  #fileStamp: Stamp | undefined;

  constructor(context: Context, path: string, filter: DirFilter) {
    this.path = path;
    this.fullPath = reachablePath(context.backend, path);
    this.#context = context;
    this.#self = new PathWatch(context, this.fullPath, true);
    this.#tree = new Tree(context, this, filter);
    this.#failures = new Failures(context);
  }

  get isPolled(): boolean {
    return this.#tree.isPolled || this.#self.isPolled ||
      [...this.#ignoreFiles.values()].some((file: PathWatch): boolean => file.isPolled);
  }

  /** Acts on the hints so far; with `isPoll` also on what is polled, and with `isRescan` on all. */
  *pass(isPoll: boolean, isRescan: boolean): Work {
    const tree = this.#tree;
    // A look goes by path. Were that to lead elsewhere only until the next poll, the poll would miss it.
    const hint = this.#self.update(isPoll || tree.isHinted, isRescan), { info } = this.#self;
    if (hint || isPoll) this.#updateSelf(hint);
    let isScanned = hint !== undefined;
    for (const file of this.#ignoreFiles.values()) if (file.update(isPoll)) isScanned = true;
    if (isScanned) {
      this.#metIgnoreFiles.clear();
      if (info?.type === "directory") tree.rescan(info);
      else tree.clear(true);
    }
    yield* tree.pass(isPoll);
    for (const [path, file] of isScanned ? this.#ignoreFiles : []) {
      if (!this.#metIgnoreFiles.has(path) && this.#ignoreFiles.delete(path)) file.close();
    }
  }

  onChange(path: string, before: Stamp | undefined, after: Stamp | undefined, hint: Hint): void {
    this.changeCount++;
    this.pending.add(path, { before, after, isWritten: hint === "write" });
    if (isLinked(before) || isLinked(after)) this.#context.rescanLater();
  }

  onIgnoreFile(path: string): void {
    this.#metIgnoreFiles.add(path);
    if (this.#ignoreFiles.has(path)) return;
    const file = new PathWatch(this.#context, path, false);
    this.#ignoreFiles.set(path, file);
    file.update(false);
  }

  close(): void {
    this.#tree.clear(false);
    for (const watch of [this.#self, ...this.#ignoreFiles.values()]) watch.close();
  }

  #updateSelf(hint: Hint = "info"): void {
    const { info, stamp, error } = this.#self, { isStarting } = this.#context;
    const before = this.#fileStamp, after = info?.type === "directory" ? undefined : stamp;
    this.#fileStamp = after;
    const isChanged = before !== after || (hint === "write" && after !== undefined);
    if (isChanged && !isStarting) this.onChange(this.path, before, after, hint);
    this.#failures.restart();
    // A root that is missing from the start is more likely a mistake.
    if (error && (isStarting || !hasCode(error, "ENOENT", "ENOTDIR"))) {
      this.#failures.add(withPath(error, this.path));
    }
  }
}
