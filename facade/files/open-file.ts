import { perBackend } from "../../runtime/binding.ts";
import { withThreads } from "../../runtime/with-threads.ts";
import { openFile as openFileOn } from "../../src/files/open-file.ts";
import type { FileRange, OpenFile, OpenFileOptions } from "../../src/files/open-file-types.ts";
import type { PathLike } from "../../src/sys/path.ts";

export type { FileRange, OpenFile, OpenFileOptions };

const threaded = /* @__PURE__ */ perBackend(withThreads);

/**
 * Opens a file to read or write parts of it, or to stream it. The options are those of `Deno.open`;
 * without any, it is opened to read. Links are followed. Opening blocks, and without `regularOnly`
 * waits for a FIFO's other end.
 *
 * @throws {SysError} If the file cannot be opened; with EEXIST if `createNew` finds the name taken.
 * @throws {TypeError} If options are unknown or in conflict.
 * @example
 * ```ts
 * import { openFile } from "underfoot/files";
 *
 * using file = openFile("greeting", { read: true, write: true, createNew: true });
 * file.write("hello world");
 * file.write("W", 6);
 * console.log(await new Response(file.readable({ start: 6, end: 9 })).text()); // => Wor
 * ```
 */
export function openFile(this: unknown, path: PathLike, options?: OpenFileOptions): OpenFile {
  return openFileOn(threaded(this), path, options);
}
