// Bundled and compiled programs, each run from a directory that holds none of the library's files.

import { join } from "node:path";
import { test } from "uvu";
import { BUN, DENO, output, ROOT, RUNNERS } from "../../support/spawn.ts";
import { assertAppWorks, MAIN, workspace } from "./ways.ts";

const ESBUILD = [join(ROOT, "node_modules/.bin/esbuild"), "--bundle", "--format=esm"];
const BUN_BUILD = [BUN, "build"], DENO_BUNDLE = [DENO, "bundle"];
const ON = {
  bun: [RUNNERS.bun, "bun-ffi"],
  deno: [RUNNERS.deno, "deno-ffi"],
  node: [["node"], "wasi"],
};

const BUNDLERS = {
  "bun build": [[...BUN_BUILD, "--target=bun", "--outfile"], ["bun"]],
  "bun build for Node": [[...BUN_BUILD, "--target=node", "--outfile"], ["deno", "node"]],
  // These two put helper functions into the code, which a Worker's source must not come to need.
  esbuild: [[...ESBUILD, "--target=node20", "--keep-names", "--outfile"], ["bun", "deno", "node"]],
  "deno bundle": [[...DENO_BUNDLE, "--output"], ["deno"]],
};

for (const minify of [[], ["--minify"]]) {
  for (const [name, [command, runtimes]] of Object.entries(BUNDLERS)) {
    test(`${[name, ...minify].join(" ")}: runs on ${runtimes.join(", ")}`, () => {
      const cwd = workspace();
      output([...command.slice(0, -1), `${command.at(-1)}=app.mjs`, ...minify, MAIN], { cwd });
      for (const runtime of runtimes) {
        const [runner, backend] = ON[runtime];
        assertAppWorks([...runner, "app.mjs"], backend, { cwd });
      }
    });
  }

  test(["bun build --compile", ...minify].join(" "), () => {
    const cwd = workspace();
    output([...BUN_BUILD, "--compile", "--outfile=app", ...minify, MAIN], { cwd });
    assertAppWorks([join(cwd, "app")], "bun-ffi", { cwd });
  });
}

test.run();
