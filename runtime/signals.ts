import type { Job } from "../src/process/job.ts";
import type { Signal } from "../src/sys/process/signals.ts";
import { builtin, isPermitted, nodeProcess, RUNTIME } from "./host.ts";

/** The signals that would end this process, and that other programs send. */
const SIGNALS = [
  "SIGHUP",
  "SIGINT",
  "SIGQUIT",
  "SIGTERM",
  "SIGUSR1",
  "SIGUSR2",
  "SIGALRM",
] as const;

let nohup: boolean | undefined;

/** To be called first: half a second after it starts, Deno stops ignoring an ignored SIGHUP. */
export function keepNohup(): void {
  if (RUNTIME !== "deno" || !ignoresHangups()) return;
  Deno.addSignalListener("SIGHUP", () => {});
  exitWithoutWindingDown();
}

/**
 * Passes on to a job the signals that would end this process, and gives its status as a shell does.
 * They are caught from before it starts until our very end, so the caller always gets to clean up.
 */
export async function runInForeground(start: () => Promise<Job>): Promise<number> {
  const early: Signal[] = [];
  let target: Pick<Job, "kill"> = { kill: (signal: Signal): boolean => early.push(signal) > 0 };
  // Our listener would hide it from then on.
  const ignoresHangup = ignoresHangups();
  for (const signal of SIGNALS) nodeProcess().on(signal, () => target.kill(signal));
  exitWithoutWindingDown();
  const job = target = await start();
  // The job may not have got as far as ignoring a hangup.
  for (const signal of early) if (signal !== "SIGHUP" || !ignoresHangup) job.kill(signal);
  return (await job.wait()).status;
}

/** The runtimes drop their listeners as they wind down, and a late signal would be our status. */
function exitWithoutWindingDown(): void {
  if (RUNTIME === "deno") addEventListener("beforeunload", () => Deno.exit());
  else nodeProcess().once("beforeExit", () => nodeProcess().exit());
}

/** Resolves on the first signal that asks the process to end. A second one ends it. */
export function interrupted(): Promise<void> {
  const signals = ignoresHangups() ? ["SIGINT", "SIGTERM"] : ["SIGINT", "SIGTERM", "SIGHUP"];
  return new Promise((resolve: () => void): void => {
    const stop = (): void => {
      for (const signal of signals) nodeProcess().off(signal, stop);
      resolve();
    };
    for (const signal of signals) nodeProcess().on(signal, stop);
  });
}

/** Whether we were started by nohup. The answer is kept, since a listener hides it. */
export function ignoresHangups(): boolean {
  return nohup ??= isHangupIgnoredNow();
}

function isHangupIgnoredNow(): boolean {
  const path = "/proc/self/status";
  try {
    if (!isPermitted({ name: "read" })) return false;
    const status = RUNTIME === "deno"
      ? Deno.readTextFileSync(path)
      : builtin("fs").readFileSync(path, "utf8");
    // SIGHUP is the mask's lowest bit.
    return /^SigIgn:\s*\w*[13579bdf]$/m.test(status);
  } catch {
    return false;
  }
}
