import * as assert from "uvu/assert";
import { dirStream, encodeName, glob, globLevels, readDir, walk } from "../../mod.ts";
import { CWD } from "../../src/sys/files.ts";
import { capabilities, files } from "../support/env.ts";
import { thrown } from "../support/failure.ts";
import { randomTree } from "../support/random-tree.ts";
import { MAKES_SYMLINKS, test } from "../support/test.ts";
import { link, tempTree } from "../support/tree.ts";

// Where no link can be made, a copy stands in.
const linked = MAKES_SYMLINKS ? { l: link("a") } : { "l/b/c.txt": "text", "l/d": "" };
const root = tempTree({ "a/b/c.txt": "text", "a/d": "", "e": "", ...linked });
const relative = (entries) => Array.from(entries, (entry) => entry.relativePath).sort().join(" ");
const spellings = [root, `${root}/`, `${root}/.//`, `${root}/a/..`, encodeName(root)];
spellings.push(new URL(`file://${root}/`));

test("a walk gives the path from the root, however that is spelled", () => {
  const prune = MAKES_SYMLINKS ? undefined : ({ name }) => name === "l";
  for (const spelling of spellings) {
    assert.is(relative(walk(spelling, { minDepth: 0, prune })), ". a a/b a/b/c.txt a/d e l");
  }
  assert.is(relative(walk([`${root}/e`, `${root}/l`], { minDepth: 0 })), ". . b b/c.txt d");
});

test("below the root of the file system it has no leading slash", () => {
  if (!capabilities.processes) return;
  for (const top of ["/", "//"]) {
    const entries = [...walk(top, { maxDepth: 1 }), ...glob("*", { root: top })];
    assert.ok(entries.length > 0);
    for (const { relativePath, name } of entries) assert.is(relativePath, name);
  }
  for (const { relativePath, path } of glob("/*", { root: "/" })) assert.is(relativePath, path);
});

test("threads, post-order and a stat change nothing", () => {
  const { root, paths } = randomTree(1, { anyBytes: capabilities.rawNames });
  const expected = paths.map((path) => path.slice(root.length + 1)).sort().join(" ");
  const threads = capabilities.threads ? 2 : 1;
  for (const options of [{}, { order: "post" }, { stat: true }]) {
    assert.is(relative(walk(`${root}//`, { threads, threadsAfter: 0, ...options })), expected);
  }
  assert.is(relative(glob("**", { root, threads, dot: true })), expected);
});

test("readDir and dirStream have it too", () => {
  for (const spelling of spellings) {
    assert.is(relative(readDir(spelling)), "a e l");
    const entries = [], add = (entry) => entries.push(entry);
    dirStream(spelling).forEach(add, add);
    assert.is(relative(entries), ". a a/b a/b/c.txt a/d e l l/b l/b/c.txt l/d");
  }
});

test("a glob spells it as the pattern does", () => {
  for (const spelling of spellings) {
    const found = (patterns) => relative(glob(patterns, { root: spelling }));
    assert.is(found(["*", "a/b/c.txt", "l/*/*"]), "a a/b/c.txt e l l/b/c.txt");
    assert.is(found(["./a/*", "."]), ". ./a/b ./a/d");
    assert.is(found(`${root}/a/*`), `${root}/a/b ${root}/a/d`);
  }
  assert.is(relative(glob("../*", { root: `${root}/a/b` })), "../b ../d");
});

test("with relative, a glob leaves the root out of path and parent", () => {
  const fields = (entries) =>
    Array.from(entries, (e) => [e.path, e.relativePath, e.parent, e.name, e.depth].join(" "));
  for (const cwd of spellings) {
    const options = { cwd, relative: true, sort: true };
    assert.equal(fields(glob(["e*", "a/b/*", "./e"], options)).length, 2);
    assert.equal(fields(glob("e*", options)), ["e e . e 1"]);
    assert.equal(fields(glob("l/d", options)), ["l/d l/d l d 2"]);
    assert.equal(fields(glob(`${root}/e*`, options)).join().split(" ")[0], `${root}/e`);
    assert.equal(fields(globLevels(["a", /b/, "*"], options)), ["a/b/c.txt a/b/c.txt a/b c.txt 3"]);
  }
});

test("info, exclusions and errors still go by the whole path", () => {
  const root = tempTree({ "a/kept": "text", "a/gone": "", "a/out": "" });
  const options = { root, relative: true, sort: true, exclude: `${root}/a/out` };
  const [gone, kept, ...more] = glob("*/*", options);
  assert.equal([kept.path, kept.info().size, more], ["a/kept", 4, []]);
  files.unlink(CWD, `${root}/a/gone`, false);
  assert.is(thrown(() => gone.info()).path, `${root}/a/gone`);
  const missing = `${root}/none`;
  assert.is(thrown(() => [...glob("*", { root: missing, relative: true })]).path, missing);
});

test.run();
