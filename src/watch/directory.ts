import type { DirFilter } from "../dir/filter.ts";
import type { FileInfo } from "../sys/file-info.ts";
import type { Hint } from "../sys/notifier.ts";
import type { Failures } from "./failures.ts";
import type { Stamp } from "./stamp.ts";
import { POLLED, type Watch } from "./watches.ts";

/** Past this many names, a scan replaces the hints, so that they take bounded memory. */
const MAX_HINTS = 16_384;

/** What a watcher knows of one directory, and what it has yet to look at there. */
export class Directory {
  /** Its path from the root, in the form of `prefixOf`; empty for the root. */
  readonly below: string;
  readonly depth: number;
  /** The entries that are reported. */
  readonly entries = new Map<string, Stamp>();
  /** Those that are entered, reported or not. */
  subdirectories: Map<string, Directory> | undefined;
  /** The filter from above, and that with its own ignore files, once a scan has read them. */
  inherited: DirFilter;
  filter: DirFilter | undefined;
  stamp: Stamp | undefined;
  dev: FileInfo["dev"];
  watch: Watch = POLLED;
  failures: Failures | undefined;
  /** The names to look at, or all that is in and below it. */
  hints: Map<string, Hint> | "all" | undefined;

  constructor(below: string, depth: number, inherited: DirFilter) {
    this.below = below;
    this.depth = depth;
    this.inherited = inherited;
  }

  /** Whether an entry with this name could be reported or entered. */
  mayWant(name: string): boolean {
    const { filter } = this;
    return !filter || filter.selects({ name, type: "file" }) ||
      filter.selects({ name, type: "directory" }) || filter.inside(name, true) !== undefined;
  }

  /** Without a `name`, asks for a scan. */
  addHint(name: string | undefined, hint: Hint): void {
    if (this.hints === "all") return;
    const hints = this.hints ?? new Map<string, Hint>();
    // A file needs "write" and a directory "name", and either does for the other.
    if (name !== undefined && (hint === "write" || (hints.get(name) ?? "info") === "info")) {
      hints.set(name, hint);
    }
    this.hints = name === undefined || hints.size > MAX_HINTS ? "all" : hints;
  }

  /** The names of its entries and subdirectories. One that is both comes twice. */
  knownNames(): string[] {
    return [...this.entries.keys(), ...this.subdirectories?.keys() ?? []];
  }
}
