/**
 * Files and trees: reading, writing, copying, moving and removing them, links, metadata, access
 * checks, temporary files and confined roots. A plain name blocks, and its `...Async` form does not.
 *
 * @module
 */

export { SysError, UnsupportedError } from "../src/sys/errors.ts";
export { decodeName, encodeName } from "../src/sys/names.ts";
export type { PathLike } from "../src/sys/path.ts";
export * from "./files/all.ts";
export * from "./files/root.ts";
