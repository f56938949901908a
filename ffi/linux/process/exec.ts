// execve(2) for a process that has to go on if it fails: each change is noted, and undone then.

import type { Fd } from "../../../src/sys/files.ts";
import type { Attributes, Undo } from "../../../src/sys/process/control.ts";
import type { Stage } from "../../../src/sys/process/spawn.ts";
import { changeUmask } from "./attributes.ts";
import { duplicate, inheritable } from "./descriptors.ts";
import { Endpoints, openFile } from "./endpoints.ts";
import { resolveProgram, startProgram } from "./program.ts";
import { resetSignals } from "./signals.ts";
import { outOfTheWay } from "./spawn.ts";
import { checked, F, FD_CLOEXEC, lastError, type System } from "./system.ts";

type Steps = (() => void)[];

/** Replaces this process with the program of `stage`. */
export function exec(system: System, attributes: Attributes, stage: Stage, group: boolean): never {
  // It needs no shell for the umask, and without one a failure can be told.
  const program = resolveProgram(system, { ...stage, umask: undefined });
  const { c } = system, copies: Fd[] = [];
  const endpoints = new Endpoints(system, [stage], (fifo) => openFile(system, fifo, true));
  const undo: Steps = [() => endpoints.close(), () => copies.forEach((fd) => close(system, fd))];
  const note = ({ restore, release }: Undo): void => void undo.push(release, restore);
  try {
    const fds = endpoints.open(stage);
    if (stage.cwd !== undefined) note(attributes.changeDirectory(stage.cwd));
    if (group && attributes.session(0) !== system.backend.process.pid()) {
      const before = attributes.group(0);
      attributes.setGroup(0);
      undo.push(() => c.setpgid(0, before));
    }
    resetSignals(system, undo);
    if (stage.umask !== undefined) note(changeUmask(system, stage.umask));
    // Last, since it may take descriptors from under the runtime's other threads.
    const entered = { ...program, stage: { ...stage, cwd: undefined } };
    startProgram(system, entered, (path, argv, envp): string => {
      const putBack: Steps = [];
      try {
        arrange(system, outOfTheWay(system, fds, copies), putBack);
        c.execve(path, argv, envp);
        return lastError(system);
      } finally {
        for (const step of putBack.reverse()) step();
      }
    });
  } finally {
    for (const step of undo.reverse()) step();
  }
  throw new Error("execve returned without an error");
}

/** Puts `fds` in their places, and marks every other descriptor close-on-exec. */
function arrange(system: System, fds: ReadonlyMap<number, Fd>, undo: Steps): void {
  const { c } = system, above = Math.max(2, ...fds.keys()) + 1;
  for (const fd of inheritable(system)) {
    c.fcntl(fd, F.SETFD, FD_CLOEXEC);
    undo.push(() => c.fcntl(fd, F.SETFD, 0));
  }
  for (const [target, source] of fds) {
    const saved = c.fcntl(target, F.GETFD, 0) < 0 ? undefined : duplicate(system, target, above);
    undo.push((): void => {
      if (saved === undefined) return close(system, target);
      c.dup2(saved, target);
      c.fcntl(target, F.SETFD, FD_CLOEXEC);
      close(system, saved);
    });
    checked(system, "dup2", () => c.dup2(source, target));
    c.fcntl(target, F.SETFD, 0);
  }
}

function close({ libc }: System, fd: Fd): void {
  libc.calls.close(fd);
}
