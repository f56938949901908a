// The sources that are read through a buffer and left open: descriptors and open files.

import type { Backend } from "../sys/backend.ts";
import { SysError } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";

/** Bytes that may have to be waited for. A read gives the count, and 0 only at the end. */
export interface Input {
  read(into: Uint8Array): number;
  /** After an abort nobody wants the result, so the wait may end in any way. */
  readAsync(into: Uint8Array, signal: AbortSignal): Promise<number>;
}

/** A backend with what only the text readers need. */
export interface InputBackend extends Backend {
  /** Reads the process's own descriptor that `fd` gives. Throws where there are none. */
  input(fd: () => number): Input;
}

/** The part of an `OpenFile` that is used here. */
interface File {
  info(): FileInfo;
  read(into: Uint8Array): number;
  readAsync(into: Uint8Array): Promise<number>;
}

/** The input of an `OpenFile`. */
export function fileInput(file: File): Input {
  return {
    read: (into: Uint8Array): number => file.read(into),
    // A regular file is not worth a trip to another thread.
    readAsync: async (into: Uint8Array): Promise<number> =>
      file.info().type === "file" ? file.read(into) : await file.readAsync(into),
  };
}

/** The input of the descriptor that `holder` has. */
export function descriptorInput(backend: InputBackend, holder: { readonly fd: number }): Input {
  // Asked at each read: the holder may have been closed, and its old number may be another file's.
  const checked = (): number => {
    const { fd } = holder;
    // C would read 1.5 or NaN as some other open file.
    if (Number.isInteger(fd) && fd >= 0 && fd < 2 ** 31) return fd;
    throw new SysError("EBADF", "read", undefined, `Not a file descriptor: ${fd}`);
  };
  checked();
  return backend.input(checked);
}
