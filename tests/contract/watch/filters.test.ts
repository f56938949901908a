// A watcher leaves out what a walk with the same options does.

import * as assert from "uvu/assert";
import { remove, rename } from "../../../facade/files.ts";
import { test } from "../../support/test.ts";
import { makeDirs, tempTree, writeFile } from "../../support/tree.ts";
import { closeAll, observe } from "../../support/watch.ts";

test.after.each(closeAll);

const REPOSITORY = { ".git/HEAD": "ref: refs/heads/main\n", ".git/objects/": "", ".git/refs/": "" };

test("glob and exclude decide, also in new directories", async () => {
  const root = tempTree({ "src/": "" });
  const seen = await observe(root, { glob: ["src/**/*.ts", "!**/*.d.ts"], exclude: "**/gen" });
  for (const directory of ["src/a/gen", "src/.dot", "lib"]) makeDirs(`${root}/${directory}`);
  for (const path of ["src/a/gen/x", "src/.dot/x", "lib/x", "src/a/x.d", "src/a/x"]) {
    writeFile(`${root}/${path}.ts`, "");
  }
  assert.equal(await seen.settled(), ["create src/a/x.ts"]);
  rename(`${root}/src/a/gen`, `${root}/src/shown`);
  rename(`${root}/src/a/x.ts`, `${root}/src/a/x.js`);
  assert.equal(await seen.settled(), ["remove src/a/x.ts", "create src/shown/x.ts"]);
});

test("dot and caseInsensitive are those of walk", async () => {
  const root = tempTree();
  const seen = await observe(root, { glob: "*.ts", dot: true, caseInsensitive: true });
  for (const name of ["a.js", ".b.TS"]) writeFile(`${root}/${name}`, "");
  assert.equal(await seen.next(), ["create .b.TS"]);
});

test("a .gitignore that is made, edited or removed takes effect", async () => {
  const root = tempTree({ "p/out/a.js": "", "p/deep/b.log": "" });
  const seen = await observe(root, { gitignore: true, glob: "**/*.{js,log}" });
  writeFile(`${root}/p/.gitignore`, "out/\n");
  assert.equal(await seen.settled(), ["remove p/out/a.js"]);
  writeFile(`${root}/p/.gitignore`, "*.log\n");
  assert.equal(await seen.settled(), ["remove p/deep/b.log", "create p/out/a.js"]);
  for (const path of ["p/deep/b.log", "p/out/a.js"]) writeFile(`${root}/${path}`, "1");
  assert.equal(await seen.next(), ["modify p/out/a.js"]);
  remove(`${root}/p/.gitignore`);
  assert.equal(await seen.settled(), ["create p/deep/b.log"]);
});

test("so do the ignore files above the root, and info/exclude", async () => {
  const top = tempTree({ ...REPOSITORY, ".gitignore": "a\n", "p/src/a": "", "p/src/b": "" });
  const seen = await observe(`${top}/p/src`, { gitignore: true });
  writeFile(`${top}/draft`, "b\n");
  rename(`${top}/draft`, `${top}/.gitignore`);
  assert.equal(await seen.settled(), ["remove b", "create a"]);
  writeFile(`${top}/p/.gitignore`, "!b\n");
  assert.equal(await seen.settled(), ["create b"]);
  makeDirs(`${top}/.git/info`);
  writeFile(`${top}/.git/info/exclude`, "a\n");
  assert.equal(await seen.settled(), ["remove a"]);
  writeFile(`${top}/.git/info/exclude`, "");
  assert.equal(await seen.settled(), ["create a"]);
});

test("a directory that becomes a repository leaves the outer rules behind", async () => {
  const root = tempTree({ ...REPOSITORY, ".gitignore": "*.log\n", "inner/a.log": "" });
  const seen = await observe(root, { gitignore: true });
  rename(`${tempTree(REPOSITORY)}/.git`, `${root}/inner/.git`);
  assert.equal(await seen.settled(), ["create inner/a.log"]);
});

test.run();
