import { ERRNO, errnoOfCode, type ErrorCode } from "./errno.ts";

/** A failed system call, with the fields Node's errors have. */
export class SysError extends Error {
  /** Always `"SysError"`. */
  override readonly name: string = "SysError";
  /** The C name of the error, such as `"ENOENT"`. */
  readonly code: ErrorCode;
  /** The number of `code`, negated as in Node: -2 for ENOENT. It is macOS's there, and else Linux's. */
  readonly errno: number;
  /** The call that failed. */
  readonly syscall: string;
  /** The path it failed on, if it took one. */
  readonly path: string | undefined;
  /** The cause in words, without code or path: `"No such file or directory"`. */
  readonly reason: string;

  /** `reason` replaces the C library's message where a more exact one is known. */
  constructor(code: string, syscall: string, path?: string, reason?: string) {
    const message = ERRNO[code]?.[1] ?? "System error";
    const subject = path === undefined ? "" : ` ${JSON.stringify(path)}`;
    super(`${code}: ${reason ?? message}, ${syscall}${subject}`);
    this.code = code;
    this.errno = -errnoOfCode(code);
    this.syscall = syscall;
    this.path = path;
    this.reason = reason ?? message;
  }
}

/**
 * The runtime's own permissions forbid the call: an `EACCES` that says nothing about the file. To
 * users it is a `SysError` like any other.
 */
export class NotPermittedError extends SysError {
  /** `reason` names the flag that would permit it. */
  constructor(syscall: string, path: string | undefined, reason: string) {
    super("EACCES", syscall, path, reason);
  }
}

/** The backend in use lacks something; the message says what would provide it. */
export class UnsupportedError extends Error {
  /** Always `"UnsupportedError"`. */
  override readonly name: string = "UnsupportedError";
  /** Always `"ENOTSUP"`. */
  readonly code: "ENOTSUP" = "ENOTSUP";
  /** What is missing, such as `"region locks"`. */
  readonly feature: string;

  /** `remedy` says what would provide `feature`. */
  constructor(feature: string, remedy: string) {
    super(`Not supported here: ${feature}. ${remedy}`);
    this.feature = feature;
  }
}

/** Whether `error` is a `SysError` with one of `codes`. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof SysError && codes.includes(error.code);
}

/** What `action` returns, or nothing if it fails with one of `codes`. */
export function ignoring<T>(codes: readonly string[], action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (!hasCode(error, ...codes)) throw error;
  }
}

/** What `action` returns, or nothing if the system refuses it for any reason. */
export function ifPossible<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof SysError)) throw error;
  }
}

/** `error` with the path that the caller knows, and perhaps under the name of another call. */
export function withPath(error: unknown, path: string | undefined, syscall?: string): unknown {
  if (!(error instanceof SysError) || (error.path === path && !syscall)) return error;
  syscall ??= error.syscall;
  if (error instanceof NotPermittedError) return new NotPermittedError(syscall, path, error.reason);
  return new SysError(error.code, syscall, path, error.reason);
}
