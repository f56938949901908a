import { RUNTIME } from "./host.ts";
import { NotPermittedError, SysError } from "../src/sys/errors.ts";

const DENO_CLASSES: Readonly<Record<string, keyof typeof Deno.errors>> = {
  EACCES: "PermissionDenied",
  ELOOP: "FilesystemLoop",
  ENOENT: "NotFound",
  ENOTDIR: "NotADirectory",
  EPERM: "PermissionDenied",
};

/** Whether the runtime lets this program read `path`. */
export function runtimeMayRead(path: string): boolean {
  if (RUNTIME !== "deno") return true;
  return Deno.permissions.querySync({ name: "read", path }).state === "granted";
}

/** On Deno, a `SysError` as the error that Deno's own call would have thrown; else `error`. */
export function asStdError(error: unknown): unknown {
  if (RUNTIME !== "deno" || !(error instanceof SysError)) return error;
  const { code, errno, path = "", reason, syscall } = error;
  const isRefused = error instanceof NotPermittedError ||
    (code === "EACCES" && !runtimeMayRead(path));
  if (isRefused) return new Deno.errors.NotCapable(reason);
  const call = syscall === "readdir" || syscall === "realpath" ? syscall : "stat";
  const Class = code === "EINVAL" ? TypeError : Deno.errors[DENO_CLASSES[code]] ?? Error;
  return Object.assign(new Class(`${reason} (os error ${-errno}): ${call} '${path}'`), { code });
}
