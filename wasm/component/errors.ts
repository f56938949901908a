import { codeOfErrno } from "../../src/sys/errno.ts";
import { SysError } from "../../src/sys/errors.ts";
import type { StreamError } from "./wasi.ts";

/** The error codes of wasi:filesystem and wasi:sockets. */
const CODES: Readonly<Record<string, string>> = {
  "access": "EACCES",
  "access-denied": "EACCES",
  "address-in-use": "EADDRINUSE",
  "address-not-bindable": "EADDRNOTAVAIL",
  "bad-descriptor": "EBADF",
  "busy": "EBUSY",
  "connection-aborted": "ECONNABORTED",
  "connection-refused": "ECONNREFUSED",
  "connection-reset": "ECONNRESET",
  "cross-device": "EXDEV",
  "datagram-too-large": "EMSGSIZE",
  "deadlock": "EDEADLK",
  "exist": "EEXIST",
  "file-too-large": "EFBIG",
  "illegal-byte-sequence": "EILSEQ",
  "insufficient-memory": "ENOMEM",
  "insufficient-space": "ENOSPC",
  "interrupted": "EINTR",
  "invalid": "EINVAL",
  "invalid-argument": "EINVAL",
  "invalid-seek": "ESPIPE",
  "invalid-state": "ENOTCONN",
  "is-directory": "EISDIR",
  "loop": "ELOOP",
  "message-size": "EMSGSIZE",
  "name-too-long": "ENAMETOOLONG",
  "new-socket-limit": "EMFILE",
  "no-device": "ENODEV",
  "no-entry": "ENOENT",
  "no-lock": "ENOLCK",
  "no-such-device": "ENXIO",
  "not-directory": "ENOTDIR",
  "not-empty": "ENOTEMPTY",
  "not-permitted": "EPERM",
  "not-supported": "ENOTSUP",
  "out-of-memory": "ENOMEM",
  "overflow": "EOVERFLOW",
  "pipe": "EPIPE",
  "quota": "EDQUOT",
  "read-only": "EROFS",
  "remote-unreachable": "EHOSTUNREACH",
  "text-file-busy": "ETXTBSY",
  "timeout": "ETIMEDOUT",
  "too-many-links": "EMLINK",
  "unsupported": "ENOTSUP",
  "would-block": "EAGAIN",
};

/** WASI's name for what the host threw, such as `"no-entry"`, or a stream's `"closed"`. */
export function wasiCodeOf(error: unknown): string | undefined {
  const payload = payloadOf(error);
  return typeof payload === "object" ? payload.tag : payload;
}

/** What the host threw as a `SysError`. Any other error stays as it is. */
export function toSysError(error: unknown, syscall: string, path?: string): Error {
  const payload = payloadOf(error);
  if (payload === undefined) return error as Error;
  if (typeof payload === "string") return new SysError(CODES[payload] ?? "EIO", syscall, path);
  if (payload.tag === "closed") return new SysError("EPIPE", syscall, path);
  // A stream's error has no code, but wasmtime describes it as Rust does.
  const description = payload.val.toDebugString();
  const errno = /(?:os error|code:) (\d+)/.exec(description)?.[1];
  if (errno === undefined) return new SysError("EIO", syscall, path, description);
  return new SysError(codeOfErrno(Number(errno)), syscall, path);
}

function payloadOf(error: unknown): string | StreamError | undefined {
  return (error as { payload?: string | StreamError } | undefined)?.payload;
}
