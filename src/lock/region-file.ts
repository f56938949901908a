import type { Backend } from "../sys/backend.ts";
import { hasCode, SysError, UnsupportedError, withPath } from "../sys/errors.ts";
import { identityOf } from "../sys/file-info.ts";
import { CWD, type Fd, type Files, type OpenFlags } from "../sys/files.ts";
import type { KernelLocks } from "../sys/kernel-locks.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import { ifPossible, unless } from "./errors.ts";
import { readProc } from "./processes.ts";

/**
 * A description of the file that is one lock's alone. Locks on a shared description would merge
 * instead of excluding each other, so even a caller's descriptor is opened anew.
 */
export interface RegionFile {
  readonly files: Files;
  readonly locks: KernelLocks;
  readonly fd: Fd;
  readonly path: string;
  /** The offset of the caller's descriptor; 0 for a path. */
  readonly offset: bigint;
}

/** What the description is for: a lock of either kind, or only asking about locks. */
export type Purpose = "shared" | "exclusive" | "query";

const LARGEST_FD = 2 ** 31 - 1;
const ACCESS_MODE = 0o3, READ_ONLY = 0, WRITE_ONLY = 1;

/** Opens `file` for `purpose`. */
export function openRegionFile(
  { files, procFiles = files }: Backend,
  file: PathLike | number,
  purpose: Purpose,
  create: boolean,
): RegionFile {
  const { locks } = files;
  if (!locks) {
    const remedy = "They need Linux, and Bun or Deno with --allow-ffi and --allow-read.";
    throw new UnsupportedError("region locks", remedy);
  }
  if (typeof file === "number") return { files, locks, ...reopen(files, procFiles, file, purpose) };
  const path = toPath(file), flags = flagsFor(purpose === "exclusive");
  const open = (): Fd => files.open(CWD, path, flags);
  // Asking to create needs a write permission that a shared lock on an existing file does not.
  const fd = create
    ? unless(["ENOENT"], open) ?? files.open(CWD, path, { ...flags, create })
    : open();
  return { files, locks, fd, path, offset: 0n };
}

function flagsFor(write: boolean): OpenFlags {
  return { read: !write, write, nonBlocking: true };
}

function reopen(
  files: Files,
  procFiles: Files,
  given: Fd,
  purpose: Purpose,
): Omit<RegionFile, "files" | "locks"> {
  if (!Number.isInteger(given) || given < 0 || given > LARGEST_FD) {
    throw new SysError("EBADF", "fcntl", undefined, `${given} is not a descriptor`);
  }
  const identity = identityOf(files.fstat(given));
  const facts = unless(["ENOENT"], () => readProc(procFiles, `self/fdinfo/${given}`));
  const [, offset, flags] = /^pos:\s*(\d+)\nflags:\s*(\d+)/.exec(facts ?? "") ?? [];
  if (!flags) throw new UnsupportedError("locking a descriptor", "Mount /proc, or give a path.");
  const link = `/proc/self/fd/${given}`, path = ifPossible(() => procFiles.readLink(link)) ?? link;
  const mode = parseInt(flags, 8) & ACCESS_MODE;
  if (purpose === "exclusive" ? mode === READ_ONLY : purpose === "shared" && mode === WRITE_ONLY) {
    const [kind, use] = purpose === "shared"
      ? ["A shared", "reading"]
      : ["An exclusive", "writing"];
    throw new SysError("EBADF", "fcntl", path, `${kind} lock needs a descriptor open for ${use}`);
  }
  const wanted = flagsFor(purpose === "exclusive" || mode === WRITE_ONLY);
  try {
    return { fd: files.open(CWD, link, wanted), path, offset: BigInt(offset) };
  } catch (error) {
    if (!hasCode(error, "EACCES")) throw withPath(error, path);
    // Deno may allow writing to the file under its own name only.
    const fd = files.open(CWD, path, wanted);
    if (identityOf(files.fstat(fd)) === identity) return { fd, path, offset: BigInt(offset) };
    files.close(fd);
    throw withPath(error, path);
  }
}
