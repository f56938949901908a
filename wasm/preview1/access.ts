import { hasCode, UnsupportedError } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import { ACCESS_MODE, modeAllows, type OpenFlags, type Use } from "../../src/sys/files.ts";
import type { Process } from "../../src/sys/process/current.ts";
import { fail } from "./preview1.ts";

/** The part of a runtime's file API that the check uses. */
interface Probe {
  stat(path: string, follow: boolean): FileInfo;
  fstat(fd: number): FileInfo;
  open(path: string, flags: OpenFlags): number;
  close(fd: number): void;
}

/**
 * Checks access for the effective ids without access(2). Opening the file answers exactly, where
 * that is harmless; otherwise the mode does, which knows nothing of ACLs or read-only mounts.
 */
export function checkByMode(
  files: Probe,
  process: Process,
  file: string | number,
  use: Use,
): void {
  const isPath = typeof file === "string";
  const info = isPath ? files.stat(file, true) : files.fstat(file), { type, mode = 0 } = info;
  if (isPath && (type === "file" ? use !== "execute" : type === "directory" && use === "read")) {
    try {
      return files.close(files.open(file, { [use]: true, nonBlocking: true }));
    } catch (error) {
      // A lease is looked at only once the permissions have passed.
      if (hasCode(error, "EAGAIN")) return;
      // A program that is running cannot be opened for writing, whatever its permissions.
      if (!hasCode(error, "ETXTBSY")) throw error;
    }
  }
  const byAnyone = ACCESS_MODE[use] * 0o111, isProgram = use === "execute" && type !== "directory";
  if ((mode & byAnyone) === byAnyone) return;
  if (isProgram && (mode & byAnyone) === 0) fail("EACCES");
  const ids = process.ids();
  if (!ids) {
    const remedy = "Deno tells who is running only with --allow-sys=uid,gid.";
    throw new UnsupportedError(`checking ${use} access`, remedy);
  }
  if (!modeAllows(info, use, ids)) fail("EACCES");
}
