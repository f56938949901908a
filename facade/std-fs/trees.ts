import { perBackend } from "../../runtime/binding.ts";
import { asStdError, withStdErrors } from "../../runtime/std-errors.ts";
import { withThreads } from "../../runtime/with-threads.ts";
import { type CopyOptions, stdCopy } from "../../src/std-fs/copy.ts";
import { stdEmptyDir } from "../../src/std-fs/empty-dir.ts";
import { type MoveOptions, stdMove } from "../../src/std-fs/move.ts";
import { CWD, type Dir } from "../../src/sys/files.ts";
import { toPath } from "../../src/sys/path.ts";
import { runAsync, runBlocking } from "../../src/sys/scheduler.ts";

export type { CopyOptions, MoveOptions };

const threadedBackendOf = /* @__PURE__ */ perBackend(withThreads);

/**
 * Copies a file, a link or a tree to the new name `dest`. As in @std/fs, `..` is dropped from both
 * paths by their text. Unlike there:
 *
 * - With `overwrite`, a copied link replaces anything but a directory.
 * - A copy into itself through a link is an error.
 * - A new directory has its source's mode less the umask, and is open to its owner.
 * - `preserveTimestamps` gives directories and links their own times too.
 *
 * @throws {Error} If `dest` is `src` or lies inside it, or exists and there is no `overwrite`.
 * @example
 * ```ts
 * import { copy, existsSync } from "underfoot/std-fs";
 *
 * await copy("src", "backup/src");
 * console.log(existsSync("backup/src/main.ts")); // => true
 * ```
 */
export async function copy(
  this: unknown,
  src: string | URL,
  dest: string | URL,
  options?: CopyOptions,
): Promise<void> {
  const backend = threadedBackendOf(this), paths = [toPath(src), toPath(dest)] as const;
  await runAsync(backend, paths, (at: Dir) => stdCopy(backend, at, ...paths, options ?? {})).catch(
    rethrow("copy"),
  );
}

/**
 * As {@linkcode copy}, but synchronous.
 *
 * @throws As {@linkcode copy}.
 * @example
 * ```ts
 * import { copySync, existsSync } from "underfoot/std-fs";
 *
 * copySync("src", "backup/src");
 * console.log(existsSync("backup/src/main.ts")); // => true
 * ```
 */
export function copySync(
  this: unknown,
  src: string | URL,
  dest: string | URL,
  options?: CopyOptions,
): void {
  const backend = threadedBackendOf(this), paths = [toPath(src), toPath(dest)] as const;
  withStdErrors("copy", () => runBlocking(backend, stdCopy(backend, CWD, ...paths, options ?? {})));
}

/**
 * Moves a file, a link or a tree to the new name `dest`, also across file systems. As in @std/fs,
 * it cannot move a link that dangles. Unlike there, with `overwrite` it loses nothing in these
 * cases:
 *
 * - Onto the source by another path: an error, or for the same name nothing is done.
 * - Onto the same name in another case, on Windows: it is renamed.
 * - A file onto `dir/`: it fails, and `dir` stays.
 *
 * @throws {Error} If `dest` lies inside `src` or holds it, or exists and there is no `overwrite`.
 * @example
 * ```ts
 * import { existsSync, move } from "underfoot/std-fs";
 *
 * await move("logs", "old-logs");
 * console.log(existsSync("old-logs/app.log")); // => true
 * ```
 */
export async function move(
  this: unknown,
  src: string | URL,
  dest: string | URL,
  options?: MoveOptions,
): Promise<void> {
  const backend = threadedBackendOf(this), paths = [toPath(src), toPath(dest)] as const;
  await runAsync(backend, paths, (at: Dir) => stdMove(backend, at, ...paths, options ?? {})).catch(
    rethrow("move"),
  );
}

/**
 * As {@linkcode move}, but synchronous.
 *
 * @throws As {@linkcode move}.
 * @example
 * ```ts
 * import { existsSync, moveSync } from "underfoot/std-fs";
 *
 * moveSync("logs", "old-logs");
 * console.log(existsSync("old-logs/app.log")); // => true
 * ```
 */
export function moveSync(
  this: unknown,
  src: string | URL,
  dest: string | URL,
  options?: MoveOptions,
): void {
  const backend = threadedBackendOf(this), paths = [toPath(src), toPath(dest)] as const;
  withStdErrors("move", () => runBlocking(backend, stdMove(backend, CWD, ...paths, options ?? {})));
}

/**
 * Removes all that is in a directory, or makes it if it is missing.
 *
 * @throws {Error} If `dir` is no directory, or an entry cannot be removed.
 * @example
 * ```ts
 * import { emptyDir, existsSync } from "underfoot/std-fs";
 *
 * await emptyDir("logs");
 * console.log(existsSync("logs/app.log")); // => false
 * ```
 */
export async function emptyDir(this: unknown, dir: string | URL): Promise<void> {
  const backend = threadedBackendOf(this), paths = [toPath(dir)] as const;
  await runAsync(backend, paths, (at: Dir) => stdEmptyDir(backend, at, ...paths)).catch(
    rethrow("emptyDir"),
  );
}

/**
 * As {@linkcode emptyDir}, but synchronous.
 *
 * @throws As {@linkcode emptyDir}.
 * @example
 * ```ts
 * import { emptyDirSync, existsSync } from "underfoot/std-fs";
 *
 * emptyDirSync("logs");
 * console.log(existsSync("logs/app.log")); // => false
 * ```
 */
export function emptyDirSync(this: unknown, dir: string | URL): void {
  const backend = threadedBackendOf(this), paths = [toPath(dir)] as const;
  withStdErrors("emptyDir", () => runBlocking(backend, stdEmptyDir(backend, CWD, ...paths)));
}

function rethrow(call: string): (error: unknown) => never {
  return (error: unknown): never => {
    throw asStdError(error, call);
  };
}
