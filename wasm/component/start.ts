import "./globals/install.ts";
import { installHint } from "./globals/missing.ts";
import { random } from "./globals/random.ts";
import { runLoop } from "./loop.ts";
import { exit, outcome } from "./process.ts";

/** Node's status for a top-level await that nothing can settle. */
const UNSETTLED = 13;

/** Runs a script and all that it starts, then exits. `load` evaluates its module. */
export function start(load: () => Promise<unknown>): never {
  // Not before: a polyfill may call it while the component is built, when there is no host.
  Math.random = random;
  let settled = false;
  try {
    load().then(() => settled = true);
    runLoop();
    if (!settled) {
      console.error("error: Top-level await never settled");
      outcome.status = UNSETTLED;
    }
  } catch (error) {
    report(error);
  }
  // After a callback that throws, the others still run.
  for (;;) {
    try {
      exit();
    } catch (error) {
      report(error);
    }
  }
}

function report(error: unknown): void {
  outcome.status = 1;
  try {
    console.error("error: Uncaught", error);
    const hint = installHint(error);
    if (hint) console.error(hint);
  } catch {
    // Standard error is closed, or the error cannot be shown; the status still shows the failure.
  }
}
