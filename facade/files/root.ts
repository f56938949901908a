import { BACKEND, backendOf, bindAll } from "../../runtime/binding.ts";
import { openRoot as openRootOn, type RootOptions } from "../../src/files/root.ts";
import { SysError } from "../../src/sys/errors.ts";
import type { PathLike } from "../../src/sys/path.ts";
import * as dir from "../dir.ts";
import * as files from "./all.ts";

export type { RootOptions };

/**
 * The functions of `underfoot/dir` and `underfoot/files`, confined to one open directory. It stays
 * the same directory after a `chdir`, and after a rename wherever directories are held by
 * descriptor; elsewhere one that was moved is ENOENT. These differ from the plain functions:
 *
 * - A temporary file's `path` is relative to the root, and so is that from `realPath`: `./a/b`.
 * - `gitignore` reads neither the user's nor the system's settings, and so no `safe.directory`.
 * - A walk with `followSymlinks` uses one thread, and reports a link that leads out as EACCES.
 * - `expandPath` knows only the variables in its `env`, and no `~user`.
 * - `findProgram` takes only a relative `path` or name.
 * - `copy` and `move` make no device.
 * - A descriptor in place of a path is a TypeError.
 * - A reader's `transfer()` reads the rest into memory. Give the handover to a root's `readDir`.
 * - A path with over 40 links or 255 runs of `..` is ELOOP. Each run goes down again from the root,
 *   which is slow in a very deep tree.
 */
export interface Root
  extends Readonly<typeof import("../dir.ts")>, Readonly<typeof import("./all.ts")>, Disposable {
  /** Opens a root inside this one. Each is closed by itself. */
  readonly openRoot: typeof openRoot;
  /**
   * Closes the directory; every call is then EBADF. Async calls that are under way finish first,
   * and open files stay open. Closing again does nothing. A walk that is under way either goes on
   * or ends with EBADF.
   */
  close(): void;
}

/**
 * Opens a directory, and returns the functions of `dir` and `files` confined to it. Their paths are
 * relative to it. An absolute path is EACCES, and so is one that leaves by `..` or through a link.
 * With FFI that holds even while another process swaps directories for links. Directories on the
 * way below it need only be searchable, except in wasmtime.
 *
 * @throws {SysError} If `path` is not a directory that may be read.
 * @throws {TypeError} For an unknown option.
 * @example
 * ```ts
 * import { openRoot } from "underfoot/files";
 *
 * using root = openRoot("logs", { readOnly: true });
 * console.log(root.exists("app.log"), root.exists("../README.md")); // => true false
 * ```
 */
export function openRoot(this: unknown, path: PathLike, options?: RootOptions): Root {
  const backend = openRootOn(backendOf(this), path, options);
  let isClosed = false;
  const close = (): void => {
    isClosed = true;
    backend.confinement.close();
  };
  // It is checked when a function asks for its backend: then an async one rejects, and one that
  // touches no file takes any argument.
  const bindingFor = (name: string, first: unknown): object => ({
    get [BACKEND](): typeof backend {
      if (isClosed) throw new SysError("EBADF", name, undefined, "The root is closed");
      if (typeof first !== "number") return backend;
      throw new TypeError(`In a root, ${name} takes a path, not a descriptor; got ${first}`);
    },
  });
  const bound = bindAll({ ...dir, ...files, openRoot }, (call, name) => {
    return (...args) => call.apply(bindingFor(name, args[0]), args);
  });
  return { ...bound, close, [Symbol.dispose]: close };
}
