// Patterns with the working directory behind a link, and on volumes whose names fold.

import { linkSync, mkdirSync, writeFileSync } from "node:fs";
import process from "node:process";
import * as assert from "uvu/assert";
import { glob, listPaths, matcher } from "../../mod.ts";
import { expandGlobSync, moveSync } from "../../std-fs.ts";
import { repositorySpec } from "../support/random-rules.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";
import { foldingTree, mountFolding } from "./support.ts";

const names = (entries) => Array.from(entries, ({ name }) => name).sort().join(" ");
const [COMPOSED, DECOMPOSED] = ["\u00e9.ts", "e\u0301.ts"];

test("with the working directory behind a link, absolute patterns and paths hit", () => {
  const top = tempTree({ "src/a.ts": "", "src/gen/b.ts": "" }), before = process.cwd();
  const exclude = [`${top}/src/gen`];
  process.chdir(top);
  try {
    assert.is.not(process.cwd(), top);
    assert.equal(listPaths("src", { exclude }), ["src/a.ts"]);
    assert.is(names(glob("**/*.ts", { exclude })), "a.ts");
    assert.is(names(glob(`${top}/**/*.ts`, { exclude: ["src/gen", "**/tmp"] })), "a.ts");
    assert.is(names(glob(["src/a.ts", `${top}/src/a.ts`])), "a.ts");
    assert.is(names(expandGlobSync("**/*.ts", { exclude })), "a.ts");
    assert.ok(matcher(".").test(`${top}/src/a.ts`));
  } finally {
    process.chdir(before);
  }
});

test("a file comes once, in however many spellings it is named, and its hard link comes too", () => {
  const root = foldingTree({ "src/a.ts": "", [COMPOSED]: "" });
  const count = (...patterns) => [...glob(patterns, { root })].length;
  assert.is(count("src/a.ts", "SRC/a.ts"), 1);
  linkSync(`${root}/src/a.ts`, `${root}/src/b.ts`);
  assert.is(count("src/a.ts", "SRC/A.ts", "Src/b.ts"), 2);
  assert.is(count(COMPOSED, DECOMPOSED), 1);
  assert.equal([count(DECOMPOSED, "*.ts"), count(DECOMPOSED, "*.none")], [1, 1]);
});

test("the same on a real file system that ignores case", () => {
  const root = mountFolding();
  mkdirSync(`${root}/src`);
  for (const name of ["a.ts", "b.ts"]) writeFileSync(`${root}/src/${name}`, "");
  assert.is(names(glob(["src/a.ts", "SRC/a.ts", "Src/*.ts"], { root })), "a.ts b.ts");
  assert.is(names(glob("*", { root: `${root}/src`, exclude: `${root}/SRC/b.ts` })), "a.ts");
});

test("on a volume that keeps case, a name in another case is not found", () => {
  const root = tempTree({ "src/a.ts": "" });
  assert.is(names(glob(["SRC/a.ts", "*.none"], { root })), "");
  assert.is(listPaths(`${root}/src`, { exclude: `${root}/SRC/a.ts` }).length, 1);
});

test("ignore rules hold for a root in another case, and a move changes a name's case", () => {
  const top = foldingTree({ ...repositorySpec("", "/src/a\n"), "src/a": "", "src/b": "" });
  moveSync(`${top}/src/b`, `${top}/SRC/B`, { overwrite: true });
  assert.equal(listPaths(`${top}/SRC`, { gitignore: true, relative: true }), ["B"]);
});

test.run();
