import { hasCode } from "../sys/errors.ts";
import { CWD, type Files } from "../sys/files.ts";
import type { Source } from "../sys/cursor.ts";
import { type DirEntry, type Entry, rootEntry } from "./entry.ts";
import type { Identities } from "./identities.ts";
import { Listing } from "./listing.ts";
import type { Reporter } from "./reporter.ts";

/** Turns an entry into an item, or into nothing. `below` comes with a directory. */
export type MakeItem<T> = (entry: Entry, below: DiskDirectory | undefined) => T | undefined;

/** What all directories of one `dirStream` share. */
export interface TreeSettings {
  readonly files: Files;
  readonly identities: Identities;
  readonly followSymlinks: boolean;
  readonly reporter: Reporter;
}

/** A directory of a `dirStream` as it is on disk. It knows its ancestors, and so sees loops. */
export class DiskDirectory {
  readonly #tree: TreeSettings;
  readonly #path: string;
  #entry: DirEntry | undefined;
  #above: DiskDirectory | undefined;
  #identity: string | undefined;
  #isLink = true;
  #isOwnAncestor = false;

  /** A root, which is followed if it is a link. */
  constructor(tree: TreeSettings, path: string) {
    this.#tree = tree;
    this.#path = path;
  }

  get entry(): Entry {
    if (this.#entry) return this.#entry;
    const { files } = this.#tree, root = rootEntry(files, this.#path);
    if (root.type === "symlink") root.become(files.stat(CWD, this.#path, true));
    this.#identity = this.#tree.identities.of(this.#path, root.info());
    return this.#entry = root;
  }

  /** A source over the directory's entries, which opens it in its first step if it `isWanted`. */
  read<T>(isWanted: () => boolean, make: MakeItem<T>): Source<T> {
    let listing: Listing | undefined;
    const source = {
      finished: false,
      step: (): T | undefined => {
        if (!listing && (this.#isOwnAncestor || !isWanted())) return void (source.finished = true);
        let entry: DirEntry | undefined;
        try {
          listing ??= this.#open();
          entry = listing.step();
          return entry && make(entry, this.#below(entry));
        } catch (error) {
          if (!listing && !this.#above) throw error;
          this.#tree.reporter.reportUnlessVanished(entry ?? this.entry, error);
        } finally {
          source.finished = listing?.finished ?? true;
        }
      },
      close: (): void => listing?.close(),
    };
    return source;
  }

  #open(): Listing {
    const { files } = this.#tree, { path, depth } = this.entry;
    return new Listing(files, files.openDir(CWD, path, this.#isLink), path, depth + 1);
  }

  /** Follows `entry` if it should be, and returns its directory if it then is one. */
  #below(entry: DirEntry): DiskDirectory | undefined {
    const follows = this.#tree.followSymlinks, isLink = entry.type === "symlink";
    if (isLink && follows) this.#follow(entry);
    if (entry.type !== "directory") return undefined;
    const below = new DiskDirectory(this.#tree, entry.path);
    below.#entry = entry;
    below.#above = this;
    below.#isLink = isLink;
    if (follows) {
      below.#identity = this.#tree.identities.of(entry.path, entry.info());
      // A link to somewhere above the root leads back to the root through real directories.
      below.#isOwnAncestor = this.#isWithin(below.#identity);
    }
    return below;
  }

  #follow(link: DirEntry): void {
    try {
      // By its whole path, as it will be opened: that may have too many links.
      const { files, identities } = this.#tree, target = files.stat(CWD, link.path, true);
      const loops = target.type === "directory" && this.#isWithin(identities.of(link.path, target));
      if (!loops) link.become(target);
    } catch (error) {
      if (!hasCode(error, "ENOENT", "ENOTDIR", "ELOOP")) this.#tree.reporter.report(error);
    }
  }

  #isWithin(identity: string | undefined): boolean {
    if (identity === undefined) return false;
    if (this.#identity === identity) return true;
    for (let above = this.#above; above; above = above.#above) {
      if (above.#identity === identity) return true;
    }
    return false;
  }
}
