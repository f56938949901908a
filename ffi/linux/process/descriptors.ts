import { SysError } from "../../../src/sys/errors.ts";
import { closing, CWD, type Fd, namesAt, writeAll } from "../../../src/sys/files.ts";
import type {
  AccessMode,
  DescriptorFlags,
  Descriptors,
  DescriptorState,
  Whence,
} from "../../../src/sys/process/control.ts";
import { O } from "../constants.ts";
import { forgetDescriptor, sharedPoller } from "../poller.ts";
import { bytesOf } from "../syscall.ts";
import { cString } from "./c-strings.ts";
import { hasHungUp, poll, PollLoop } from "./poll.ts";
import { checked, F, FD_CLOEXEC, lastError, type System } from "./system.ts";

const WHENCES: readonly Whence[] = ["start", "current", "end"];
/** By the lowest two bits of the flags. */
const ACCESS_MODES: readonly AccessMode[] = ["read", "write", "read-write", "none"];
const MFD_CLOEXEC = 1;
/** How far to look for open descriptors where there is no /proc to list them. */
const MAX_SCANNED_FD = 2 ** 16;

/** The calls on descriptors. */
export function linuxDescriptors(system: System): Descriptors {
  const { c, libc, backend: { files, clock } } = system;
  return {
    pipe: () => makePipe(system),
    dup: (fd: Fd): Fd => duplicate(system, fd, 3),

    dup2(fd: Fd, target: Fd): void {
      checked(system, "dup2", () => c.fcntl(fd, F.GETFD, 0));
      if (fd !== target) forgetDescriptor(target);
      checked(system, "dup2", () => c.dup2(fd, target));
    },

    close(fd: Fd): void {
      forgetDescriptor(fd);
      files.close(fd);
    },

    flags(fd: Fd): DescriptorState {
      const status = checked(system, "fcntl", () => c.fcntl(fd, F.GETFL, 0));
      return {
        closeOnExec: c.fcntl(fd, F.GETFD, 0) === FD_CLOEXEC,
        nonBlocking: (status & O.NONBLOCK) !== 0,
        append: (status & O.APPEND) !== 0,
        access: status & O.PATH ? "none" : ACCESS_MODES[status & 3],
      };
    },

    setFlags(fd: Fd, { closeOnExec, nonBlocking, append }: Partial<DescriptorFlags>): void {
      if (closeOnExec !== undefined) {
        checked(system, "fcntl", () => c.fcntl(fd, F.SETFD, closeOnExec ? FD_CLOEXEC : 0));
      }
      if (nonBlocking !== undefined) setStatusFlag(system, fd, O.NONBLOCK, nonBlocking);
      if (append !== undefined) setStatusFlag(system, fd, O.APPEND, append);
    },

    seek(fd: Fd, offset: number, whence: Whence): number {
      const position = c.lseek(fd, BigInt(offset), WHENCES.indexOf(whence));
      if (position < 0) throw new SysError(lastError(system), "lseek");
      return Number(position);
    },

    poll: (interests) => poll(system, interests, 0),
    hasHungUp: (fd: Fd): boolean => hasHungUp(system, fd),
    watcher: (blocking: boolean) => blocking ? new PollLoop(system) : sharedPoller(libc, clock),
    memoryFile: (bytes: Uint8Array): Fd => memoryFile(system, bytes),
  };
}

/** A descriptor on an unnamed file that holds `bytes`. */
export function memoryFile(system: System, bytes: Uint8Array): Fd {
  const { c, backend: { files } } = system;
  const fd = checked(system, "memfd_create", () => c.memfd_create(cString("data"), MFD_CLOEXEC));
  return closing(files, fd, (): Fd => {
    writeAll(files, fd, bytes);
    c.lseek(fd, 0n, 0);
    return duplicate(system, fd, 3);
  });
}

/** Opens `path` close-on-exec, without permission checks. A terminal does not become ours. */
export function openPath(system: System, path: string, flags: number, mode = 0o666): Fd {
  const { calls } = system.libc, bits = flags | O.CLOEXEC | O.NOCTTY;
  return checked(system, "open", () => calls.openat(CWD.fd, cString(path), bits, mode), path);
}

/** A new pipe. Both ends block: O_NONBLOCK would reach the child too. */
export function makePipe(system: System): [read: Fd, write: Fd] {
  const ends = new Int32Array(new ArrayBuffer(8));
  checked(system, "pipe2", () => system.c.pipe2(bytesOf(ends), O.CLOEXEC));
  return [ends[0], ends[1]];
}

/** A close-on-exec copy of `fd`, numbered `minimum` or higher. */
export function duplicate(system: System, fd: Fd, minimum: number): Fd {
  return checked(system, "dup", () => system.c.fcntl(fd, F.DUPFD_CLOEXEC, minimum));
}

/** Sets or clears one of the flags of F_GETFL. */
export function setStatusFlag(system: System, fd: Fd, flag: number, on: boolean): void {
  const flags = checked(system, "fcntl", () => system.c.fcntl(fd, F.GETFL, 0));
  checked(system, "fcntl", () => system.c.fcntl(fd, F.SETFL, on ? flags | flag : flags & ~flag));
}

/** The open descriptors that a new program would inherit. */
export function inheritable(system: System): Fd[] {
  const candidates = numbersIn(system, "/proc/self/fd") ?? Array(MAX_SCANNED_FD).keys();
  return [...candidates].filter((fd: Fd) => system.c.fcntl(fd, F.GETFD, 0) === 0);
}

/** The names in one of the directories of /proc, if it can be read. */
export function numbersIn({ backend }: System, path: string): number[] | undefined {
  const files = backend.procFiles ?? backend.files;
  try {
    return namesAt(files, path).map(Number);
  } catch (error) {
    if (error instanceof SysError) return undefined;
    throw error;
  }
}
