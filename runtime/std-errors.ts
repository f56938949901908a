import { RUNTIME } from "./host.ts";
import { NotPermittedError, SysError } from "../src/sys/errors.ts";

const DENO_CLASSES: Readonly<Record<string, keyof typeof Deno.errors>> = {
  EACCES: "PermissionDenied",
  EEXIST: "AlreadyExists",
  EISDIR: "IsADirectory",
  ELOOP: "FilesystemLoop",
  ENOENT: "NotFound",
  ENOTDIR: "NotADirectory",
  ENOTSUP: "NotSupported",
  EPERM: "PermissionDenied",
};

/** Whether the runtime lets this program read `path`. */
export function runtimeMayRead(path: string): boolean {
  if (RUNTIME !== "deno") return true;
  return Deno.permissions.querySync({ name: "read", path }).state === "granted";
}

/**
 * On Deno, a `SysError` as the error that Deno's own call would have thrown; else `error`. `call`
 * is what its message says has failed.
 */
export function asStdError(error: unknown, call?: string): unknown {
  if (RUNTIME !== "deno" || !(error instanceof SysError)) return error;
  const { code, errno, path = "", reason, syscall } = error;
  const isRefused = error instanceof NotPermittedError ||
    (code === "EACCES" && !runtimeMayRead(path));
  if (isRefused) return new Deno.errors.NotCapable(reason);
  call ??= syscall === "readdir" || syscall === "realpath" ? syscall : "stat";
  const Class = code === "EINVAL" ? TypeError : Deno.errors[DENO_CLASSES[code]] ?? Error;
  return Object.assign(new Class(`${reason} (os error ${-errno}): ${call} '${path}'`), { code });
}

/** What `action` returns. Its error is turned by `asStdError`. */
export function withStdErrors<T>(call: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw asStdError(error, call);
  }
}
