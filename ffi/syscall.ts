import { codeOfErrno, ERRNO } from "../src/sys/errno.ts";
import { SysError } from "../src/sys/errors.ts";
import type { Libc } from "./libc.ts";

const EINTR = ERRNO.EINTR[0];

/** To be called right after a call failed: returns if it is to be made again, else throws. */
export function throwUnlessInterrupted(libc: Libc, syscall: string, path?: string): void {
  const errno = libc.errno[0];
  if (errno !== EINTR) throw new SysError(codeOfErrno(errno), syscall, path);
}

/** The result of `call`, made again for as long as a signal interrupts it. */
export function retrying(
  libc: Libc,
  syscall: string,
  path: string | undefined,
  call: () => number,
): number {
  for (;;) {
    const result = call();
    if (result >= 0) return result;
    throwUnlessInterrupted(libc, syscall, path);
  }
}
