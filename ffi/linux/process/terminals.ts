import { codeOfErrno } from "../../../src/sys/errno.ts";
import { SysError } from "../../../src/sys/errors.ts";
import type { Fd } from "../../../src/sys/files.ts";
import { decodeName } from "../../../src/sys/names.ts";
import type { TerminalQueue, Terminals } from "../../../src/sys/process/control.ts";
import type { TerminalSize } from "../../../src/sys/process/spawn.ts";
import { O, PATH_MAX } from "../constants.ts";
import { bytesOf, NULL } from "../syscall.ts";
import { openPath } from "./descriptors.ts";
import { whileBlocked } from "./signals.ts";
import { checked, type System } from "./system.ts";
import { changeTerminal, endChanges } from "./terminal-changes.ts";
import { changed, getTermios, isTerminal, setTermios, settingsOf } from "./termios.ts";

// The same on x64 and arm64.
const TIOC = {
  GPGRP: 0x540fn,
  SPGRP: 0x5410n,
  OUTQ: 0x5411n,
  GWINSZ: 0x5413n,
  SWINSZ: 0x5414n,
  SBRK: 0x5427n,
  CBRK: 0x5428n,
  SERGETLSR: 0x5459n,
  GPTN: 0x80045430n,
  SPTLCK: 0x40045431n,
} as const;
/** The bit of SERGETLSR that says that a serial port has sent its last byte. */
const TRANSMITTER_EMPTY = 1;
const QUEUES: readonly TerminalQueue[] = ["input", "output", "both"];

/** The calls on terminals. */
export function linuxTerminals(system: System): Terminals {
  const { c } = system;
  return {
    isTerminal: (fd: Fd): boolean => isTerminal(system, fd),

    name(fd: Fd): string {
      const name = new Uint8Array(PATH_MAX), errno = c.ttyname_r(fd, name, BigInt(PATH_MAX));
      if (errno !== 0) throw new SysError(codeOfErrno(errno), "ttyname");
      return decodeName(name.subarray(0, name.indexOf(0)));
    },

    size(fd: Fd): TerminalSize {
      const [rows, columns] = ioctl(system, fd, TIOC.GWINSZ, new Uint16Array(4));
      return { rows, columns };
    },

    settings: (fd: Fd) => settingsOf(getTermios(system, fd)),
    change: (fd: Fd, settings) => changeTerminal(system, fd, settings),

    drain(fd: Fd): boolean {
      // A socket would answer the next call too.
      getTermios(system, fd);
      if (ioctl(system, fd, TIOC.OUTQ, new Int32Array(1))[0] > 0) return false;
      const port = new Uint8Array(4);
      if (c.ioctl(fd, TIOC.SERGETLSR, port) === 0 && !(port[0] & TRANSMITTER_EMPTY)) return false;
      // Some drivers tell only this call of the bytes in their hardware.
      checked(system, "tcdrain", () => c.tcdrain(fd));
      return true;
    },

    flush: (fd: Fd, queue: TerminalQueue): void =>
      void checked(system, "tcflush", () => c.tcflush(fd, QUEUES.indexOf(queue))),

    setBreak: (fd: Fd, on: boolean): void =>
      void checked(system, "ioctl", () => c.ioctl(fd, on ? TIOC.SBRK : TIOC.CBRK, NULL)),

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

/** Closes a master, also if a change to its settings was never disposed of. */
export function closeMaster(system: System, master: Fd): void {
  endChanges(system, master);
  system.libc.calls.close(master);
}

/** Makes the terminal of `master` ready for use, and returns its path. */
export function unlockTerminal(system: System, master: Fd): string {
  // Without it, Backspace erases one byte of a character.
  setTermios(system, master, changed(getTermios(system, master), { utf8: true }));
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
