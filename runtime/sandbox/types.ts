import type { PathLike } from "../../src/sys/path.ts";

/** Options of `sandbox`. The script has nothing that they do not give it. */
export interface SandboxOptions {
  /** Its arguments, which it finds in `process.argv` from index 2. */
  readonly args?: readonly string[];
  /**
   * Directories that it may read and write. The string `"DIR::NAME"` shows it `DIR` as `NAME`.
   * Absolute paths work too, unless any directory has a `::NAME` or the working directory's path
   * has a comma.
   */
  readonly dirs?: readonly PathLike[];
  /**
   * Directories that it may only read, written as for `dirs`. A change there is EROFS. What is
   * mounted below them is read-only too. One may lie in a writable directory, or the reverse; the
   * directories between them then cannot be renamed, and a rename into or out of one is EXDEV.
   */
  readonly readOnly?: readonly PathLike[];
  /**
   * Where it may import code from, besides its `dirs`, its `readOnly` and its packages. Default:
   * its own directory. `["/"]` is anywhere. underfoot itself is always the running copy: by name,
   * by a URL under that copy's, or by one with `/underfoot/` in it.
   */
  readonly importFrom?: readonly PathLike[];
  /**
   * Let it open sockets to any address, and look up host names. Default false. TCP keeps Nagle's
   * delay, and a connection that is closed during a write keeps its descriptor until the peer reads
   * or leaves.
   */
  readonly net?: boolean;
  /** Its environment variables. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Its standard input: data, a stream, an open file, or `{ fd: 0 }` for ours. Default: empty. */
  readonly stdin?: string | Uint8Array | ReadableStream<Uint8Array | string> | {
    readonly fd: number;
  };
  /** With false it writes to our standard output and error, and none is kept. Default true. */
  readonly capture?: boolean;
  /**
   * Stop it when it has run for this many milliseconds. Building does not count. Bundling gives up
   * by itself after two minutes.
   */
  readonly timeout?: number;
  /** Stop it when it needs more than this many bytes of memory. At least 4 MiB. */
  readonly memory?: number;
  /** Stop it when either captured output grows past this many bytes. Default 128 MiB. */
  readonly maxBytes?: number;
  /** Stops the build or the run, and rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Keep the component as this file. */
  readonly out?: PathLike;
  /** With false it is only built, which needs no wasmtime. Default true. */
  readonly run?: boolean;
}

/**
 * Why a script has ended.
 *
 * | Reason      | Status       | Meaning                                         |
 * | ----------- | ------------ | ----------------------------------------------- |
 * | `"exit"`    | the script's | It ended by itself, well or not.                |
 * | `"build"`   | 125          | It could not be built, and never ran.           |
 * | `"timeout"` | 124          | It ran longer than `timeout`.                   |
 * | `"memory"`  | 137          | It needed more than `memory`.                   |
 * | `"output"`  | 141          | It wrote more than `maxBytes`.                  |
 * | `"crash"`   | 134          | wasmtime stopped it, as for a stack overflow.   |
 * | `"signal"`  | 128 + N      | Signal N, from somebody else, ended wasmtime.   |
 */
export type SandboxReason = "exit" | "build" | "timeout" | "memory" | "output" | "crash" | "signal";

/**
 * What became of a script. An uncaught error gives the status 1, and a top-level `await` that can
 * never settle 13. Exit hooks run after both, but not after a signal, a limit or a stack overflow.
 * The stack holds about 3,000 calls; under plain wasmtime, without `-W max-wasm-stack=2000000`,
 * about 750.
 */
export interface SandboxResult {
  /** The command's exit status. A script can exit with any, so go by `reason`. */
  readonly status: number;
  /** Why it has ended. */
  readonly reason: SandboxReason;
  /** What went wrong, in words. Empty if the reason is `"exit"`. */
  readonly message: string;
  /** Its standard output, up to its end or the limit. Bytes that are not UTF-8 are as in `decodeName`. */
  readonly stdout: string;
  /** Its standard error, likewise. */
  readonly stderr: string;
}
