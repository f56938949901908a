// How the `underfoot` command starts programs. Only the commands that do so load this.

import { type Cmd, newCommand } from "../../src/process/command.ts";
import type { Job } from "../../src/process/job.ts";
import type { Argument } from "../../src/process/options.ts";
import { NotPermittedError, UnsupportedError } from "../../src/sys/errors.ts";
import { defaultBackend } from "../binding.ts";
import { ignoresHangups } from "../signals.ts";
import { withProcess } from "../with-process.ts";

/** As `cmd`, but the program keeps the descriptors that we were given, and our nohup. */
export const cmd: Cmd = (...args: Argument[]) => {
  const inherit = { descriptors: true, nohup: ignoresHangups() };
  return newCommand(() => withProcess(defaultBackend()), args, inherit);
};

/** Starts a job. Where `cleanup` cannot be had, as with a restricted `--allow-run`, it goes without. */
export function start(
  argv: Argument,
  cleanup: boolean = false,
  onNoCleanup?: (reason: Error) => void,
): Job {
  try {
    return cmd(argv).with({ cleanup }).spawn();
  } catch (error) {
    const isRefusal = error instanceof UnsupportedError || error instanceof NotPermittedError;
    if (!cleanup || !isRefusal) throw error;
    const job = start(argv);
    onNoCleanup?.(error);
    return job;
  }
}
