import { backendOf } from "../../runtime/binding.ts";
import { withStdErrors } from "../../runtime/std-errors.ts";
import * as ensure from "../../src/std-fs/ensure.ts";

/**
 * Makes a directory and its parents, unless there is one at `dir`, or a link to one.
 *
 * @throws {Error} If something else is there.
 * @example
 * ```ts
 * import { ensureDir, existsSync } from "underfoot/std-fs";
 *
 * await ensureDir("build/cache");
 * console.log(existsSync("build/cache")); // => true
 * ```
 */
export function ensureDir(this: unknown, dir: string | URL): Promise<void> {
  return promised(() => ensureDirSync.call(this, dir));
}

/**
 * As {@linkcode ensureDir}, but synchronous.
 *
 * @throws As {@linkcode ensureDir}.
 * @example
 * ```ts
 * import { ensureDirSync, existsSync } from "underfoot/std-fs";
 *
 * ensureDirSync("build/cache");
 * console.log(existsSync("build/cache")); // => true
 * ```
 */
export function ensureDirSync(this: unknown, dir: string | URL): void {
  withStdErrors("ensureDir", () => ensure.ensureDir(backendOf(this), dir));
}

/**
 * Makes an empty file and its parents, unless there is a regular file at `filePath`.
 *
 * @throws {Error} If something else is there, even a link to a file.
 * @example
 * ```ts
 * import { ensureFile, existsSync } from "underfoot/std-fs";
 *
 * await ensureFile("build/.keep");
 * console.log(existsSync("build/.keep")); // => true
 * ```
 */
export function ensureFile(this: unknown, filePath: string | URL): Promise<void> {
  return promised(() => ensureFileSync.call(this, filePath));
}

/**
 * As {@linkcode ensureFile}, but synchronous.
 *
 * @throws As {@linkcode ensureFile}.
 * @example
 * ```ts
 * import { ensureFileSync, existsSync } from "underfoot/std-fs";
 *
 * ensureFileSync("build/.keep");
 * console.log(existsSync("build/.keep")); // => true
 * ```
 */
export function ensureFileSync(this: unknown, filePath: string | URL): void {
  withStdErrors("ensureFile", () => ensure.ensureFile(backendOf(this), filePath));
}

/**
 * Makes `dest` a hard link to `src`, and makes its parents.
 *
 * @throws {Error} If `dest` exists, even as that link: `AlreadyExists` on Deno, elsewhere EEXIST.
 * @example
 * ```ts
 * import { ensureLink, existsSync } from "underfoot/std-fs";
 *
 * await ensureLink("README.md", "site/index.md");
 * console.log(existsSync("site/index.md")); // => true
 * ```
 */
export function ensureLink(this: unknown, src: string | URL, dest: string | URL): Promise<void> {
  return promised(() => ensureLinkSync.call(this, src, dest));
}

/**
 * As {@linkcode ensureLink}, but synchronous.
 *
 * @throws As {@linkcode ensureLink}.
 * @example
 * ```ts
 * import { ensureLinkSync, existsSync } from "underfoot/std-fs";
 *
 * ensureLinkSync("README.md", "site/index.md");
 * console.log(existsSync("site/index.md")); // => true
 * ```
 */
export function ensureLinkSync(this: unknown, src: string | URL, dest: string | URL): void {
  withStdErrors("ensureLink", () => ensure.ensureLink(backendOf(this), src, dest));
}

/**
 * Makes a symbolic link and its parents, unless that link is there. A relative `target` starts from
 * the link's directory. Unlike in @std/fs, a second call with a relative target or a URL succeeds
 * too.
 *
 * @throws {Error} If `target` is missing, or something else is at `linkName`.
 * @example
 * ```ts
 * import { ensureSymlink, existsSync } from "underfoot/std-fs";
 *
 * await ensureSymlink("../README.md", "site/index.md");
 * console.log(existsSync("site/index.md")); // => true
 * ```
 */
export function ensureSymlink(
  this: unknown,
  target: string | URL,
  linkName: string | URL,
): Promise<void> {
  return promised(() => ensureSymlinkSync.call(this, target, linkName));
}

/**
 * As {@linkcode ensureSymlink}, but synchronous.
 *
 * @throws As {@linkcode ensureSymlink}.
 * @example
 * ```ts
 * import { ensureSymlinkSync, existsSync } from "underfoot/std-fs";
 *
 * ensureSymlinkSync("../README.md", "site/index.md");
 * console.log(existsSync("site/index.md")); // => true
 * ```
 */
export function ensureSymlinkSync(
  this: unknown,
  target: string | URL,
  linkName: string | URL,
): void {
  withStdErrors("ensureSymlink", () => ensure.ensureSymlink(backendOf(this), target, linkName));
}

/** Runs `action` now, before the working directory can change. Its error is a rejection. */
function promised(action: () => void): Promise<void> {
  return new Promise((resolve: (done: void) => void) => resolve(action()));
}
