import type { Backend } from "../backend.ts";
import type { ProcessControl } from "./control.ts";
import type { Spawner } from "./spawn.ts";

/** A backend with processes. Each method throws an `UnsupportedError` where it lacks them. */
export interface ProcessBackend extends Backend {
  spawner(blocking: boolean): Spawner;
  /** `feature` is what the error names. */
  control(feature: string): ProcessControl;
}
