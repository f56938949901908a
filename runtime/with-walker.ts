import { linuxBackend } from "../ffi/linux/backend.ts";
import { linuxScanners } from "../ffi/linux/walk/scanners.ts";
import type { WalkBackend } from "../src/dir/backend.ts";
import type { Files } from "../src/sys/files.ts";
import type { LinuxBackend, RuntimeBackend } from "./select.ts";

/** `backend` with what only walks need. */
export function withWalker(backend: RuntimeBackend): WalkBackend {
  if (backend.platform !== "linux") return backend;
  return {
    ...backend,
    files: closedAtExit(backend),
    scanners: linuxScanners(backend.libc, backend.clock),
  };
}

/** A walk gives no descriptor away, so all can go when its thread does. */
function closedAtExit({ libc, files, capabilities, confinement }: LinuxBackend): Files {
  const { calls, closeAtExit } = libc;
  if (!closeAtExit) return files;
  const openat: typeof calls.openat = (...args) => {
    const fd = calls.openat(...args);
    closeAtExit(fd);
    return fd;
  };
  const own = { ...libc, calls: Object.assign(Object.create(calls), { openat }) };
  const tracked = linuxBackend(own, capabilities.backend as "bun-ffi", "").files;
  return confinement ? confinement.wrap(tracked) : tracked;
}
