// What the development commands install.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { BUN, output, ROOT } from "../support/spawn.ts";

const readJson = (name: string) => JSON.parse(readFileSync(join(ROOT, name), "utf8"));
const locked = Object.entries(readJson("package-lock.json").packages);

test("each locked package supports the oldest Node that the project does", () => {
  const [, major, minor] = /^>=(\d+)\.(\d+)$/.exec(readJson("package.json").engines.node);
  // npm leaves out an optional package that does not fit, and prints no warning.
  const ranges = locked.filter(([, { engines, optional }]) => engines?.node && !optional)
    .map(([path, { engines }]) => [path, engines.node]);
  assert.ok(ranges.length > 1);
  const unfit = `JSON.stringify(${JSON.stringify(ranges)}
    .filter(([, range]) => !Bun.semver.satisfies("${major}.${minor}.0", range)))`;
  assert.equal(JSON.parse(output([BUN, "-p", unfit])), []);
});

test("the lock file names no registry", () => {
  assert.equal(locked.filter(([, { resolved }]) => resolved), []);
});

test.run();
