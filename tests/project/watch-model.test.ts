// The model test in wasmtime, with the changes made by a process outside it.

import { join } from "node:path";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { FIXTURES, SCRATCH } from "../support/env.ts";
import { ROOT, run } from "../support/spawn.ts";
import { wasmtimeScript } from "../support/wasmtime.ts";
import { OPERATOR } from "../support/watch-operator.ts";

test("in wasmtime, the changes of another process add up to the tree", () => {
  const { WATCH_SEEDS } = process.env;
  const guest = wasmtimeScript(join(ROOT, "tests/support/watch-guest.ts"), {
    dirs: [SCRATCH],
    env: {
      TEST_TARGET: "wasmtime",
      TEST_SCRATCH: SCRATCH,
      TEST_FIXTURES: FIXTURES,
      ...WATCH_SEEDS && { WATCH_SEEDS },
    },
  });
  const { status, stderr } = run(["sh", "-c", '"$@" | node -e "$0"', OPERATOR, ...guest]);
  assert.equal([stderr, status], ["The seeds passed\n", 0]);
});

test.run();
