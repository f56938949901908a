// How the `underfoot` command starts programs. Only the commands that do so load this.

import { type Cmd, newCommand } from "../../src/process/command.ts";
import type { Argument } from "../../src/process/options.ts";
import { defaultBackend } from "../binding.ts";
import { ignoresHangups } from "../signals.ts";
import { withProcess } from "../with-process.ts";

export { spawnWithCleanup } from "./spawn-with-cleanup.ts";

/** As `cmd`, but the program keeps the descriptors that we were given, and our nohup. */
export const cmd: Cmd = (...args: Argument[]) => {
  const inherit = { descriptors: true, nohup: ignoresHangups() };
  return newCommand(() => withProcess(defaultBackend()), args, inherit);
};
