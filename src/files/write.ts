// `writeFile`: its options, and the choice between replace.ts and write-in-place.ts.

import type { Backend } from "../sys/backend.ts";
import { ignoring, SysError, withPath } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { CWD, type Dir, type Files } from "../sys/files.ts";
import { MAX_LINKS } from "../sys/links.ts";
import { dirName, endsInName, joinPath, type PathLike, toPath } from "../sys/path.ts";
import { runAsync, type ThreadedBackend } from "../sys/scheduler.ts";
import { run, runHere, type Steps, type Task } from "../sys/steps.ts";
import { checkMode, checkOptionNames } from "../sys/validate.ts";
import { checkAccess } from "./access.ts";
import { replace, type Target } from "./replace.ts";
import {
  type AbortOptions,
  AT_ONCE,
  checkBoolean,
  checkData,
  type Data,
  inChunks,
} from "./transfer.ts";
import { type Write, writeDirectly } from "./write-in-place.ts";

/** Options of `writeFile`. */
export interface WriteFileOptions {
  /**
   * Replace the file in one step, unless that could change who has access to it. False overwrites
   * it in place. Default true, unless `append` is.
   *
   * Where only access forces the write in place, the file grows first. So a full disk leaves the
   * old contents, except on a file system that copies on write.
   */
  readonly atomic?: boolean | undefined;
  /**
   * The file's exact permissions. Default: those it has, or for a new file 0o666 less the umask. It
   * acts on an ACL as chmod does.
   */
  readonly mode?: number | undefined;
  /**
   * Add to the end of the file, which is made if it is missing. Default false. It is one `write`
   * call where the system takes it whole. It cannot go with `atomic: true` or `overwrite: false`.
   */
  readonly append?: boolean | undefined;
  /** With false, a name that is taken is EEXIST, even by a link that dangles. Default true. */
  readonly overwrite?: boolean | undefined;
  /** Wait until the file and its name are on the disk. Default: as `atomic`. */
  readonly sync?: boolean | undefined;
  /**
   * Where an atomic write makes its temporary file, in a private `.tmp-*` directory. It must be on
   * the same file system and mount. Default: beside the file.
   *
   * A new file gets the group and default ACL of its own directory. If that is setgid and you are
   * not in its group, `tempDir` must be setgid with the same group.
   *
   * The fallback cannot carry an ACL over, so it runs `ls` on both directories. If that shows an
   * ACL or cannot be run, a new file gets mode 0600 unless you give `mode`. If `tempDir` may have
   * an ACL, a `mode` that gives the group more than others is an `UnsupportedError`.
   */
  readonly tempDir?: PathLike | undefined;
}

/** Options of `writeFileAsync`. */
export interface WriteFileAsyncOptions extends WriteFileOptions, AbortOptions {}

const OPTIONS = ["atomic", "mode", "append", "overwrite", "sync", "tempDir"];
/** Where /dev/stdout leads. The file behind such a link is open, and must stay the same file. */
const DESCRIPTOR_LINK = /^\/(dev|proc\/[^/]+)\/fd\/\d+$/;

/** The regular file that a write to a path replaces or makes; nothing if it can only be opened. */
export const FIND_TARGET: Task<[Dir, string, boolean], Target | undefined> = {
  name: "findTarget",
  run(backend: Backend, at: Dir, given: string, overwrite: boolean): Target | undefined {
    const { files } = backend, found = infoUnlessMissing(files, at, given, false);
    if (found && !overwrite) throw new SysError("EEXIST", "openat");
    const isLink = found?.type === "symlink";
    // The kernel follows it first, since it may refuse a link in a shared directory.
    const old = isLink ? infoUnlessMissing(files, at, given, true) : found;
    if (old && old.type !== "file") return undefined;
    const path = isLink ? endOfLinks(files, at, given) : given;
    if (!isReplaceable(path)) return undefined;
    if (!old) return { path };
    // A rename needs no permission on the file, but a read-only file is meant to stay as it is.
    ignoring(["ENOENT"], (): void => checkAccess(backend, "write", path, "file", at));
    return { path, old: { mode: old.mode, uid: old.uid, gid: old.gid } };
  },
};

/** Makes `data` the whole contents of a file, or appends it. */
export function writeFile(
  backend: Backend,
  file: PathLike,
  data: Data,
  options: WriteFileOptions = {},
): void {
  const path = toPath(file), job = toWrite("writeFile", OPTIONS, data, options);
  runHere(backend, write(backend, CWD, path, job));
}

/** As `writeFile`, without holding up the event loop. */
export async function writeFileAsync(
  backend: ThreadedBackend,
  file: PathLike,
  data: Data,
  options: WriteFileAsyncOptions = {},
): Promise<void> {
  const path = toPath(file), known = [...OPTIONS, "signal"];
  const job = {
    ...toWrite("writeFileAsync", known, data, options),
    pace: inChunks(options.signal),
  };
  await runAsync(backend, [path, job.tempDir ?? path], (at: Dir) => write(backend, at, path, job));
}

function* write(backend: Backend, at: Dir, path: string, job: Write): Steps<void> {
  try {
    const target = job.atomic && (yield* run(FIND_TARGET, at, path, job.overwrite));
    yield* target ? replace(backend, at, target, job) : writeDirectly(at, path, job);
  } catch (error) {
    throw withPath(error, path);
  }
}

function toWrite(owner: string, known: string[], data: Data, options: WriteFileOptions): Write {
  // Ignoring another library's `flag` or encoding would destroy the file.
  checkOptionNames(owner, options, known);
  for (const name of ["append", "overwrite", "sync"] as const) checkBoolean(name, options[name]);
  const { append = false, overwrite = true, atomic = !append, sync = atomic, mode } = options;
  const tempDir = options.tempDir === undefined ? undefined : toPath(options.tempDir);
  if (mode !== undefined) checkMode(mode);
  if (append && atomic) throw new TypeError("append writes in place, so it cannot be atomic");
  if (append && !overwrite) {
    throw new TypeError("append cannot go with overwrite: false, which takes only a new file");
  }
  if (tempDir !== undefined && !atomic) {
    throw new TypeError(
      "tempDir is for atomic writes; append and atomic: false make no temporary file",
    );
  }
  if (tempDir === "") throw new TypeError("tempDir is empty");
  return { data: checkData(data), pace: AT_ONCE, atomic, append, overwrite, sync, mode, tempDir };
}

function infoUnlessMissing(
  files: Files,
  at: Dir,
  path: string,
  follow: boolean,
): FileInfo | undefined {
  return ignoring(["ENOENT"], (): FileInfo => files.stat(at, path, follow));
}

function isReplaceable(path: string): boolean {
  return endsInName(path) && !DESCRIPTOR_LINK.test(path);
}

/** The name that the links at `path` end in, or the first on the way that cannot be replaced. */
function endOfLinks(files: Files, at: Dir, path: string): string {
  for (let links = 0; links <= MAX_LINKS; links++) {
    const isLink = isReplaceable(path) &&
      infoUnlessMissing(files, at, path, false)?.type === "symlink";
    // It may be gone by now, or no longer a link.
    const text = isLink &&
      ignoring(["ENOENT", "ENOTDIR", "EINVAL"], () => files.readLink(at, path));
    if (!text) return path;
    path = joinPath(dirName(path), text);
  }
  throw new SysError("ELOOP", "readlink");
}
