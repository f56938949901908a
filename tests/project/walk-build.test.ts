import { test } from "uvu";
import * as assert from "uvu/assert";
import { ROOT, run } from "../support/spawn.ts";

test("ffi/linux/walk/embedded.ts is what its sources build to", () => {
  const { status, stderr } = run(["node", `${ROOT}/scripts/build-walk.mjs`, "--check"]);
  assert.is(status, 0, stderr);
});

test.run();
