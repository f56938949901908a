// What the development commands install.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { needsOf, SYSTEM_PACKAGES } from "../../scripts/system-packages.mjs";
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

test("the whole suite installs every package", () => {
  const files = readdirSync(join(ROOT, "tests"), { recursive: true })
    .filter((name) => /^(host|project)\/.*\.test\.ts$/.test(name))
    .map((name) => `tests/${name}`);
  assert.equal(needsOf(files), { packages: SYSTEM_PACKAGES, wasmtime: true });
});

test.run();
