import type { Job } from "../../process/job.ts";
import type { JobStatus } from "../../process/status.ts";
import { SysError } from "../../sys/errors.ts";
import type { Change } from "../../watch/types.ts";
import type { Context } from "../context.ts";
import { statusOfFailedStart } from "../start-failure.ts";
import { saveTerminal } from "./terminal-settings.ts";

/** Runs `argv` now and after each batch, until a signal comes. Returns the exit status. */
export async function rerun(
  argv: readonly string[],
  batches: AsyncIterable<Change[]>,
  context: Context,
): Promise<number> {
  const { host, output } = context, restoreTerminal = await saveTerminal(context);
  let endRun = (): void => {}, cause = "", outcome: Promise<number> | undefined, isWarned = false;
  const read = async (): Promise<number> => {
    // Batches that come while a run is being ended need no run of their own.
    for await (const changes of batches) {
      cause ||= describe(changes);
      endRun();
    }
    return 0;
  };
  const ending = Promise.race([host.interrupted!(), read()]),
    end = (): void => {
      outcome = ending;
      endRun();
    };
  ending.then(end, end);
  const warnOnce = ({ message }: Error): void => {
    if (!isWarned) output.warn(`what the command starts will not be ended: ${message}`);
    isWarned = true;
  };

  for (let isFirst = true; !outcome; isFirst = false) {
    if (cause) output.warn(`restarting after ${cause}`);
    cause = "";
    const isOver = new Promise<void>((resolve: () => void) => endRun = resolve);
    let job: Job | undefined;
    try {
      job = await host.startProgram!(argv, warnOnce);
      const status = await Promise.race([job.wait(), isOver]);
      if (status) await restoreTerminal();
      if (status && !status.ok && !outcome) output.warn(describeFailure(status));
    } catch (error) {
      if (!(error instanceof SysError)) throw error;
      output.fail(error);
      // Later on, the program may be missing because it is being rebuilt.
      if (isFirst) return statusOfFailedStart(error);
    }
    await isOver;
    await job?.[Symbol.asyncDispose]();
    await restoreTerminal();
  }
  return await outcome;
}

function describe([{ kind, path }, ...rest]: readonly Change[]): string {
  return `${kind} ${path}${rest.length > 0 ? ` and ${rest.length} more` : ""}`;
}

function describeFailure({ stages: [{ argv, code, signal }] }: JobStatus): string {
  return `${argv[0]} ${signal ? `was killed by ${signal}` : `exited with status ${code}`}`;
}
