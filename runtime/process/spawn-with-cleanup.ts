import type { Command } from "../../src/process/command.ts";
import type { Job } from "../../src/process/job.ts";
import { NotPermittedError, UnsupportedError } from "../../src/sys/errors.ts";

/** Starts a job. Where `cleanup` cannot be had, as with a restricted `--allow-run`, it goes without. */
export function spawnWithCleanup(command: Command, onNoCleanup?: (reason: Error) => void): Job {
  try {
    return command.with({ cleanup: true }).spawn();
  } catch (error) {
    if (!(error instanceof UnsupportedError || error instanceof NotPermittedError)) throw error;
    const job = command.spawn();
    onNoCleanup?.(error);
    return job;
  }
}
