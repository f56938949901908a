import type { BackendName } from "../../src/sys/backend.ts";
import type { PathLike } from "../../src/sys/path.ts";
import type { WasiHost } from "./preview1.ts";

export type { WasiHost };

/** A directory that the `wasi` backend may see. */
export interface Preopen {
  /** Where it really is. */
  readonly path: PathLike;
  /**
   * Refuse every change in it, with EROFS. Default false. Where preopens nest, the innermost
   * decides.
   */
  readonly readOnly?: boolean;
}

/** Options of `open`. */
export interface OpenOptions {
  /** Use this backend or fail; `"ffi"` is the runtime's own. Default: the best that works. */
  readonly backend?: BackendName | "ffi";
  /**
   * See only these directories, each under the path that is its key: `{ "/data": "./data" }`. A
   * path or link that leads out is EACCES. It implies the `wasi` backend, and is not a security
   * boundary.
   *
   * - It confines `text` and `stdFs` too.
   * - Relative paths start from the working directory, or from a preopen named `/` that lacks it.
   * - A link's absolute target is read as a path among the preopens. `absoluteLinks` is true only
   *   if each is seen at its real path.
   * - A preopen that keeps its own path is also seen at that path without links.
   * - A preopen is known by its path. Once it is moved, calls in it are ENOENT.
   */
  readonly preopens?: Readonly<Record<string, PathLike | Preopen>>;
  /** Run the `wasi` backend on this preview 1 host, and see its preopens. Not with `preopens`. */
  readonly wasiHost?: WasiHost;
}
