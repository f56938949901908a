// Starts the watcher of `cleanup`, in a session of its own and outside every loop.

import { encodeName } from "../../../src/sys/names.ts";
import type { Stage } from "../../../src/sys/process/spawn.ts";
import { checkWatcher, type Tell } from "../../../src/sys/process/watcher.ts";
import { O } from "../constants.ts";
import { Child } from "./child.ts";
import { duplicate, makePipe, openPath } from "./descriptors.ts";
import { Endpoints } from "./endpoints.ts";
import { writeToPipe } from "./pipe-ends.ts";
import { probeOf, resolveProgram } from "./program.ts";
import { spawn } from "./spawn.ts";
import type { System } from "./system.ts";

/** Above the numbers that a program is likely to `dup2` to, which would close the pipe. */
const LOWEST_FD = 64;

/** See `ProcessBackend`. */
export function startWatcher(system: System, stage: Stage): Tell {
  checkWatcher(system.hooks.mayRunAll(), probeOf(system));
  const program = resolveProgram(system, stage), temporary = new Endpoints(system, []);
  try {
    const [read, write] = makePipe(system).map((fd: number) => temporary.own(fd));
    const nothing = temporary.own(openPath(system, "/dev/null", O.RDWR));
    const fds = new Map([[0, read], [1, nothing], [2, nothing]]);
    const child = new Child(system, spawn(system, program, fds, { session: true }));
    const input = duplicate(system, write, LOWEST_FD);
    system.libc.closeAtExit?.(input);
    return (line: string): boolean => {
      let result: number | string = "EINTR";
      while (!child.exit && result === "EINTR") {
        result = writeToPipe(system, input, encodeName(line));
      }
      if (result === "EPIPE") {
        system.libc.calls.close(input);
        child.reap();
      }
      return !child.exit;
    };
  } finally {
    temporary.close();
  }
}
