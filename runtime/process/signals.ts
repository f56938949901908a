// Signals where the system would send none: on Windows, and for a pipe that is really a socket.

import { KILLED_BY, type Signal, signalNumber } from "../../src/sys/process/signals.ts";
import type { ChildStatus } from "../../src/sys/process/spawn.ts";
import type { RuntimeChild, SpawnRequest } from "./driver.ts";

/** The exit code of a process that the runtimes or taskkill have ended. */
const TERMINATED = 1;

/** `child`, which gets SIGPIPE if it writes to an output that we have closed. */
export function withSigpipe(child: RuntimeChild): RuntimeChild {
  return {
    ...child,
    closePipe(fd: number): void {
      if (fd === 0) return child.closePipe(fd);
      const close = (): void => child.closePipe(fd);
      child.exited.then(close, close);
      child.read(fd).then((chunk?: Uint8Array): void => {
        if (chunk) child.kill("SIGPIPE");
        close();
      }, close);
    },
  };
}

/**
 * `child` on Windows, where any signal ends it at once, and its status names that signal. `succeeds`
 * runs a program and blocks, so that the child's id cannot be reused meanwhile.
 */
export function withWindowsSignals(
  child: RuntimeChild,
  { taskkill }: SpawnRequest,
  succeeds: (path: string, args: string[]) => boolean,
): RuntimeChild {
  let sent: Signal | undefined, hasEnded = false;
  return withSigpipe({
    ...child,
    exited: child.exited.then(({ status, signal }: ChildStatus): ChildStatus => {
      hasEnded = true;
      if (!sent || !(signal || status === TERMINATED)) return { status: status >>> 0 };
      return { status: KILLED_BY + signalNumber(sent), signal: sent };
    }),
    kill(signal: string | 0): boolean {
      if (hasEnded || child.pid === undefined) return false;
      if (signal === 0 || sent) return true;
      // As on Unix, SIGPIPE is for one process. The others find the pipe closed.
      const endedTree = signal !== "SIGPIPE" && taskkill !== undefined &&
        succeeds(taskkill, ["/pid", `${child.pid}`, "/t", "/f"]);
      if (child.kill("SIGKILL") || endedTree) sent = signal as Signal;
      return sent !== undefined;
    },
  });
}
