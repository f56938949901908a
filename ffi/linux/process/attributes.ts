import { hasCode, withPath } from "../../../src/sys/errors.ts";
import { closing, CWD, type Fd } from "../../../src/sys/files.ts";
import { decodeName } from "../../../src/sys/names.ts";
import type { Attributes, Undo } from "../../../src/sys/process/control.ts";
import { type Signal, signalNumber } from "../../../src/sys/process/signals.ts";
import type { CpuTime } from "../../../src/sys/process/spawn.ts";
import { readFile } from "../../../src/sys/read-file.ts";
import { O, O_BY_ARCH } from "../constants.ts";
import { Struct } from "../syscall.ts";
import { cString } from "./c-strings.ts";
import { duplicate, numbersIn } from "./descriptors.ts";
import { changeShared, type SharedState } from "./shared-state.ts";
import { checked, cpuTimeOf, RUSAGE_SIZE, type System } from "./system.ts";

const PRIO_PROCESS = 0;
const RUSAGE = { self: 0, children: -1 } as const;
const MAX_STATUS_SIZE = 2 ** 20;

/** The calls on this process and on others, with the permission checks of Deno's own API. */
export function linuxAttributes(system: System): Attributes {
  const { c, libc, backend } = system;
  const self = backend.process.pid()!;
  const checkSys = (kind: string, syscall: string): void =>
    libc.checkPermission({ name: "sys", kind } as Deno.PermissionDescriptor, syscall);
  // The directory to return to is kept as a descriptor, which still works after a rename.
  const directory: SharedState = {
    id: 1n,
    set(fd: Fd): void {
      checked(system, "chdir", () => c.fchdir(fd));
      system.hooks.onDirectoryChange();
    },
    copy: (fd: Fd): Fd => duplicate(system, fd, 3),
    free: (fd: Fd): void => backend.files.close(fd),
  };
  const openDirectory = (path: string): Fd => {
    libc.checkRead("chdir", path);
    const flags = O.PATH | O.CLOEXEC | O_BY_ARCH[libc.arch].DIRECTORY;
    return checked(system, "chdir", () => libc.calls.openat(CWD.fd, cString(path), flags, 0), path);
  };

  return {
    umask(): number | undefined {
      checkSys("umask", "umask");
      return umaskInProc(system);
    },

    setUmask(mask: number): number {
      checkSys("umask", "umask");
      return c.umask(mask);
    },

    changeUmask(mask: number): Undo {
      checkSys("umask", "umask");
      return changeUmask(system, mask);
    },

    changeDirectory: (path: string): Undo =>
      changeShared(system, directory, (): Fd => {
        const before = openDirectory(".");
        try {
          closing(backend.files, openDirectory(path), directory.set);
          return before;
        } catch (error) {
          directory.free(before);
          throw withPath(error, path);
        }
      }),

    group: (pid: number): number => checked(system, "getpgid", () => c.getpgid(pid)),
    session: (pid: number): number => checked(system, "getsid", () => c.getsid(pid)),
    createSession: (): number => checked(system, "setsid", () => c.setsid()),

    setGroup: (group: number): void => void checked(system, "setpgid", () => c.setpgid(0, group)),

    priority(pid: number): number {
      checkSys("getPriority", "getpriority");
      const niceness = c.getpriority(PRIO_PROCESS, pid || self);
      // -1 is either a niceness or a missing process.
      if (niceness === -1) checked(system, "getpriority", () => c.getpgid(pid));
      return niceness;
    },

    // On Linux each thread has its own.
    setPriority(pid: number, niceness: number): void {
      checkSys("setPriority", "setpriority");
      const set = (thread: number): number =>
        checked(system, "setpriority", () => c.setpriority(PRIO_PROCESS, thread, niceness));
      set(pid || self);
      for (const thread of numbersIn(system, `/proc/${pid || "self"}/task`) ?? []) {
        try {
          set(thread);
        } catch (error) {
          if (!hasCode(error, "ESRCH")) throw error;
        }
      }
    },

    cpuTime(of: "self" | "children"): CpuTime {
      const usage = new Struct(RUSAGE_SIZE);
      checked(system, "getrusage", () => c.getrusage(RUSAGE[of], usage.bytes));
      return cpuTimeOf(usage);
    },

    kill(pid: number, signal: Signal | 0): void {
      if (pid !== self) libc.checkPermission({ name: "run" }, "kill");
      checked(system, "kill", () => c.kill(pid, signal && signalNumber(signal)));
    },
  };
}

/** As `Attributes.changeUmask`, without a check of Deno's permission. */
export function changeUmask(system: System, mask: number): Undo {
  const { umask } = system.c;
  return changeShared(system, { id: 0n, set: umask, copy: Number, free() {} }, () => umask(mask));
}

function umaskInProc({ backend }: System): number | undefined {
  try {
    const status = readFile(
      backend.procFiles ?? backend.files,
      CWD,
      "/proc/self/status",
      MAX_STATUS_SIZE,
    );
    const digits = /^Umask:\s*([0-7]+)$/m.exec(decodeName(status))?.[1];
    return digits === undefined ? undefined : parseInt(digits, 8);
  } catch {
    return undefined;
  }
}
