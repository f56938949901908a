import type { Backend } from "../backend.ts";
import type { ProcessControl } from "./control.ts";
import type { Spawner, Stage } from "./spawn.ts";
import type { Tell } from "./watcher.ts";

/** A backend with processes. Each method throws an `UnsupportedError` where it lacks them. */
export interface ProcessBackend extends Backend {
  spawner(blocking: boolean): Spawner;
  /**
   * Starts the watcher of `cleanup` in a session of its own, with a pipe from this thread as its
   * input. It does not keep us alive.
   */
  startWatcher(stage: Stage): Tell;
  /** Writes all of `bytes` to our standard output or error, and blocks meanwhile. */
  writeStandard(fd: 1 | 2, bytes: Uint8Array): void;
  /** `feature` is what the error names. */
  control(feature: string): ProcessControl;
}
