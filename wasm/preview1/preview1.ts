// What the module's caller and its host both know of WASI preview 1.

import type { SysError } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import type { DirBatch, Use } from "../../src/sys/files.ts";
import { decodeName, encodeName } from "../../src/sys/names.ts";

/** A WASI preview 1 host, in the shape of `node:wasi`'s `WASI`. Each serves one `open()`. */
export interface WasiHost {
  /** The functions of `wasi_snapshot_preview1`. */
  readonly wasiImport: object;
  /** Is given the `WebAssembly.Instance`, a reactor that exports `memory`, before any call. */
  initialize?(instance: never): void;
  /** Is given the `WebAssembly.Memory` instead, by a host that has no `initialize`, as Bun's. */
  setMemory?(memory: never): void;
  /** Set this if the host passes on names that are not UTF-8 unchanged. Default false. */
  readonly rawNames?: boolean;
}

/** What preview 1 cannot carry, or only slowly. Our own host keeps it beside the module's calls. */
export interface SideChannel {
  /** The permissions of the next file or directory to be made. */
  mode: number;
  /** All that the runtime told in the last `*_filestat_get`. */
  readonly info: FileInfo | undefined;
  /** What the last `fd_readdir` listed. Encoding the names, only to decode them, halves a walk's speed. */
  batch: DirBatch | undefined;
  /** Why the last call that failed did. */
  readonly failure: SysError | undefined;
  /** Without `path`, of the file that is open as `at`. */
  access(at: number, path: string | undefined, use: Use): void;
  setMode(fd: number, mode: number): void;
  setOwner(fd: number, uid: number, gid: number): void;
  copyXattrs(at: number, path: string, to: number, mode: number): boolean;
}

/** The first descriptor after the standard streams, where preopened directories start. */
export const FIRST_PREOPEN = 3;

/** Values of `errno`. */
export const EINTR = 27, EIO = 29, ENOSYS = 52;

/** `oflags` */
export const OFLAG = { CREATE: 1, DIRECTORY: 2, EXCLUSIVE: 4, TRUNCATE: 8 } as const;

/** Of `fdflags`. */
export const NONBLOCK = 4;

/** Writes the bytes of `name` at `at`, where three for each character fit, and returns how many. */
export function putName(bytes: Uint8Array, at: number, name: string): number {
  for (let i = 0; i < name.length; i++) {
    const code = name.charCodeAt(i);
    if (code > 0x7f) {
      const encoded = encodeName(name);
      bytes.set(encoded, at);
      return encoded.length;
    }
    bytes[at + i] = code;
  }
  return name.length;
}

/** The name in `length` bytes at `at`. A loop over a short one is quicker than a decoder's call. */
export function getName(bytes: Uint8Array, at: number, length: number): string {
  if (length > 64) return decodeName(bytes.subarray(at, at + length));
  const codes: number[] = [];
  for (let i = 0; i < length; i++) {
    if (bytes[at + i] > 0x7f) return decodeName(bytes.subarray(at, at + length));
    codes.push(bytes[at + i]);
  }
  return String.fromCharCode.apply(undefined, codes);
}

/** A module's memory. Growing it empties the old views, so they are asked for on each call. */
export class Memory {
  readonly #memory: WebAssembly.Memory;
  #bytes: Uint8Array;
  #view: DataView;

  constructor(memory: WebAssembly.Memory) {
    this.#memory = memory;
    this.#bytes = new Uint8Array(memory.buffer);
    this.#view = new DataView(memory.buffer);
  }

  get bytes(): Uint8Array {
    if (this.#bytes.length === 0) this.#renew();
    return this.#bytes;
  }

  get view(): DataView {
    if (this.#bytes.length === 0) this.#renew();
    return this.#view;
  }

  #renew(): void {
    this.#bytes = new Uint8Array(this.#memory.buffer);
    this.#view = new DataView(this.#memory.buffer);
  }
}
