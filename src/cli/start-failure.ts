import type { SysError } from "../sys/errors.ts";

/** What a shell gives for a command that it cannot run, or cannot find. */
export const NOT_RUNNABLE = 126, NOT_FOUND = 127;

/** The exit status for a command that `error` kept from starting. */
export function statusOfFailedStart(error: SysError): number {
  return error.code === "ENOENT" ? NOT_FOUND : NOT_RUNNABLE;
}
