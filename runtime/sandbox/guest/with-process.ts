// Takes the place of runtime/with-process.ts in a component.

import type { Backend } from "../../../src/sys/backend.ts";
import { UnsupportedError } from "../../../src/sys/errors.ts";
import type { ProcessBackend } from "../../../src/sys/process/backend.ts";

/** `backend`, in which every process call is unsupported. */
export function withProcess(backend: Backend): ProcessBackend {
  const refuse = (feature: string): never => {
    throw new UnsupportedError(feature, "WASI has no processes; Deno and Bun do.");
  };
  const run = (): never => refuse("running a command");
  return { ...backend, spawner: run, startWatcher: run, writeStandard: run, control: refuse };
}
