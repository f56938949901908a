// The variables, apart from those in which the launcher gives its settings.

import { type Launch, LAUNCH_VARIABLE, PROCESS_VARIABLE } from "./launch.ts";
import { wasi } from "./wasi.ts";

/** What the host has given. */
export interface Environment {
  /** This is `process.env` too, so the script may change them. */
  readonly variables: Record<string, string | undefined>;
  /** Missing under plain wasmtime. */
  readonly launch: Launch | undefined;
  readonly pidAndStart: string | undefined;
}

let given: Environment | undefined;

/** It is read on first use, since the component is built before it has a host. */
export function environment(): Environment {
  if (given) return given;
  const { [LAUNCH_VARIABLE]: settings, [PROCESS_VARIABLE]: pidAndStart, ...rest } = Object
    .fromEntries(wasi.getEnvironment());
  const launch: Launch | undefined = settings === undefined ? undefined : JSON.parse(settings);
  return given = { variables: { ...rest, ...launch?.env }, launch, pidAndStart };
}
