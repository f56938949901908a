import { hasCode, SysError, UnsupportedError } from "../../src/sys/errors.ts";
import type { Use } from "../../src/sys/files.ts";
import type { Process } from "../../src/sys/process/current.ts";
import type { RuntimeFiles } from "./host-directories.ts";

const BIT = { read: 4, write: 2, execute: 1 } as const;

/**
 * Checks access for the effective ids without access(2). Opening the file answers exactly, where
 * that is harmless; otherwise the mode does, which knows nothing of ACLs or read-only mounts.
 */
export function checkByMode(
  files: RuntimeFiles,
  process: Process,
  file: string | number,
  use: Use,
): void {
  const isPath = typeof file === "string";
  const { type, mode = 0, uid, gid } = isPath ? files.stat(file, true) : files.fstat(file);
  if (isPath && (type === "file" ? use !== "execute" : type === "directory" && use === "read")) {
    try {
      return files.close(files.open(file, { [use]: true, nonBlocking: true }));
    } catch (error) {
      // A program that is running cannot be opened for writing, whatever its permissions.
      if (!hasCode(error, "ETXTBSY")) throw error;
    }
  }
  const byAnyone = BIT[use] * 0o111, isProgram = use === "execute" && type !== "directory";
  if ((mode & byAnyone) === byAnyone) return;
  if (isProgram && (mode & byAnyone) === 0) throw new SysError("EACCES", "access");
  const ids = process.ids();
  if (!ids) {
    const remedy = "Deno tells who is running only with --allow-sys=uid,gid.";
    throw new UnsupportedError(`checking ${use} access`, remedy);
  }
  const shift = ids.uid === uid ? 6 : ids.gid === gid || ids.groups.includes(gid!) ? 3 : 0;
  if (ids.uid !== 0 && !(mode >> shift & BIT[use])) throw new SysError("EACCES", "access");
}
