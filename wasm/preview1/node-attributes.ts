// Modes, owners, times and file system info, through node:fs on all three runtimes.

import { NotPermittedError } from "../../src/sys/errors.ts";
import { floorTo } from "../../src/sys/file-info.ts";
import type { FileSystemStats, FileTimes } from "../../src/sys/files.ts";
import { IS_WINDOWS } from "../../src/sys/platform.ts";
import type { HostFile, NodeFiles } from "./node-files.ts";
import { fail } from "./preview1.ts";
import type { Runtime } from "./runtime.ts";

const MICROSECOND = 1000n, MILLISECOND = 1_000_000n, SECOND = 1_000_000_000n;
/** libuv counts the 100 ns since 1601 in a double, and would round to the nearest of these. */
const WINDOWS_STEP = 1600n;

/** As `Files.setMode`. No runtime has lchmod, so a link that is swapped in after the check is followed. */
export function setMode(files: NodeFiles, file: HostFile, mode: number): void {
  if (isLink(files, file)) fail("ENOTSUP", "A link has no mode");
  files.onFile(
    file,
    "write",
    (fs, fd) => fs.fchmodSync(fd, mode),
    (fs, path) => fs.chmodSync(path, mode),
  );
}

/** As `Files.setOwner`. */
export function setOwner(files: NodeFiles, file: HostFile, uid: number, gid: number): void {
  const method = follows(file) ? "chownSync" : "lchownSync";
  files.onFile(
    file,
    "write",
    (fs, fd) => fs.fchownSync(fd, uid, gid),
    (fs, path) => fs[method](path, uid, gid),
  );
}

/** As `Files.setTimes`. A time that is to stay is read and set again, and so is rounded. */
export function setTimes(files: NodeFiles, file: HostFile, times?: Partial<FileTimes>): void {
  const isDeno = files.runtime.name === "deno";
  const info = () =>
    typeof file === "number" ? files.fstat(file) : files.stat(file.path, file.follow);
  const set = (...both: bigint[]): void => {
    if (IS_WINDOWS && !isDeno && both.some((time: bigint) => time < 0n)) {
      fail("EINVAL", "On Windows this runtime reads a time before 1970 as one after 2038");
    }
    // Before 1970, only Deno's utimes takes a part of a second.
    const isPlain = follows(file) || (isDeno && typeof file !== "number" && !isLink(files, file));
    const [a, m] = both.map((time: bigint) =>
      isDeno && time < 0n ? toDate(time, isPlain) : toSeconds(time, files.runtime)
    );
    const method = isPlain ? "utimesSync" : "lutimesSync";
    files.onFile(
      file,
      "write",
      (fs, fd) => fs.futimesSync(fd, a, m),
      (fs, path) => fs[method](path, a, m),
    );
  };
  if (times) return set(times.atimeNs ?? info().atimeNs!, times.mtimeNs ?? info().mtimeNs!);
  // No runtime can say UTIME_NOW, but any change stamps ctime from the file system's clock.
  const local = BigInt(Date.now()) * MILLISECOND;
  set(local, local);
  const stamped = info().ctimeNs ?? local;
  // Deno's ctime is in whole seconds, so it is the better time only where the clocks differ.
  if (!(isDeno && Math.abs(Number(local - stamped) - 5e8) < 6e8)) set(stamped, stamped);
}

/** As `Files.statfs`. It takes a descriptor only where one has a path. */
export function statfs(files: NodeFiles, file: HostFile): FileSystemStats {
  if (!files.runtime.isPermitted({ name: "sys", kind: "statfs" })) {
    const reason = "Deno has no sys permission; use --allow-sys=statfs";
    throw new NotPermittedError("statfs", undefined, reason);
  }
  const pathOf = (fd: number): string => (files.descriptorPrefix ?? fail("ENOTSUP")) + fd;
  const stats = files.onFile(
    file,
    "read",
    (fs, fd) => fs.statfsSync(pathOf(fd)),
    (fs, path) => fs.statfsSync(path),
  );
  return {
    magic: stats.type >>> 0,
    blockSize: (stats as { frsize?: number }).frsize || stats.bsize,
    blocks: stats.blocks,
    freeBlocks: stats.bfree,
    availableBlocks: stats.bavail,
    inodes: stats.files,
    freeInodes: stats.ffree,
  };
}

function follows(file: HostFile): boolean {
  return typeof file !== "number" && file.follow;
}

function isLink(files: NodeFiles, file: HostFile): boolean {
  return typeof file !== "number" && !file.follow &&
    files.stat(file.path, false).type === "symlink";
}

/** As a string, since node:fs takes a negative number to mean now. Deno does so for a string too. */
function toSeconds(nanoseconds: bigint, runtime: Runtime): string {
  if (IS_WINDOWS && runtime.name !== "deno") {
    return `${floorTo(WINDOWS_STEP, nanoseconds) * WINDOWS_STEP}e-9`;
  }
  const time = floorTo(MICROSECOND, nanoseconds) * MICROSECOND;
  // A double may fall just short of the time, so aim at the middle of what rounds to it.
  const margin = time % SECOND === 0n ? 0n : time < 0n && roundsToZero(runtime) ? -500n : 500n;
  return `${time + margin}e-9`;
}

/** Before 1.52, libuv cuts a time down to whole microseconds. */
function roundsToZero({ name, nodeProcess }: Runtime): boolean {
  return name === "node" && Number(nodeProcess().versions.uv.split(".")[1]) < 52;
}

function toDate(nanoseconds: bigint, takesFractions: boolean): Date {
  const unit = takesFractions ? MILLISECOND : SECOND;
  return new Date(Number(floorTo(unit, nanoseconds) * unit / MILLISECOND));
}
