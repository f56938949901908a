// Host tests run with FFI. This has a file of them cover Bun's own watcher and Deno's polling too.

import { execFile } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { RUNNER } from "./spawn.ts";

/** Starts the file at `url` again without FFI, and adds a test that waits for its result. */
export function repeatWithoutFfi(url: string) {
  if (process.env.UNDERFOOT_BACKEND === "wasi") return;
  // It needs a namespace of its own, since each of its mounts would make a watcher here rescan.
  const env = { ...process.env, UNDERFOOT_BACKEND: "wasi", NO_COLOR: "1", IN_MOUNT_NAMESPACE: "" };
  const { promise: ended, resolve } = Promise.withResolvers();
  const args = ["--pdeathsig", "KILL", ...RUNNER, fileURLToPath(url)];
  execFile("setpriv", args, { env }, (...result) => resolve(result));
  test("all of this holds without FFI", async () => {
    const [error, stdout, stderr] = await ended;
    // Quoted, so that the runner does not take its summary for this file's.
    const printed = `\n${stdout}${stderr}`.replaceAll("\n", "\n> ");
    assert.ok(!error && /Total: +([1-9]\d*)\n +Passed: +\1\n/.test(stdout), printed);
  });
}
