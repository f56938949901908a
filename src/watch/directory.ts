import type { DirFilter } from "../dir/filter.ts";
import type { FileInfo } from "../sys/file-info.ts";
import type { Hint } from "../sys/notifier.ts";
import type { Context } from "./context.ts";
import type { Failures } from "./failures.ts";
import type { Kind } from "./file-systems.ts";
import { type Stamp, stampOfType } from "./stamp.ts";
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
  kind: Kind = "unknown";
  /** See `Stamper.oldStampIn`. */
  oldStamp: Stamp | undefined;
  watch: Watch = POLLED;
  failures: Failures | undefined;
  /** The names to look at, or all that is in and below it. */
  hints: Map<string, Hint> | "all" | undefined;
  readonly #context: Context;
  #stamp: Stamp | undefined;

  constructor(context: Context, below: string, depth: number, inherited: DirFilter) {
    this.#context = context;
    this.below = below;
    this.depth = depth;
    this.inherited = inherited;
  }

  /** Takes its own info. Returns whether it is another directory than before, or has other permissions. */
  describe(path: string, info: FileInfo): boolean {
    const { stamper, fileSystems } = this.#context, before = this.#stamp;
    this.#stamp = stamper.stampOf(info);
    this.kind = fileSystems.kindOf(path, info.dev);
    this.oldStamp = this.kind === "local" ? stamper.oldStampIn(info) : undefined;
    return this.#stamp !== before;
  }

  /** The stamp to keep for an entry. A scan gives no `hint`. */
  stampOf(name: string, info: FileInfo, hint: Hint = "info"): Stamp {
    const { stamper } = this.#context, type = stampOfType(info.type);
    if (info.type === "directory") return type;
    // An event that tells of a change counts for more than the clock.
    if (this.oldStamp !== undefined && hint === "info" && stamper.isOld(info)) {
      const old = this.oldStamp + type;
      if ((this.entries.get(name) ?? old) === old) return old;
    }
    return stamper.stampOf(info);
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
