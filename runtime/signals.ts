import type { Job } from "../src/process/job.ts";
import { sleep } from "../src/sys/clock.ts";
import { IS_WINDOWS } from "../src/sys/platform.ts";
import type { Signal } from "../src/sys/process/signals.ts";
import { clock } from "./clock.ts";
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
/** Ctrl-C, Ctrl-Break and the closing of the window. */
const CONSOLE_EVENTS = ["SIGINT", "SIGBREAK", "SIGHUP"] as const;

/** How long Deno may take to act on a signal that no longer has a listener, in milliseconds. */
const SIGNAL_PATIENCE = 1000;

let nohup: boolean | undefined;

/** To be called first: half a second after it starts, Deno stops ignoring an ignored SIGHUP. */
export function keepNohup(): void {
  if (RUNTIME !== "deno" || !ignoresHangups()) return;
  Deno.addSignalListener("SIGHUP", () => {});
  exitWithoutShutdown();
}

/**
 * Passes on to a job the signals that would end this process, and gives its status as a shell does.
 * They are caught from before it starts until this process exits, so the caller can clean up.
 */
export async function runInForeground(start: () => Promise<Job>): Promise<number> {
  const early: Signal[] = [];
  let target: Pick<Job, "kill"> = { kill: (signal: Signal): boolean => early.push(signal) > 0 };
  // Ask first: once we listen, SIGHUP no longer shows as ignored.
  const ignoresHangup = ignoresHangups();
  // A console on Windows tells the job itself, and a signal from us would give it no time to clean up.
  if (IS_WINDOWS) CONSOLE_EVENTS.forEach((event: string) => nodeProcess().on(event, () => {}));
  else for (const signal of SIGNALS) nodeProcess().on(signal, () => target.kill(signal));
  exitWithoutShutdown();
  const job = target = await start();
  // The job may not have started to ignore SIGHUP yet.
  for (const signal of early) if (signal !== "SIGHUP" || !ignoresHangup) job.kill(signal);
  return (await job.wait()).status;
}

/** The runtimes remove listeners during shutdown, so a late signal would set our exit status. */
function exitWithoutShutdown(): void {
  if (RUNTIME === "deno") addEventListener("beforeunload", () => Deno.exit());
  else nodeProcess().once("beforeExit", () => nodeProcess().exit());
}

/** Resolves with the status for the first signal that asks the process to end. A second ends it. */
export function interrupted(): Promise<number> {
  const statuses = { SIGINT: 130, SIGTERM: 143, ...ignoresHangups() ? {} : { SIGHUP: 129 } };
  return new Promise((resolve: (status: number) => void): void => {
    const removals = Object.entries(statuses).map(([signal, status]: [string, number]) => {
      const stop = (): void => {
        for (const remove of removals) remove();
        resolve(status);
      };
      nodeProcess().on(signal, stop);
      return (): void => void nodeProcess().off(signal, stop);
    });
  });
}

/** Sends this process the signal behind a status from `interrupted`. It returns if that cannot be done. */
export async function endBySignal(status: number): Promise<void> {
  if (IS_WINDOWS || !isPermitted({ name: "run" })) return;
  nodeProcess().kill(nodeProcess().pid, status - 128);
  await sleep(clock, SIGNAL_PATIENCE);
}

/** Whether we were started by nohup. It is cached, since adding a listener changes it. */
export function ignoresHangups(): boolean {
  return nohup ??= isHangupIgnoredNow();
}

function isHangupIgnoredNow(): boolean {
  const path = "/proc/self/status";
  try {
    if (IS_WINDOWS || !isPermitted({ name: "read" })) return false;
    const status = RUNTIME === "deno"
      ? Deno.readTextFileSync(path)
      : builtin("fs").readFileSync(path, "utf8");
    // SIGHUP is the mask's lowest bit.
    return /^SigIgn:\s*\w*[13579bdf]$/m.test(status);
  } catch {
    return false;
  }
}
