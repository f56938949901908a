// Tells a dead holder from a live one on macOS and Windows. For as long as it has a lock, a holder
// keeps an empty file, its witness, where only its own machine can see it: there is no /proc, and a
// host name does not identify a machine. Without a witness nothing is known, so every failure here
// is ignored.
//
// "Dead" is proof, since each way to be wrong gives "unknown" or "alive":
// - Another machine with this host name lacks the witness, as the token is new for each lock. One
//   made from a copy of the disk has another `booted`.
// - TMPDIR and TEMP, which may be shared, are not used. A Windows container has its own system
//   volume, and a mounted volume gets no witness. WSL, Linux containers and jails neither make nor
//   read one.
// - Where a sandbox hides processes, the kernel's lock still holds, and signal 0 gives EPERM. macOS
//   has one space of pids.
// - The kernel's lock ignores a reused pid. Without that lock, the holder looks alive.
// - Nothing is asked of a network share that has the lock file.
// - A witness that a cleaner has removed proves nothing.
//
// One case is left, as on Linux: a running machine is copied with its memory and host name. Then
// there are two holders already.

import { ifPossible } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { CWD } from "../sys/files.ts";
import { joinPath } from "../sys/path.ts";
import type { LockBackend, Machine, Witness } from "./backend.ts";
import type { LockRecord } from "./record.ts";

/** Seconds by which two readings of one boot time may differ; some runtimes round the uptime. */
const BOOT_TOLERANCE = 2;

/** The paths of the witnesses kept through a machine, and whether its `openLocked` does lock. */
const states = /* @__PURE__ */ new WeakMap<Machine, { own: Set<string>; canLock?: boolean }>();

/** Makes the witness for the lock file that will have `token`, if that can be done here. */
export function makeWitness(backend: LockBackend, token: string): Witness | undefined {
  const { machine, process } = backend, booted = bootTime(backend);
  if (!machine || booted === undefined) return undefined;
  const record = { pid: process.pid(), token }, path = pathOf(machine, record);
  const close = path === undefined ? undefined : machine.openLocked(path, true);
  if (path === undefined || typeof close !== "function") return undefined;
  const { own } = stateOf(machine);
  own.add(path);
  return {
    keys: { witness: canLock(machine, path) ? "lock" : "pid", booted: `${booted}` },
    remove(): void {
      own.delete(path);
      close();
      ifPossible(() => backend.files.unlink(CWD, path));
    },
  };
}

/** Whether the holder of a lock file with this record and info runs, if its witness tells. */
export function askWitness(
  backend: LockBackend,
  record: LockRecord,
  { uid }: FileInfo,
): boolean | undefined {
  const { machine, files } = backend, path = record.witness && machine && pathOf(machine, record);
  if (!path) return undefined;
  if (stateOf(machine).own.has(path)) return true;
  // A machine made from a copy of the holder's disk has the witness too, but started later.
  if (!(Math.abs(Number(record.booted) - bootTime(backend)!) <= BOOT_TOLERANCE)) return undefined;
  // Any user can put a file in /tmp.
  const info = ifPossible(() => files.stat(CWD, path, false));
  if (info?.type !== "file" || info.uid !== uid) return undefined;
  if (record.witness === "lock") {
    const close = machine.openLocked(path, false);
    if (typeof close !== "function") return close === "refused" || undefined;
    const wasFree = canLock(machine, path);
    close();
    if (wasFree) return false;
  }
  return machine.hasProcess(record.pid!);
}

/** Removes the witness of a lock that was broken. */
export function removeWitness({ machine, files }: LockBackend, record: LockRecord): void {
  const path = record.witness && machine && pathOf(machine, record);
  if (path) ifPossible(() => files.unlink(CWD, path));
}

function pathOf(machine: Machine, { pid, token = "" }: LockRecord): string | undefined {
  // Whoever can write a lock file must not choose the path.
  const directory = pid && /^[0-9a-f]{24}$/.test(token) ? machine.directory() : undefined;
  return directory && joinPath(directory, `underfoot-${pid}-${token}`);
}

function bootTime({ machine, clock }: LockBackend): number | undefined {
  const uptime = machine?.uptime();
  return uptime === undefined ? undefined : Math.round(clock.now() / 1000 - uptime);
}

/** Whether `path`, which we have open, is really locked. The first answer stands for all. */
function canLock(machine: Machine, path: string): boolean {
  const state = stateOf(machine);
  if (state.canLock === undefined) {
    const second = machine.openLocked(path, false);
    if (typeof second === "function") second();
    if (second) state.canLock = second === "refused";
  }
  return state.canLock ?? false;
}

function stateOf(machine: Machine): { own: Set<string>; canLock?: boolean } {
  if (!states.has(machine)) states.set(machine, { own: new Set() });
  return states.get(machine)!;
}
