// execve(2) for a process that has to go on if it fails: each change is recorded, to be undone.

import type { Fd } from "../../../src/sys/files.ts";
import type { Attributes, Undo } from "../../../src/sys/process/control.ts";
import type { Stage } from "../../../src/sys/process/spawn.ts";
import { changeUmask } from "./attributes.ts";
import { duplicate, inheritable } from "./descriptors.ts";
import { Endpoints } from "./endpoints.ts";
import { resolveProgram, startProgram } from "./program.ts";
import { resetSignals } from "./signals.ts";
import { withSafeSources } from "./spawn.ts";
import { checked, F, FD_CLOEXEC, lastError, type System } from "./system.ts";
import { dismissGuards } from "./terminal-changes.ts";

type Steps = (() => void)[];

/** Replaces this process with the program of `stage`. */
export function exec(system: System, attributes: Attributes, stage: Stage, group: boolean): never {
  // It needs no shell for the umask, and without one a failure can be reported.
  const program = resolveProgram(system, { ...stage, umask: undefined });
  const { c } = system, copies: Fd[] = [];
  const endpoints = new Endpoints(system, [stage]);
  const undo: Steps = [() => endpoints.close(), () => copies.forEach((fd) => close(system, fd))];
  const addUndo = ({ restore, release }: Undo): void => void undo.push(release, restore);
  try {
    const fds = endpoints.open(stage);
    undo.push(dismissGuards());
    if (stage.cwd !== undefined) addUndo(attributes.changeDirectory(stage.cwd));
    if (group && attributes.session(0) !== system.backend.process.pid()) {
      const before = attributes.group(0);
      attributes.setGroup(0, 0);
      undo.push(() => c.setpgid(0, before));
    }
    resetSignals(system, undo);
    if (stage.umask !== undefined) addUndo(changeUmask(system, stage.umask));
    // Last, since it may replace descriptors that the runtime's other threads use.
    const entered = { ...program, stage: { ...stage, cwd: undefined } };
    startProgram(system, entered, (path, argv, envp): string => {
      const undoArrange: Steps = [];
      try {
        arrange(system, withSafeSources(system, fds, copies), undoArrange);
        c.execve(path, argv, envp);
        return lastError(system);
      } finally {
        for (const step of undoArrange.reverse()) step();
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
