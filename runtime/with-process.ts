import { linuxProcesses } from "../ffi/linux/process/backend.ts";
import { UnsupportedError } from "../src/sys/errors.ts";
import type { ProcessBackend } from "../src/sys/process/backend.ts";
import type { Spawner } from "../src/sys/process/spawn.ts";
import { runtimeSpawner } from "./process/launch.ts";
import { NEEDS_FFI } from "./process/request.ts";
import { startWatcher } from "./process/watcher.ts";
import type { RuntimeBackend } from "./select.ts";
import { terminal } from "./terminal.ts";

/** `backend` with processes: through FFI, or else through the runtime's own spawner. */
export function withProcess(backend: RuntimeBackend): ProcessBackend {
  const common = { ...backend, writeStandard: terminal.write };
  if (backend.platform === "linux") return { ...common, ...linuxProcesses(backend, backend.libc) };
  return {
    ...common,
    startWatcher,
    spawner(blocking: boolean): Spawner {
      if (backend.capabilities.processes) return runtimeSpawner(backend, blocking);
      throw new UnsupportedError(
        "processes",
        "A child would not be held to preopens or a wasiHost.",
      );
    },
    control(feature: string): never {
      throw new UnsupportedError(feature, NEEDS_FFI);
    },
  };
}
