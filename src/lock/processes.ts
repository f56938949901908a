// What Linux's /proc tells of this process and of others. Elsewhere all of it is undefined.

import type { Backend } from "../sys/backend.ts";
import { hasCode, SysError } from "../sys/errors.ts";
import { CWD, type Files } from "../sys/files.ts";
import { decodeName } from "../sys/names.ts";
import { readFile } from "../sys/read-file.ts";
import { ifPossible } from "./errors.ts";
import { asValue, type LockRecord } from "./format.ts";

/** The part of a lock file that is the same for all locks of a process. */
export type Identity = Pick<LockRecord, "pid" | "host" | "boot" | "namespaces" | "started">;

interface ProcessStat {
  readonly pid: number;
  readonly started: string;
  readonly ended: boolean;
}

const LONGEST_PROC_FILE = 2 ** 22;
// In /proc/PID/stat, counted from the first field after the name.
const STATE = 0, THREADS = 17, START_TIME = 19;

const identities = new WeakMap<Backend, Identity>();

/** Who we are. It is looked up once. */
export function ownIdentity(backend: Backend): Identity {
  let identity = identities.get(backend);
  if (!identity) identities.set(backend, identity = lookUpIdentity(backend));
  return identity;
}

/** Whether the very process that wrote `record` still runs, if that can be known. */
export function writerRuns(backend: Backend, record: LockRecord): boolean | undefined {
  const { boot, namespaces } = ownIdentity(backend);
  if (!boot || !namespaces || !record.pid || !record.started) return undefined;
  if (record.boot !== boot || record.namespaces !== namespaces) return undefined;
  try {
    const { started, ended } = processStat(backend.procFiles ?? backend.files, record.pid);
    return started === record.started && !ended;
  } catch (error) {
    if (!(error instanceof SysError)) throw error;
    return hasCode(error, "ENOENT", "ESRCH") && showsAll(backend.procFiles ?? backend.files)
      ? false
      : undefined;
  }
}

/** Whether some process here is known to have this pid. */
export function pidInUse(backend: Backend, pid: number): boolean {
  if (!ownIdentity(backend).namespaces) return false;
  return ifPossible(() => processStat(backend.procFiles ?? backend.files, pid))?.ended === false;
}

/** The text of a file in /proc. */
export function readProc(files: Files, name: string): string {
  return decodeName(readFile(files, CWD, `/proc/${name}`, LONGEST_PROC_FILE));
}

function lookUpIdentity(backend: Backend): Identity {
  const { process } = backend, files = backend.procFiles ?? backend.files;
  const pid = process.pid(), host = asValue(process.hostname());
  if (pid === undefined) return { host };
  const boot = asValue(ifShown(() => readProc(files, "sys/kernel/random/boot_id").trim()));
  const self = ifShown(() => processStat(files, "self"));
  // A /proc mounted for another pid namespace knows us, and all others, by other numbers.
  if (self?.pid !== pid) return { pid, host, boot };
  const pids = ifShown(() => files.readLink("/proc/self/ns/pid"));
  // Start times are shown shifted by the reader's time namespace.
  const times = ifShown(() => files.readLink("/proc/self/ns/time"));
  const namespaces = asValue(pids && times ? `${pids} ${times}` : pids);
  return { pid, host, boot, namespaces, started: asValue(self.started) };
}

/** As `ifPossible`, but a passing shortage must not be remembered as a missing /proc. */
function ifShown<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof SysError) || hasCode(error, "EMFILE", "ENFILE", "ENOMEM")) throw error;
  }
}

function processStat(files: Files, pid: number | "self"): ProcessStat {
  const text = readProc(files, `${pid}/stat`);
  const fields = text.slice(text.lastIndexOf(")") + 2).split(" ");
  const ended = /[ZX]/.test(fields[STATE]) && Number(fields[THREADS]) <= 1;
  return { pid: parseInt(text), started: fields[START_TIME], ended };
}

/** With the mount option hidepid, other users' processes look as if they had ended. */
function showsAll(files: Files): boolean {
  const mounts = ifPossible(() => readProc(files, "self/mounts"));
  return mounts !== undefined && !/ \/proc proc \S*hidepid=/.test(mounts);
}
