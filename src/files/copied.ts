// Whether an entry that `move` has copied is still as it was then, so that it may be removed. It is
// compared with its copy, since a list of what was copied would grow with the tree.

import { SysError } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { type Dir, type Files, pathIn } from "../sys/files.ts";
import { unlessVanished } from "../sys/links.ts";
import { joinPath } from "../sys/path.ts";

/** Where the copy of a tree is: a path's first `skip` characters give way to `to`. */
export interface Copied {
  readonly at: Dir;
  readonly to: string;
  readonly skip: number;
  /** When the copying began. It is given only if some copies did not get their exact time. */
  readonly startNs: bigint | undefined;
}

/** Throws unless the entry has a copy, and has not changed since that was made. */
export function checkCopied(files: Files, at: Dir, name: string, copy: Copied): void {
  const path = pathIn(at, name), below = path.slice(copy.skip), now = files.stat(at, name, false);
  const other = below === "" ? copy.to : joinPath(copy.to, below);
  const copied = unlessVanished((): FileInfo => files.stat(copy.at, other, false));
  const isSame = copied?.type === now.type &&
    (now.type === "symlink"
      ? files.readLink(at, name) === files.readLink(copy.at, other)
      : now.type !== "file" || (copied.size === now.size && hasSameTime(copied, now, copy)));
  if (!isSame) throw changedMeanwhile(path);
}

/** The error for an entry that `move` leaves where it is. */
export function changedMeanwhile(path: string | undefined): SysError {
  return new SysError("EBUSY", "move", path, "It changed while it was being moved, so it stays");
}

function hasSameTime(copied: FileInfo, now: FileInfo, { startNs }: Copied): boolean {
  const { mtimeNs = 0n, ctimeNs = 0n } = now, kept = copied.mtimeNs ?? 0n;
  const lost = Number(mtimeNs - kept);
  if (startNs === undefined) return lost === 0;
  if (Math.abs(lost) < 1000) return true;
  // The zeros at the end of the copy's time show how far its file system may have rounded it.
  const rounding = kept % 10_000_000n === 0n ? 2e9 : kept % 1_000_000n === 0n ? 1e6 : 2e3;
  // Removing another name of the file sets its ctime too.
  if (Math.abs(lost) <= rounding) return mtimeNs < startNs || ctimeNs < startNs;
  // The time was refused or out of range, unless it is from a write, which sets both times alike.
  return ctimeNs < startNs && (lost < 0 || Number(mtimeNs - ctimeNs) > 2e9);
}
