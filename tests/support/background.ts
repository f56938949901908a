// Processes that run beside a test.

import { spawn } from "node:child_process";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";

const PATIENCE = 120_000;
const running = new Set();

/** Waits until `condition()` is true. */
export async function until(condition: () => unknown, what = String(condition)) {
  for (const start = Date.now(); !condition(); await sleep(5)) {
    if (Date.now() - start > PATIENCE) throw new Error(`Waited in vain for ${what}`);
  }
}

/** Starts a program. `ended` gives its status, or the signal that ended it. */
export function start([program, ...args]: string[], options = {}) {
  const child = spawn(program, args, { ...options, env: { ...process.env, ...options.env } });
  const job = {
    pid: child.pid,
    stdout: "",
    stderr: "",
    status: undefined,
    kill: (signal = "SIGKILL") => process.kill(child.pid, signal),
    endInput: () => child.stdin.end(),
    ended: new Promise((resolve, reject) => {
      child.on("error", reject).on("close", (status, signal) => {
        running.delete(child);
        resolve(job.status = status ?? signal);
      });
    }),
    /** Waits until it has printed `text`. */
    async said(text: string) {
      await until(() => job.stdout.includes(text) || job.status !== undefined, text);
      if (!job.stdout.includes(text)) throw new Error(`Ended without "${text}": ${job.stderr}`);
      return job;
    },
  };
  child.stdout.on("data", (chunk) => job.stdout += chunk);
  child.stderr.on("data", (chunk) => job.stderr += chunk);
  running.add(child);
  return job;
}

/** For `test.after.each`: ends what a test left running. */
export function killAll() {
  for (const child of running) {
    child.stdin.end();
    child.kill("SIGKILL");
  }
}
