import type { FileInfo } from "../sys/file-info.ts";
import { CWD, type Files } from "../sys/files.ts";
import { dirName } from "../sys/path.ts";
import type { Entry } from "./entry.ts";

/** Watches the roots and directories of `diskUsage` for a sign that some file is met twice. */
export class Overlap {
  isPossible = false;
  readonly #files: Files;
  readonly #walked = new Set<number>();
  readonly #aboveFileRoots = new Set<number>();

  constructor(files: Files) {
    this.#files = files;
  }

  add(entry: Entry): void {
    if (entry.type === "directory") return this.#addDirectory(keyOf(entry.info()));
    if (entry.depth > 0) return;
    try {
      const parent = keyOf(this.#files.stat(CWD, dirName(entry.path), true));
      // Where a followed link's target lies is not known.
      const isFollowed = this.#files.stat(CWD, entry.path, false).type !== entry.type;
      this.isPossible ||= isFollowed || this.#walked.has(parent);
      this.#aboveFileRoots.add(parent);
    } catch {
      this.isPossible = true;
    }
  }

  addKeys({ buffer, byteOffset, length }: Uint8Array): void {
    for (const key of new Float64Array(buffer, byteOffset, length / 8)) this.#addDirectory(key);
  }

  #addDirectory(key: number): void {
    this.isPossible ||= this.#aboveFileRoots.has(key) || this.#walked.has(key);
    this.#walked.add(key);
  }
}

/** A directory's key, as scanners make it. Two that share one cost only the second try. */
function keyOf({ dev = 0n, ino = 0n }: FileInfo): number {
  return Number(((dev ^ ino >> 32n) & 0xfffffn) << 32n | ino & 0xffffffffn);
}
