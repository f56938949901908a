/**
 * The Unix under your runtime: lazy directory streams, exact file info, locks and NIS/YP.
 *
 * `src/` is portable and is handed a backend: `ffi/` (Deno.dlopen, bun:ffi) or `wasm/` (WASI).
 * `runtime/` picks one and adds clock, process and sockets; `facade/` binds the two together.
 *
 * @module
 */

export type * from "./facade/deprecated.ts";
export * from "./facade/dir.ts";
export * from "./facade/files.ts";
export * from "./facade/lock.ts";
export * from "./facade/open.ts";
export * from "./facade/yp.ts";
