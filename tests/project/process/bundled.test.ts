import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { output, ROOT, run, RUNNERS, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

test("the Worker's source is up to date", () => {
  const { status, stderr } = run([
    "node",
    join(ROOT, "scripts/build-workers.mjs"),
    "--check",
  ]);
  assert.is(status, 0, stderr);
});

test("the fallback's Worker starts from a minified bundle whose functions were rewritten", () => {
  const source = script(`
    import { cmd } from "underfoot/process";
    console.log(cmd("yes").pipe(cmd("head", "-1")).textSync());
  `);
  const bundle = `${tempTree()}/bundle.mjs`;
  const flags = ["--bundle", "--minify", "--keep-names", "--format=esm", "--target=node20"];
  output([join(ROOT, "node_modules/.bin/esbuild"), source, ...flags, `--outfile=${bundle}`]);
  for (const runner of [["node"], RUNNERS.deno, RUNNERS.bun]) {
    assert.is(output([...runner, bundle], { env: { UNDERFOOT_BACKEND: "wasi" } }), "y\n\n");
  }
});

test.run();
