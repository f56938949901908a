import { perBackend } from "../../runtime/binding.ts";
import { withThreads } from "../../runtime/with-threads.ts";
import { copySteps } from "../../src/copy/copy.ts";
import { moveSteps } from "../../src/copy/move.ts";
import type { CopyOptions, CopyResult, MoveOptions } from "../../src/copy/options.ts";
import { type RemoveOptions, removeSteps } from "../../src/files/remove.ts";
import { CWD, type Dir } from "../../src/sys/files.ts";
import { type PathLike, toPath } from "../../src/sys/path.ts";
import { runAsync, runBlocking } from "../../src/sys/scheduler.ts";
import { checkOptionNames } from "../../src/sys/validate.ts";

export type { CopyAttribute, CopyProgress, Unpreserved } from "../../src/copy/options.ts";
export type { CopyOptions, CopyResult, MoveOptions, RemoveOptions };

const threadedBackendOf = /* @__PURE__ */ perBackend(withThreads);

/**
 * Copies a file, a link or a tree to the new name `to`, as `cp -a` does: with modes, owners where
 * permitted, times, links, hard links, holes, special files, extended attributes and ACLs. What it
 * could not keep is in the result's `unpreserved`. It follows no link, at either end, except on the
 * way to `to`, and `to` itself if that ends in a slash.
 *
 * A new file or directory is private until it is complete, so an unfinished directory has mode 0700.
 * A file is replaced by a rename, and its other hard links keep the old contents. A device is never
 * replaced. With FFI the kernel copies the data, and shares the blocks where the file system can.
 * Memory grows only with the subdirectories of one directory, and with the hard-linked files whose
 * other names are still to come. A umask that takes away the owner's own access makes a tree EACCES.
 *
 * @throws {SysError} With EEXIST if `to` exists and there is no `overwrite`, with EINVAL if it is
 * `from` or lies inside it, or for the first entry that cannot be copied. No file is left half written.
 * @throws {TypeError} If an option is unknown.
 * @example
 * ```ts
 * import { copy } from "underfoot/files";
 *
 * copy("src", "backup");
 * console.log(copy("src", "backup", { overwrite: "changed" }).copied); // => 0
 * ```
 */
export function copy(
  this: unknown,
  from: PathLike,
  to: PathLike,
  options?: CopyOptions,
): CopyResult {
  const backend = threadedBackendOf(this);
  return runBlocking(backend, copySteps(backend, CWD, toPath(from), toPath(to), options));
}

/**
 * As `copy`, but lets the event loop run.
 *
 * @throws As `copy`.
 * @example
 * ```ts
 * import { copyAsync, exists } from "underfoot/files";
 *
 * await copyAsync("src", "backup", { signal: AbortSignal.timeout(60_000) });
 * console.log(exists("backup/main.ts")); // => true
 * ```
 */
export async function copyAsync(
  this: unknown,
  from: PathLike,
  to: PathLike,
  options?: CopyOptions,
): Promise<CopyResult> {
  const backend = threadedBackendOf(this), paths = [toPath(from), toPath(to)] as const;
  return await runAsync(
    backend,
    paths,
    (at: Dir) => copySteps(backend, at, ...paths, options),
    options?.signal,
  );
}

/**
 * Moves a file, a link or a tree to the new name `to`. It renames if it can. Across file systems it
 * copies as `copy` does, syncs, and only then removes `from`. The result tells what was copied.
 *
 * The copy has a temporary name beside `to`, which a crash can leave. With FFI one `syncfs` syncs it,
 * which also waits for other programs' data. On FUSE and without FFI each file is synced, which is
 * slow for many small ones. Node's permission model refuses to sync, so there such a move is EACCES.
 *
 * @throws {SysError} With EEXIST if `to` exists and there is no `overwrite`. After any error, one of
 * the two names has all of it. An entry that changed during the move stays at `from`, with EBUSY.
 * @throws {TypeError} If an option is unknown.
 * @example
 * ```ts
 * import { exists, move } from "underfoot/files";
 *
 * move("logs", "old-logs");
 * console.log(exists("old-logs/app.log")); // => true
 * ```
 */
export function move(
  this: unknown,
  from: PathLike,
  to: PathLike,
  options?: MoveOptions,
): CopyResult {
  const backend = threadedBackendOf(this);
  return runBlocking(backend, moveSteps(backend, CWD, toPath(from), toPath(to), options));
}

/**
 * As `move`, but lets the event loop run.
 *
 * @throws As `move`.
 * @example
 * ```ts
 * import { exists, moveAsync } from "underfoot/files";
 *
 * await moveAsync("logs", "old-logs");
 * console.log(exists("logs")); // => false
 * ```
 */
export async function moveAsync(
  this: unknown,
  from: PathLike,
  to: PathLike,
  options?: MoveOptions,
): Promise<CopyResult> {
  const backend = threadedBackendOf(this), paths = [toPath(from), toPath(to)] as const;
  return await runAsync(backend, paths, (at: Dir) => moveSteps(backend, at, ...paths, options));
}

/**
 * Removes a file, a link or an empty directory, and with `recursive` a whole tree. It follows no
 * link and enters no mount point.
 *
 * @throws {SysError} The first failure, after all else in the tree was removed. A mount point is
 * EBUSY, and `/`, `.` and `..` are EINVAL.
 * @example
 * ```ts
 * import { exists, remove } from "underfoot/files";
 *
 * remove("logs", { recursive: true });
 * remove("logs", { force: true }); // It is gone already, which is no error.
 * console.log(exists("logs")); // => false
 * ```
 */
export function remove(this: unknown, path: PathLike, options?: RemoveOptions): void {
  const backend = threadedBackendOf(this);
  runBlocking(backend, removeSteps(backend.files, CWD, toPath(path), options));
}

/**
 * As `remove`, but lets the event loop run.
 *
 * @throws As `remove`, and a TypeError if an option is unknown.
 * @example
 * ```ts
 * import { exists, removeAsync } from "underfoot/files";
 *
 * await removeAsync("logs", { recursive: true });
 * console.log(exists("logs")); // => false
 * ```
 */
export async function removeAsync(
  this: unknown,
  path: PathLike,
  options: RemoveOptions = {},
): Promise<void> {
  const backend = threadedBackendOf(this), given = toPath(path);
  checkOptionNames("removeAsync", options, ["recursive", "force", "signal"]);
  await runAsync(
    backend,
    [given],
    (at: Dir) => removeSteps(backend.files, at, given, options),
    options.signal,
  );
}
