// tests/host runs on Deno and Bun. The fallback's part of it is for Node as well.

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../../support/on-node.ts";
import { ROOT, run } from "../../support/spawn.ts";

const FOLDER = join(ROOT, "tests/host/wasi");

for (const name of readdirSync(FOLDER)) {
  test(`${name} passes on Node`, () => {
    const { status, stdout, stderr } = run(["node", bundle(join(FOLDER, name))]);
    assert.ok(status === 0 && /Passed: +[1-9]/.test(stdout), stdout + stderr);
  });
}

test.run();
