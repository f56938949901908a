import { codeOfErrno } from "../../../src/sys/errno.ts";
import { SysError } from "../../../src/sys/errors.ts";
import type { Fd } from "../../../src/sys/files.ts";
import { decodeName } from "../../../src/sys/names.ts";
import type { Terminals } from "../../../src/sys/process/control.ts";
import type { TerminalSize } from "../../../src/sys/process/spawn.ts";
import { O, PATH_MAX } from "../constants.ts";
import { bytesOf } from "../syscall.ts";
import { openPath } from "./descriptors.ts";
import { whileBlocked } from "./signals.ts";
import { checked, type System } from "./system.ts";

// The same on x64 and arm64.
const TIOC = {
  GPGRP: 0x540fn,
  SPGRP: 0x5410n,
  GWINSZ: 0x5413n,
  SWINSZ: 0x5414n,
  GPTN: 0x80045430n,
  SPTLCK: 0x40045431n,
} as const;
const TCSANOW = 0;
/** Room for any C library's `struct termios`. */
const TERMIOS_SIZE = 128;

/** The calls on terminals. */
export function linuxTerminals(system: System): Terminals {
  const { c } = system;
  return {
    isTerminal: (fd: Fd): boolean => c.tcgetattr(fd, new Uint8Array(TERMIOS_SIZE)) === 0,

    name(fd: Fd): string {
      const name = new Uint8Array(PATH_MAX), errno = c.ttyname_r(fd, name, BigInt(PATH_MAX));
      if (errno !== 0) throw new SysError(codeOfErrno(errno), "ttyname");
      return decodeName(name.subarray(0, name.indexOf(0)));
    },

    size(fd: Fd): TerminalSize {
      const [rows, columns] = ioctl(system, fd, TIOC.GWINSZ, new Uint16Array(4));
      return { rows, columns };
    },

    makeRaw(fd: Fd): () => void {
      const before = new Uint8Array(TERMIOS_SIZE);
      checked(system, "tcgetattr", () => c.tcgetattr(fd, before));
      const raw = before.slice();
      c.cfmakeraw(raw);
      // Whoever made it raw, perhaps on another thread, has the settings to go back to.
      if (raw.join() === before.join()) return (): void => {};
      checked(system, "tcsetattr", () => c.tcsetattr(fd, TCSANOW, raw));
      // It fails only if the terminal has been hung up or closed, and then nothing is left to restore.
      return (): void => void c.tcsetattr(fd, TCSANOW, before);
    },

    foregroundGroup: (fd: Fd): number => ioctl(system, fd, TIOC.GPGRP, new Int32Array(1))[0],

    // A shell takes its terminal back from the background, for which SIGTTOU would stop it.
    setForegroundGroup: (fd: Fd, group: number): void =>
      void whileBlocked(
        system,
        "SIGTTOU",
        () => ioctl(system, fd, TIOC.SPGRP, Int32Array.of(group)),
      ),
  };
}

/** A new terminal's master, which is non-blocking and still to be set up. */
export function openMaster(system: System): Fd {
  return openPath(system, "/dev/ptmx", O.RDWR | O.NONBLOCK);
}

/** Unlocks the terminal of `master`, and returns its path. */
export function unlockTerminal(system: System, master: Fd): string {
  ioctl(system, master, TIOC.SPTLCK, new Int32Array(1));
  return `/dev/pts/${ioctl(system, master, TIOC.GPTN, new Uint32Array(1))[0]}`;
}

/** Sets a terminal's size. */
export function resizeTerminal(system: System, fd: Fd, { rows, columns }: TerminalSize): void {
  ioctl(system, fd, TIOC.SWINSZ, Uint16Array.of(rows, columns, 0, 0));
}

function ioctl<T extends ArrayBufferView>(system: System, fd: Fd, request: bigint, struct: T): T {
  checked(system, "ioctl", () => system.c.ioctl(fd, request, bytesOf(struct)));
  return struct;
}
