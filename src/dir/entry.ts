import { withPath } from "../sys/errors.ts";
import type { EntryType, FileInfo } from "../sys/file-info.ts";
import { CWD, type Dir, type FileReader } from "../sys/files.ts";
import { encodeName } from "../sys/names.ts";
import { baseName, dirName, joinNames, splitPath } from "../sys/path.ts";

/** A name in a directory. */
export interface Entry {
  /** The root as it was given, then each name below it. */
  readonly path: string;
  /** The path from the root, or `.` for the root itself. It is worked out each time it is read. */
  readonly relativePath: string;
  /** The last component of `path`. A byte that is not UTF-8 is one of U+DC80..U+DCFF. */
  readonly name: string;
  /** The path of the directory it is in. */
  readonly parent: string;
  /** 0 for a root, 1 for what is directly inside it. */
  readonly depth: number;
  /** Its kind; for a link that was followed, its target's. */
  readonly type: EntryType;
  /** The bytes of `name`. */
  readonly rawName: Uint8Array;
  /** Its file info (a followed link's target's), fetched once, when first asked for. */
  info(): FileInfo;
}

/** Where entries are. It outlives the listing, so it holds no names. */
export interface Place {
  readonly files: FileReader;
  /** The directory, while it is open. */
  dir: Dir | undefined;
  readonly path: string;
  /** The depth of the entries in it. */
  readonly depth: number;
}

/** Stats a name through its directory while that is open, and by its whole path after. */
export function statIn(place: Place, name: string, path: string, follow: boolean): FileInfo {
  try {
    return place.files.stat(place.dir ?? CWD, place.dir ? name : path, follow);
  } catch (error) {
    throw withPath(error, path);
  }
}

/** The one kind of `Entry`. */
export class DirEntry implements Entry {
  declare readonly path: string;
  declare readonly name: string;
  declare readonly parent: string;
  declare readonly depth: number;
  declare type: EntryType;
  /** The info once it is known; until then, where to get it. */
  #source: Place | FileInfo;

  constructor(place: Place, path: string, name: string, type: EntryType, info?: FileInfo) {
    this.path = path;
    this.name = name;
    this.parent = place.path;
    this.depth = place.depth;
    this.type = type;
    this.#source = info ?? place;
  }

  get relativePath(): string {
    // Each level has added one name, so the spelling of the root does not matter.
    return this.depth === 0 ? "." : joinNames("", splitPath(this.path).slice(-this.depth));
  }

  get rawName(): Uint8Array {
    return encodeName(this.name);
  }

  info(): FileInfo {
    const source = this.#source;
    return "files" in source ? this.#source = statIn(source, this.name, this.path, false) : source;
  }

  /** Makes this link stand for its target. */
  become(target: FileInfo): void {
    this.type = target.type;
    this.#source = target;
  }
}

/** The entry for a path given by the caller, which is not followed if it is a link. */
export function rootEntry(files: FileReader, path: string): DirEntry {
  const info = files.stat(CWD, path, false);
  const place: Place = { files, dir: undefined, path: dirName(path), depth: 0 };
  return new DirEntry(place, path, baseName(path), info.type, info);
}
