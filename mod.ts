/**
 * The Unix under your runtime: lazy directory streams, exact file info, locks and NIS/YP.
 *
 * `src/` is portable and is handed a backend: `ffi/` (Deno.dlopen, bun:ffi) or `wasm/` (WASI).
 * `runtime/` picks one and adds clock, process and sockets; `facade/` binds the two together.
 *
 * @module
 */

export * from "./facade/dir.ts";
export * from "./facade/kit.ts";
export * from "./facade/lock.ts";
export * from "./facade/open.ts";
export * from "./facade/yp.ts";
export type { BackendName, Capabilities } from "./src/sys/backend.ts";
export { SysError, UnsupportedError } from "./src/sys/errors.ts";
export { decodeName, encodeName } from "./src/sys/names.ts";
export type { PathLike } from "./src/sys/path.ts";
