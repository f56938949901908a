// What the module's caller and its host both know of WASI preview 1.

import { SysError } from "../../src/sys/errors.ts";
import { decodeName, encodeName, hasEscapedBytes } from "../../src/sys/names.ts";

/**
 * A WASI preview 1 host, in the shape of `node:wasi`'s `WASI`. Each serves one `open()`. It needs
 * `initialize` or `setMemory`. A function that it lacks is ENOSYS. Dot-locks exclude only if
 * `path_link` refuses a taken name, and `writeFile` syncs only if there is `fd_sync`. Preview 1 has
 * no birth time or access check.
 *
 * These hosts are tested:
 *
 * - `@bjorn3/browser_wasi_shim` has no links, times or link counts.
 * - Node's `node:wasi` prints a warning. `rawNames` is safe there.
 * - Deno's prints a warning, needs write permission, and has no inode numbers or raw names.
 * - Bun's cannot list a directory that holds a raw name.
 */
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

/** The first descriptor after the standard streams, where preopened directories start. */
export const FIRST_PREOPEN = 3;

/** C names in the order of `errno`. */
export const ERROR_CODES: readonly string[] =
  /* @__PURE__ */ `ESUCCESS E2BIG EACCES EADDRINUSE EADDRNOTAVAIL
EAFNOSUPPORT EAGAIN EALREADY EBADF EBADMSG EBUSY ECANCELED ECHILD ECONNABORTED ECONNREFUSED
ECONNRESET EDEADLK EDESTADDRREQ EDOM EDQUOT EEXIST EFAULT EFBIG EHOSTUNREACH EIDRM EILSEQ
EINPROGRESS EINTR EINVAL EIO EISCONN EISDIR ELOOP EMFILE EMLINK EMSGSIZE EMULTIHOP ENAMETOOLONG
ENETDOWN ENETRESET ENETUNREACH ENFILE ENOBUFS ENODEV ENOENT ENOEXEC ENOLCK ENOLINK ENOMEM ENOMSG
ENOPROTOOPT ENOSPC ENOSYS ENOTCONN ENOTDIR ENOTEMPTY ENOTRECOVERABLE ENOTSOCK ENOTSUP ENOTTY ENXIO
EOVERFLOW EOWNERDEAD EPERM EPIPE EPROTO EPROTONOSUPPORT EPROTOTYPE ERANGE EROFS ESPIPE ESRCH ESTALE
ETIMEDOUT ETXTBSY EXDEV ENOTCAPABLE`.split(/\s/);

/** Throws a `SysError` that `Preview1Files` will give its call and path. */
export function fail(code: string, reason?: string): never {
  throw new SysError(code, "wasi", undefined, reason);
}

/** `path`, unless no host could take it, or one without `rawNames` would take it for another. */
export function checkPath(path: string, rawNames: boolean): string {
  if (path.includes("\0")) fail("EINVAL", "Path holds a NUL byte");
  if (rawNames || !hasEscapedBytes(path)) return path;
  return fail(
    "EILSEQ",
    "Path is not UTF-8, which this backend cannot carry (the FFI backends can)",
  );
}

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
