// Starts the watcher of `cleanup`, in a session of its own and outside every loop.

import type { Fd } from "../../../src/sys/files.ts";
import type { Stage } from "../../../src/sys/process/spawn.ts";
import { checkWatcher, type Tell } from "../../../src/sys/process/watcher.ts";
import { O } from "../constants.ts";
import { cString } from "./c-strings.ts";
import { Child } from "./child.ts";
import { duplicate, makePipe, openPath } from "./descriptors.ts";
import { Endpoints } from "./endpoints.ts";
import { probeOf, resolveProgram } from "./program.ts";
import { spawn } from "./spawn.ts";
import { checked, type System } from "./system.ts";

/** Above the numbers that a program is likely to `dup2` to, which would close the pipe. */
const LOWEST_FD = 64;

/** See `ProcessBackend`. */
export function startWatcher(system: System, stage: Stage): Tell {
  checkWatcher(system.hooks.mayRunAll(), probeOf(system));
  const program = resolveProgram(system, stage), temporary = new Endpoints(system, []);
  try {
    const [read, write] = makePipe(system).map((fd: Fd) => temporary.own(fd));
    const nothing = temporary.own(openPath(system, "/dev/null", O.RDWR));
    const fds = new Map([[0, read], [1, nothing], [2, nothing]]);
    const child = new Child(system, spawn(system, program, fds, { session: true }));
    // With a reader of our own, a write raises no SIGPIPE if the watcher has been killed.
    const ends = [write, read].map((fd: Fd): Fd => duplicate(system, fd, LOWEST_FD));
    for (const fd of ends) system.libc.closeAtExit?.(fd);
    return (line: string): boolean => {
      child.check();
      if (child.exit) {
        for (const fd of ends.splice(0)) system.libc.calls.close(fd);
        return false;
      }
      checked(system, "write", () => system.c.write(ends[0], cString(line), BigInt(line.length)));
      return true;
    };
  } finally {
    temporary.close();
  }
}
