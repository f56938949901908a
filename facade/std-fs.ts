/**
 * The stable exports of @std/fs, with its options, defaults, entries and errors, so that changing
 * the import is the whole migration. Nothing of @std is imported, since a `jsr:` specifier in shipped
 * code would break `bun add`; deno.json lists it only for tests and benchmarks.
 *
 * @module
 */

import { backendOf } from "../runtime/binding.ts";
import { asStdError, runtimeMayRead, withStdErrors } from "../runtime/std-errors.ts";
import { type ExistsOptions, stdExists } from "../src/std-fs/exists.ts";
import { type ExpandGlobOptions, stdExpandGlob } from "../src/std-fs/expand-glob.ts";
import { StdWalk, type WalkEntry, type WalkOptions } from "../src/std-fs/walk.ts";
import { type Cursor, type Source, SourceCursor } from "../src/sys/cursor.ts";

export * from "./std-fs/ensure.ts";
export * from "./std-fs/eol.ts";
export * from "./std-fs/trees.ts";
export type { GlobOptions } from "../src/std-fs/expand-glob.ts";
export type { ExistsOptions, ExpandGlobOptions, WalkEntry, WalkOptions };

/**
 * Yields `root` and all below it, each directory before its contents. As in @std/fs, a followed
 * link to a file has `isSymlink` true and `isFile` false, and one that dangles is an error.
 *
 * Unlike there, on Windows `walk("D:")` gives paths such as `D:a`, a path through a file is
 * `NotADirectory`, and a name that Windows forbids is `NotFound`.
 *
 * @throws {Error} If a directory cannot be read: one of `Deno.errors` on Deno, elsewhere a SysError.
 * @example
 * ```ts
 * import { walk } from "underfoot/std-fs";
 *
 * for await (const { path } of walk("docs", { exts: ["md"] })) console.log(path); // => docs/guide.md
 * ```
 */
export function walk(
  this: unknown,
  root: string | URL,
  options?: WalkOptions,
): AsyncIterableIterator<WalkEntry> {
  return cursor(this, () => new StdWalk(backendOf(this), root, options ?? {}))
    [Symbol.asyncIterator]();
}

/**
 * As {@linkcode walk}, but synchronous.
 *
 * @throws {Error} If a directory cannot be read: one of `Deno.errors` on Deno, elsewhere a SysError.
 * @example
 * ```ts
 * import { walkSync } from "underfoot/std-fs";
 *
 * console.log([...walkSync("src", { includeDirs: false })].length); // => 2
 * ```
 */
export function walkSync(
  this: unknown,
  root: string | URL,
  options?: WalkOptions,
): IterableIterator<WalkEntry> {
  return cursor(this, () => new StdWalk(backendOf(this), root, options ?? {}));
}

/**
 * Yields what `glob` matches, dot files too, with absolute paths and in their order.
 *
 * Unlike in @std/fs, `root` is never read as a pattern, `+(a)` is a group in every part of a
 * pattern, and `?` matches any one character, even a newline or one outside the BMP. An exclusion
 * also applies if it reaches the root through a link or in another case. On Windows, a pattern may
 * start with a share, `\\?\` or one backslash, and `D:\*` gives paths such as `D:\a`.
 *
 * @throws {Error} If a directory cannot be read: one of `Deno.errors` on Deno, elsewhere a SysError.
 * @example
 * ```ts
 * import { expandGlob } from "underfoot/std-fs";
 *
 * for await (const { name } of expandGlob("docs/*.md")) console.log(name); // => guide.md
 * ```
 */
export function expandGlob(
  this: unknown,
  glob: string | URL,
  options?: ExpandGlobOptions,
): AsyncIterableIterator<WalkEntry> {
  return cursor(this, () => stdExpandGlob(backendOf(this), glob, options ?? {}))
    [Symbol.asyncIterator]();
}

/**
 * As {@linkcode expandGlob}, but synchronous.
 *
 * @throws {Error} If a directory cannot be read: one of `Deno.errors` on Deno, elsewhere a SysError.
 * @example
 * ```ts
 * import { expandGlobSync } from "underfoot/std-fs";
 *
 * for (const { name } of expandGlobSync("docs/*.md")) console.log(name); // => guide.md
 * ```
 */
export function expandGlobSync(
  this: unknown,
  glob: string | URL,
  options?: ExpandGlobOptions,
): IterableIterator<WalkEntry> {
  return cursor(this, () => stdExpandGlob(backendOf(this), glob, options ?? {}));
}

/**
 * Whether there is a file at `path`, or at the end of the link there. It is false for a name that
 * Windows forbids, where @std/fs throws.
 *
 * @throws {TypeError} If `isDirectory` and `isFile` are both set.
 * @example
 * ```ts
 * import { exists } from "underfoot/std-fs";
 *
 * console.log(await exists("src", { isDirectory: true })); // => true
 * ```
 */
export function exists(
  this: unknown,
  path: string | URL,
  options?: ExistsOptions,
): Promise<boolean> {
  return new Promise((resolve: (found: boolean) => void) =>
    resolve(existsSync.call(this, path, options))
  );
}

/**
 * As {@linkcode exists}, but synchronous.
 *
 * @throws {TypeError} If `isDirectory` and `isFile` are both set.
 * @example
 * ```ts
 * import { existsSync } from "underfoot/std-fs";
 *
 * console.log(existsSync("src", { isFile: true })); // => false
 * ```
 */
export function existsSync(this: unknown, path: string | URL, options?: ExistsOptions): boolean {
  return withStdErrors(
    "stat",
    () => stdExists(backendOf(this), path, options ?? {}, runtimeMayRead),
  );
}

/** As in a generator, even a bad argument is an error of the first step and not of the call. */
function cursor(self: unknown, start: () => Source<WalkEntry>): Cursor<WalkEntry> {
  let inner: Source<WalkEntry> | undefined;
  const source = {
    finished: false,
    step(): WalkEntry | undefined {
      try {
        const entry = (inner ??= start()).step();
        source.finished = inner.finished;
        return entry;
      } catch (error) {
        throw asStdError(error);
      }
    },
    close: (): void => inner?.close(),
  };
  return new SourceCursor(source, backendOf(self).clock);
}
