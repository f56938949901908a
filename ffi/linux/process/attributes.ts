import { hasCode, SysError, withPath } from "../../../src/sys/errors.ts";
import { closing, CWD, type Fd } from "../../../src/sys/files.ts";
import { decodeName } from "../../../src/sys/names.ts";
import type { Attributes, PriorityTarget, Undo } from "../../../src/sys/process/control.ts";
import { type Signal, signalNumber } from "../../../src/sys/process/signals.ts";
import type { CpuTime } from "../../../src/sys/process/spawn.ts";
import { readFile } from "../../../src/sys/read-file.ts";
import { O, O_BY_ARCH } from "../constants.ts";
import { Struct } from "../syscall.ts";
import { cString } from "./c-strings.ts";
import { duplicate, numbersIn } from "./descriptors.ts";
import { changeShared, type SharedState } from "./shared-state.ts";
import { checked, cpuTimeOf, lastError, RUSAGE_SIZE, type System } from "./system.ts";

const PRIO = { PROCESS: 0, GROUP: 1, USER: 2 } as const;
const SYS_GETPRIORITY = { x64: 140n, arm64: 141n } as const;
const RUSAGE = { self: 0, children: -1 } as const;
const MAX_STATUS_SIZE = 2 ** 20;
const GROUP_ERRORS: Readonly<Record<string, string>> = {
  EACCES: "A child cannot be moved once it runs its program; start it with { group: true }",
  ESRCH: "The process is neither this one nor its child",
};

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
  const select = (target: PriorityTarget, syscall: string): [which: number, who: number] => {
    if (typeof target === "number") return [PRIO.PROCESS, target || self];
    if ("group" in target) return [PRIO.GROUP, target.group];
    if (target.user !== 0 || c.getuid() === 0) return [PRIO.USER, target.user];
    const reason = "Only root can name user 0, which the kernel takes to mean the caller";
    throw new SysError("EPERM", syscall, undefined, reason);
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

    setGroup(pid: number, group: number): void {
      if (pid !== 0 && pid !== self) libc.checkPermission({ name: "run" }, "setpgid");
      if (c.setpgid(pid, group) === 0) return;
      const code = lastError(system);
      if (code === "EACCES" && c.getpgid(pid) === (group || pid)) return;
      throw new SysError(code, "setpgid", undefined, GROUP_ERRORS[code]);
    },

    priority(target: PriorityTarget): number {
      checkSys("getPriority", "getpriority");
      const [which, who] = select(target, "getpriority");
      // The kernel's own call, since the C library's gives -1 for both a niceness and an error.
      const call = (): number => c.syscall(SYS_GETPRIORITY[libc.arch], which, who | 0, 0);
      return 20 - checked(system, "getpriority", call);
    },

    setPriority(target: PriorityTarget, niceness: number): void {
      checkSys("setPriority", "setpriority");
      const [which, who] = select(target, "setpriority");
      const set = (id: number): number =>
        checked(system, "setpriority", () => c.setpriority(which, id, niceness));
      set(who);
      if (typeof target !== "number") return;
      // On Linux each thread has its own, and only a group or a user stands for all of them.
      for (const thread of numbersIn(system, `/proc/${target || "self"}/task`) ?? []) {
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
