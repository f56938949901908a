/**
 * `walk`, `expandGlob` and `exists` with the options, defaults, entries and errors of @std/fs, so
 * that changing the import is the whole migration.
 *
 * @module
 */

import { defaultBackend } from "./facade/default-backend.ts";
import { asStdError, runtimeMayRead } from "./facade/std-errors.ts";
import { type Cursor, type Source, SourceCursor } from "./src/dir/cursor.ts";
import { type ExistsOptions, stdExists } from "./src/std-fs/exists.ts";
import { type ExpandGlobOptions, stdExpandGlob } from "./src/std-fs/expand-glob.ts";
import { StdWalk, type WalkEntry, type WalkOptions } from "./src/std-fs/walk.ts";

export type { GlobOptions } from "./src/std-fs/expand-glob.ts";
export type { ExistsOptions, ExpandGlobOptions, WalkEntry, WalkOptions };

/** Yields `root` and all below it, each directory before its contents. */
export function walk(root: string | URL, options?: WalkOptions): AsyncIterableIterator<WalkEntry> {
  return cursor(() => new StdWalk(defaultBackend(), root, options ?? {}))[Symbol.asyncIterator]();
}

/** As {@linkcode walk}, without waiting. */
export function walkSync(root: string | URL, options?: WalkOptions): IterableIterator<WalkEntry> {
  return cursor(() => new StdWalk(defaultBackend(), root, options ?? {}));
}

/** Yields what `glob` matches, dot files too, with absolute paths and in their order. */
export function expandGlob(
  glob: string | URL,
  options?: ExpandGlobOptions,
): AsyncIterableIterator<WalkEntry> {
  return cursor(() => stdExpandGlob(defaultBackend(), glob, options ?? {}))[Symbol.asyncIterator]();
}

/** As {@linkcode expandGlob}, without waiting. */
export function expandGlobSync(
  glob: string | URL,
  options?: ExpandGlobOptions,
): IterableIterator<WalkEntry> {
  return cursor(() => stdExpandGlob(defaultBackend(), glob, options ?? {}));
}

/** Whether there is a file at `path`, or at the end of the link there. */
export function exists(path: string | URL, options?: ExistsOptions): Promise<boolean> {
  return new Promise((resolve: (found: boolean) => void) => resolve(existsSync(path, options)));
}

/** As {@linkcode exists}, without waiting. */
export function existsSync(path: string | URL, options?: ExistsOptions): boolean {
  try {
    return stdExists(defaultBackend(), path, options ?? {}, runtimeMayRead);
  } catch (error) {
    throw asStdError(error);
  }
}

/** As in a generator, even a bad argument is an error of the first step and not of the call. */
function cursor(start: () => Source<WalkEntry>): Cursor<WalkEntry> {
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
  return new SourceCursor(source, defaultBackend().clock);
}
