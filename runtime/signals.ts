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

/** One of the signals that `catchSignals` catches. */
export type Signal = typeof SIGNALS[number];

/** Gives `listener` the signals that would end this process, until its very end. */
export function catchSignals(listener: (signal: Signal) => void): void {
  for (const signal of SIGNALS) nodeProcess().on(signal, () => listener(signal));
  // Deno and Node drop their listeners as they wind down, and a late signal would be our status.
  if (RUNTIME === "deno") addEventListener("beforeunload", () => Deno.exit());
  else nodeProcess().once("beforeExit", () => nodeProcess().exit());
}

/** Resolves on the first signal that asks the process to end. A second one ends it. */
export function interrupted(): Promise<void> {
  const signals = ["SIGINT", "SIGTERM"];
  // Once Deno listens for any signal, an ignored hangup ends it unless that has a listener too.
  if (ignoresHangups()) nodeProcess().on("SIGHUP", () => {});
  else signals.push("SIGHUP");
  return new Promise((resolve: () => void): void => {
    const stop = (): void => {
      for (const signal of signals) nodeProcess().off(signal, stop);
      resolve();
    };
    for (const signal of signals) nodeProcess().on(signal, stop);
  });
}

/** Whether we were started by nohup. Once SIGHUP has a listener, that no longer shows. */
export function ignoresHangups(): boolean {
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
