// Opens what a stage's descriptors are connected to. It is done here rather than in the child, so
// that an error names its file, and a FIFO does not block the caller. Only a file with a lease
// on it is left to the child, which waits for that as it would in a shell.

import { hasCode, ifPossible, ignoring, SysError } from "../../../src/sys/errors.ts";
import type { EntryType } from "../../../src/sys/file-info.ts";
import { CWD, type Fd } from "../../../src/sys/files.ts";
import { dirName } from "../../../src/sys/path.ts";
import { SHELL } from "../../../src/sys/process/lookup.ts";
import { childrenCanOpen, fdsOf, redirection } from "../../../src/sys/process/shell.ts";
import type { Endpoint, FileEndpoint, Stage } from "../../../src/sys/process/spawn.ts";
import { DEFAULT_ACL } from "../../../src/sys/xattrs.ts";
import { O } from "../constants.ts";
import { openPath, setStatusFlag } from "./descriptors.ts";
import { F, type System } from "./system.ts";

const FLAGS = {
  read: 0,
  write: O.WRONLY | O.CREAT | O.TRUNC,
  append: O.WRONLY | O.CREAT | O.APPEND,
} as const;

/** The descriptors that are opened for the children of one job. */
export class Endpoints {
  /** The children's ends of pipes, by the pipe's index. */
  readonly pipes: { read?: Fd; write?: Fd }[] = [];
  terminal: Fd | undefined;
  readonly #system: System;
  readonly #openFifo: ((file: FileEndpoint) => Fd) | undefined;
  readonly #stages: readonly Stage[];
  readonly #deferred: FileEndpoint[] = [];
  readonly #opened = new Map<Endpoint, Fd | undefined>();
  readonly #owned: Fd[] = [];

  /**
   * To be made before anything is opened, which could take the number of a closed descriptor. Without
   * `openFifo`, it waits for FIFOs and leases itself.
   */
  constructor(system: System, stages: readonly Stage[], openFifo?: (file: FileEndpoint) => Fd) {
    this.#system = system;
    this.#stages = stages;
    this.#openFifo = openFifo;
    for (const endpoint of stages.flatMap(({ fds }: Stage) => [...fds.values()])) {
      if (endpoint.kind === "file") checkPermission(system, endpoint);
      if (endpoint.kind !== "fd") continue;
      const isOpen = system.c.fcntl(endpoint.fd, F.GETFD, 0) >= 0;
      if (!isOpen && !endpoint.optional) {
        throw new SysError("EBADF", "dup2", undefined, `Descriptor ${endpoint.fd} is not open`);
      }
      this.#opened.set(endpoint, isOpen ? endpoint.fd : undefined);
    }
  }

  /** Our descriptor for each of the stage's. */
  open(stage: Stage): Map<number, Fd> {
    const fds = new Map<number, Fd>();
    for (const [target, endpoint] of stage.fds) {
      if (!this.#opened.has(endpoint)) this.#opened.set(endpoint, this.#open(endpoint));
      const fd = this.#opened.get(endpoint);
      if (fd !== undefined) fds.set(target, fd);
    }
    return fds;
  }

  /** The shell commands that open what `open` has left to the stage. */
  stepsOf(stage: Stage): string[] {
    return this.#deferred.flatMap((file: FileEndpoint): string[] => {
      const opening = redirection(file, this.#system.backend.process.cwd());
      return fdsOf(stage, file).map((fd: number, index: number, [first]: number[]): string => {
        return `exec ${fd}${index === 0 ? opening : `>&${first}`} || exit`;
      });
    });
  }

  /** Adds `fd` to those that `close` closes, and returns it. */
  own(fd: Fd): Fd {
    this.#owned.push(fd);
    return fd;
  }

  /** To be called when the children have their copies. */
  close(): void {
    for (const fd of this.#owned.splice(0)) this.#system.libc.calls.close(fd);
  }

  #open(endpoint: Endpoint): Fd | undefined {
    const system = this.#system;
    if (endpoint.kind === "pipe") return this.pipes[endpoint.pipe][endpoint.end];
    if (endpoint.kind === "pty") return this.terminal;
    if (endpoint.kind !== "file") return this.own(openPath(system, "/dev/null", O.RDWR));
    if (typeAt(system, endpoint.path) === "fifo") {
      return this.own(this.#openFifo?.(endpoint) ?? openFile(system, endpoint, true));
    }
    const fd = ignoring(["EAGAIN"], (): Fd => openFile(system, endpoint, false));
    if (fd === undefined) return this.#openLeased(endpoint);
    setStatusFlag(system, this.own(fd), O.NONBLOCK, false);
    return fd;
  }

  #openLeased(file: FileEndpoint): Fd | undefined {
    const system = this.#system;
    if (!this.#openFifo || !childrenCanOpen(this.#stages, file) || !typeAt(system, SHELL)) {
      return this.own(openFile(system, file, true));
    }
    this.#deferred.push(file);
  }
}

/** Opens a redirect's file. Unless it `waits` for a FIFO, a lease or a serial line, it is non-blocking. */
export function openFile(system: System, { path, mode, umask }: FileEndpoint, waits: boolean): Fd {
  const flags = FLAGS[mode] | (waits ? 0 : O.NONBLOCK);
  // As for any other program, a default ACL takes the place of the umask.
  if (umask === undefined || mode === "read" || hasDefaultAcl(system, dirName(path))) {
    return openPath(system, path, flags);
  }
  const permissions = 0o666 & ~umask;
  let fd: Fd;
  try {
    fd = openPath(system, path, flags | O.EXCL, permissions);
  } catch (error) {
    if (!hasCode(error, "EEXIST")) throw error;
    return openPath(system, path, flags, permissions);
  }
  // Our own umask may have cleared more bits. Some file systems have one mode for all.
  ifPossible((): void => system.backend.files.setMode(fd, permissions));
  return fd;
}

function checkPermission({ libc }: System, { path, mode }: FileEndpoint): void {
  if (mode === "read") libc.checkRead("open", path, true);
  else libc.checkWrite("open", path, "open");
}

function typeAt({ backend }: System, path: string): EntryType | undefined {
  // On a failure, the open will say what is wrong.
  return ifPossible(() => (backend.procFiles ?? backend.files).stat(CWD, path, true))?.type;
}

/** Whether files that are made in `directory` get their permissions from it, and not by the umask. */
function hasDefaultAcl({ backend }: System, directory: string): boolean {
  const file = { at: CWD, name: directory, follow: true };
  return ifPossible(() => backend.files.getXattr(file, DEFAULT_ACL)) !== undefined;
}
