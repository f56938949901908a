import { codeOfErrno, ERRNO } from "../../src/sys/errno.ts";
import { hasCode, NotPermittedError, SysError } from "../../src/sys/errors.ts";
import { IS_MACOS } from "../../src/sys/platform.ts";

/** What `call` returns. A failure of the runtime's file API becomes a `SysError`. */
export function attempt<T>(call: () => T, retriesEintr: boolean = true): T {
  for (;;) {
    try {
      return call();
    } catch (thrown) {
      const error = toSysError(thrown);
      if (!retriesEintr || !hasCode(error, "EINTR")) throw error;
    }
  }
}

/** A failure of the runtime's file API as a `SysError`. Any other error stays as it is. */
export function toSysError(error: unknown): unknown {
  if (error instanceof SysError || !(error instanceof Error)) return error;
  const { code, errno, name, message } = error as Error & { code?: string; errno?: number };
  const make = (code: string, reason?: string): SysError =>
    new SysError(code, "statx", undefined, reason);
  if (code && code in ERRNO) return make(code);
  if (name === "NotCapable" || code === "ERR_ACCESS_DENIED") {
    return new NotPermittedError("statx", undefined, message);
  }
  if (name === "InvalidData") return make("EILSEQ", message);
  if (name === "BadResource") return make("EBADF");
  const number = Math.abs(errno ?? Number(/\(os error (\d+)\)/.exec(message)?.[1]));
  if (!number) return error;
  const { platform } = (globalThis as unknown as { process: { platform: string } }).process;
  return platform === "linux" || IS_MACOS ? make(codeOfErrno(number)) : make("EIO", message);
}
