// What dot-locks ask of macOS and Windows, which have no /proc. Nothing here prompts or throws.

import type { Machine } from "../src/lock/backend.ts";
import type { Backend } from "../src/sys/backend.ts";
import { CWD } from "../src/sys/files.ts";
import { joinPath, prefixOf, toNativePath, toPath } from "../src/sys/path.ts";
import { IS_WINDOWS } from "../src/sys/platform.ts";
import { builtin, isPermitted, nodeProcess, RUNTIME } from "./host.ts";

const onDeno = RUNTIME === "deno";
/** libuv's flag to share a file with nobody, and macOS's to flock it. Node has no name for them. */
const O_EXLOCK = IS_WINDOWS ? 0x10000000 : 0x20;

/** The machine that `backend` runs on. */
export function machineOf(backend: Backend): Machine {
  let directory: string | undefined;
  return {
    // Not TMPDIR or TEMP, which people point at shared volumes.
    directory: () => directory ??= IS_WINDOWS ? orUndefined(() => localTemp(backend)) : "/tmp",
    uptime,
    hasProcess,
    openLocked,
    realPath,
  };
}

/** A volume that containers share, even one mounted here, is not the system's. */
function localTemp({ files, process }: Backend): string | undefined {
  const local = process.env("LOCALAPPDATA"), drive = process.env("SystemDrive");
  if (!local || !drive) return undefined;
  const root = prefixOf(toPath(`${drive}/`)), path = realPath(joinPath(toPath(local), "Temp"));
  if (!path?.startsWith(root)) return undefined;
  return files.stat(CWD, path, true).dev === files.stat(CWD, root, true).dev ? path : undefined;
}

function uptime(): number | undefined {
  if (!isPermitted({ name: "sys", kind: "osUptime" })) return undefined;
  return orUndefined(() => onDeno ? Deno.osUptime() : builtin("os").uptime());
}

function hasProcess(pid: number): boolean | undefined {
  if (!isPermitted({ name: "run" })) return undefined;
  try {
    return nodeProcess().kill(pid, 0);
  } catch (error) {
    // EPERM is for another user's process, or one that a sandbox hides.
    const { code } = error as { code?: string };
    return code === "ESRCH" ? false : code === "EPERM" ? true : undefined;
  }
}

function openLocked(path: string, create: boolean): ReturnType<Machine["openLocked"]> {
  if (!isPermitted({ name: "read", path }) || !isPermitted({ name: "write", path })) return;
  try {
    return (onDeno ? openLockedOnDeno : openLockedOnNode)(toNativePath(path), create);
  } catch (error) {
    const { code } = error as { code?: string };
    return code === "EBUSY" || code === "EAGAIN" ? "refused" : undefined;
  }
}

function openLockedOnDeno(path: string, create: boolean): ReturnType<Machine["openLocked"]> {
  const file = Deno.openSync(path, { read: true, write: create, createNew: create, mode: 0o644 });
  const close = (): void => orUndefined(() => file.close());
  // Older versions lack the method.
  const isLocked = orUndefined(() => file.tryLockSync?.(true) ?? true);
  if (isLocked) return close;
  close();
  return isLocked === false ? "refused" : undefined;
}

function openLockedOnNode(path: string, create: boolean): () => void {
  const fs = builtin("fs"), { O_CREAT, O_EXCL, O_NONBLOCK = 0, O_RDWR } = fs.constants;
  const flags = O_EXLOCK | O_NONBLOCK | (create ? O_RDWR | O_CREAT | O_EXCL : 0);
  const fd = fs.openSync(path, flags, 0o644);
  return (): void => orUndefined(() => fs.closeSync(fd));
}

function realPath(path: string): string | undefined {
  if (!isPermitted({ name: "read", path })) return undefined;
  const resolve = onDeno ? Deno.realPathSync : builtin("fs").realpathSync.native;
  return orUndefined(() => toPath(resolve(toNativePath(path))));
}

function orUndefined<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}
