// The packed package on the oldest and the newest Node, directly and in a user's bundle.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { installNode } from "../../../scripts/node-jobs.mjs";
import { copyCheckout, packCopy, unpackInto } from "../../../scripts/pack-copy.mjs";
import { output, ROOT } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";
import {
  assertCommandWorks,
  userOutput,
  userProgram,
  userProject,
} from "../../support/user-program.ts";

const ESBUILD = [
  join(ROOT, "node_modules/.bin/esbuild"),
  "--bundle",
  "--minify",
  "--platform=node",
];
const BLOCKING = `import { cmd } from "underfoot/process";
  console.log(cmd("yes").pipe(cmd("head", "-1")).redirect({ 2: { file: "log" } }).textSync());`;

let cwd;

test.before(() => {
  const packing = tempTree();
  copyCheckout(packing);
  cwd = userProject({ "package.json": '{ "type": "module" }', "blocking.js": BLOCKING });
  unpackInto(packCopy(packing), cwd);
  writeFileSync(
    join(cwd, "user.js"),
    userProgram((entry) => `underfoot/${entry}`.replace("/mod", "")),
  );
});

for (const age of ["oldest", "newest"]) {
  test(`the ${age} Node runs the library and the command`, () => {
    const node = installNode(age), launcher = "node_modules/underfoot/bin/underfoot.js";
    assert.is(output([node, "user.js"], { cwd }), userOutput("wasi"));
    assertCommandWorks([node, launcher], "wasi", { cwd, env: { npm_config_user_agent: "" } });
  });

  test(`the ${age} Node runs a blocking command, also from a bundle`, () => {
    output([...ESBUILD, "blocking.js", "--format=esm", "--outfile=bundle.mjs"], { cwd });
    output([...ESBUILD, "blocking.js", "--format=cjs", "--outfile=bundle.cjs"], { cwd });
    for (const file of ["blocking.js", "bundle.mjs", "bundle.cjs"]) {
      assert.is(output([installNode(age), file], { cwd }), "y\n\n", file);
    }
  });
}

test.run();
