import type { BackendName } from "../src/sys/backend.ts";

/** Options of `open`. */
export interface OpenOptions {
  /** Use this backend or fail; `"ffi"` is the runtime's own. Default: the best that works. */
  readonly backend?: BackendName | "ffi";
}
