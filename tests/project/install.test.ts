// `npm install` and `bun add`, from the packed tarball and from a git URL, outside the checkout.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { copyCheckout, packCopy } from "../../scripts/pack-copy.mjs";
import {
  assertBuildsItself,
  assertSandboxInstalls,
  withEmptyCache,
} from "../support/sandbox-route.ts";
import { BUN, DENO, output, ROOT } from "../support/spawn.ts";
import { tempTree } from "../support/tree.ts";
import {
  assertCommandWorks,
  userOutput,
  userProgram,
  userProject,
} from "../support/user-program.ts";
import { wasmtime } from "../support/wasmtime.ts";

const slow = { timeout: 480_000 };
const program = userProgram((entry) => entry === "mod" ? "underfoot" : `underfoot/${entry}`);
const MISUSE = `
  // @ts-expect-error: the types are real ones, and know that this is no option
  walk("data", { maxDepht: 1 });
`;
const TSCONFIG = {
  files: ["typed.ts"],
  compilerOptions: {
    strict: true,
    noUncheckedIndexedAccess: true,
    noEmit: true,
    target: "es2022",
    types: [],
  },
};

let repository, packing, tarball;

test.before(() => {
  // The working tree as it is, committed to a repository of its own.
  repository = tempTree();
  copyCheckout(repository);
  const commit = "git init -q && git add -A && git -c user.name=t -c user.email=t@t commit -qm t";
  output(["sh", "-c", commit], { cwd: repository });

  packing = tempTree();
  copyCheckout(packing);
  tarball = packCopy(packing);
});

function installed(install: string[], resolution: string[]) {
  const cwd = userProject({
    "package.json": JSON.stringify({ name: "user", type: "module" }),
    "tsconfig.json": JSON.stringify(TSCONFIG),
    "main.js": program,
    "typed.ts": program + MISUSE,
  });
  const options = { ...slow, cwd, env: { BUN_INSTALL_CACHE_DIR: tempTree() } };
  output(install, options);
  assert.equal(readdirSync(join(cwd, "node_modules")).filter((name) => name[0] !== "."), [
    "underfoot",
  ]);
  output(["node", join(ROOT, "node_modules/typescript/bin/tsc"), ...resolution], options);
  return options;
}

for (const from of ["the tarball", "a git URL"]) {
  const source = () => from === "the tarball" ? tarball : `git+file://${repository}`;

  test(`npm install from ${from}`, () => {
    const options = installed(["npm", "install", "--prefer-offline", source()], [
      "--module",
      "nodenext",
    ]);
    assert.is(output(["node", "main.js"], options), userOutput("wasi"));
    assert.is(output([DENO, "run", "-A", "main.js"], options), userOutput("deno-ffi"));
    assert.is(output([BUN, "main.js"], options), userOutput("bun-ffi"));
    assertCommandWorks(["node_modules/.bin/underfoot"], "wasi", options);
    const component = wasmtime("node_modules/underfoot/wasm/underfoot.wasm", { dirs: ["data"] });
    assertCommandWorks(component, "wasi", options);
    if (from !== "the tarball") return;
    const command = ["node_modules/.bin/underfoot"];
    assertSandboxInstalls(command, "underfoot", "npm", withEmptyCache(options));
  });

  test(`bun add from ${from}`, () => {
    const options = installed([BUN, "add", source()], [
      "--module",
      "preserve",
      "--customConditions",
      "bun",
    ]);
    assert.is(output([BUN, "main.js"], options), userOutput("bun-ffi"));
    assertCommandWorks([BUN, "x", "--no-install", "underfoot"], "bun-ffi", options);
    assertCommandWorks([BUN, "run", "underfoot"], "bun-ffi", options);
    if (from !== "a git URL") return;
    const command = [BUN, "x", "--no-install", "underfoot"], fresh = withEmptyCache(options);
    assertSandboxInstalls(command, "underfoot", "bun", fresh);
    assertBuildsItself(command, fresh);
  });
}

test("packing leaves package.json as it was", () => {
  const [after, before] = [packing, ROOT].map((top) => readFileSync(`${top}/package.json`, "utf8"));
  assert.is(after, before);
});

test("publint finds nothing", () => {
  output(["node", join(ROOT, "node_modules/publint/src/cli.js"), "run", "--strict", tarball]);
});

test.run();
