import type { BackendName, FileBackend } from "../../src/sys/backend.ts";
import { LinuxFiles } from "./files.ts";
import { type Libc, NO_CHECKS } from "./libc.ts";

/** The backend over a loaded C library. */
export function linuxBackend(libc: Libc, backend: BackendName, reason: string): FileBackend {
  return {
    files: new LinuxFiles(libc),
    procFiles: new LinuxFiles({ ...libc, ...NO_CHECKS }),
    capabilities: {
      backend,
      reason,
      regionLocks: true,
      rawNames: true,
      ownership: true,
      threads: true,
      longPaths: true,
      absoluteLinks: true,
      socketFiles: true,
      exactTimes: true,
      setsExactTimes: true,
      xattrs: true,
      specialFiles: true,
      fileSystemInfo: true,
      processes: true,
      processControl: true,
    },
  };
}
