/**
 * Watching trees by the same rules that walk them.
 *
 * @module
 */

import { defaultBackend } from "../runtime/binding.ts";
import { withWatch } from "../runtime/with-watch.ts";
import type { PathLike } from "../src/sys/path.ts";
import type { Watcher, WatchOptions } from "../src/watch/types.ts";
import * as watcher from "../src/watch/watcher.ts";

export { SysError } from "../src/sys/errors.ts";
export type { EntryType } from "../src/sys/file-info.ts";
export type { PathLike } from "../src/sys/path.ts";
export type { Change, Watcher, WatchOptions } from "../src/watch/types.ts";

/**
 * Watches directories with all below them, or single files. It resolves when it is ready. A listing
 * from that moment, with each later change applied, equals a new listing once changes stop. Links
 * below a root are not followed. The process stays alive until the watcher is closed.
 *
 * A root is a path: it may be removed and made again, and links on the way to it are followed. One
 * that is a directory is not itself reported, and the patterns do not apply to one that is a file.
 * A change that is made while the watcher starts may be both in your listing and reported.
 *
 * @throws {SysError} Without `onError`: if a root is missing, or a directory cannot be read.
 * @example
 * ```ts
 * import { makeDir, writeFile } from "underfoot/files";
 * import { watch } from "underfoot/watch";
 *
 * makeDir("drafts");
 * await using watcher = await watch("drafts", { glob: "*.md", gitignore: true });
 * writeFile("drafts/plan.md", "# Plan");
 * for await (const changes of watcher) {
 *   for (const { kind, path } of changes) console.log(kind, path); // => create drafts/plan.md
 *   break;
 * }
 * ```
 */
export async function watch(
  roots: PathLike | readonly PathLike[],
  options: WatchOptions = {},
): Promise<Watcher> {
  return await watcher.watch(withWatch(defaultBackend()), roots, options);
}
