// What the tests of each way of shipping app.ts share.

import { existsSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { ROOT, run, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

export const APP = join(ROOT, "tests/project/shipping/app.ts");
export const MAIN = script(`import { main } from ${JSON.stringify(APP)}; main();`);

const OWN_WORKER = `import { writeFileSync } from "node:fs"; writeFileSync("started", "");`;

/** A directory for the app to work in, with workers of the app's own that must be left alone. */
export function workspace() {
  const files = Array.from(
    { length: 100 },
    (_, i) => [`data/${i / 10 | 0}/in/${i % 10}.txt`, "ab"],
  );
  const own = { "worker.js": OWN_WORKER, "worker.ts": OWN_WORKER };
  return tempTree({ ...Object.fromEntries(files), ...own, shared: "" });
}

/** What the app's parts see on `backend`. */
export function expectedOn(backend: string) {
  const isFfi = backend !== "wasi";
  return {
    backend,
    walk: [400, 10],
    threads: isFfi ? 120 : "none",
    files: [4, true, false],
    trees: [121, "ext", "ab", false],
    locks: isFfi ? [true, true, true] : [true],
    pipeline: ["a\nb\n", "now\n", "ProcessError"],
    rpc: [42, 42],
  };
}

/** Checks that `argv` runs the app on `backend`, with nothing on the standard error. */
export function assertAppWorks(argv: string[], backend: string, { cwd = workspace(), env } = {}) {
  const { status, stdout, stderr } = run(argv, {
    cwd,
    env,
    timeout: 60_000,
    killSignal: "SIGKILL",
  });
  assert.equal([stderr, status], ["", 0]);
  assert.equal(JSON.parse(stdout), expectedOn(backend));
  assert.not.ok(existsSync(join(cwd, "started")), "the app's own worker was not started");
}
