// Where `glob` and the `glob` option of a walk agree, and each way in which they differ.

import * as assert from "uvu/assert";
import { glob, listPaths, walk } from "../../../mod.ts";
import { walk as walkOn } from "../../../src/dir/walk.ts";
import { glob as globOn } from "../../../src/glob/glob.ts";
import { SysError } from "../../../src/sys/errors.ts";
import { countingBackend } from "../../support/counting.ts";
import { files } from "../../support/env.ts";
import { thrown } from "../../support/failure.ts";
import { seeded } from "../../support/random.ts";
import { randomRules, randomSpec } from "../../support/random-rules.ts";
import { IS_WINDOWS, needSymlinks, test } from "../../support/test.ts";
import { below, linkOrFile, tempTree } from "../../support/tree.ts";

function compare(seed: number, links: boolean, followSymlinks: boolean) {
  const random = seeded(seed), root = tempTree(randomSpec(random, links));
  let matches = 0;
  for (let round = 0; round < 40; round++) {
    const types = random.pick([undefined, undefined, ["file"], ["directory", "symlink"]]);
    const options = { ...randomRules(random), types, followSymlinks, sort: true };
    const walked = below(root, walk(root, options)), context = `${seed} ${JSON.stringify(options)}`;
    assert.equal(below(root, glob(options.glob, { ...options, root })), walked, context);
    const listed = listPaths(root, { ...options, sort: false });
    assert.equal(listed.map((path) => path.slice(root.length + 1)).sort(), walked.sort(), context);
    matches += walked.length;
  }
  return matches;
}

const root = tempTree({
  "a/up": linkOrFile(".."),
  "a/x": "",
  "l": linkOrFile("a"),
  "self": linkOrFile("self"),
});
/** What each finds, and the errors that it reports. */
function both(pattern: string, more = {}) {
  const run = (search) => {
    const errors = new Set(), onError = (error) => errors.add(error.code);
    const entries = [...search({ sort: true, onError, ...more })];
    return [...entries.map((entry) => entry.relativePath), ...errors].join(" ");
  };
  return {
    glob: run((options) => glob(pattern, { root, ...options })),
    walk: run((options) => walk(root, { glob: pattern, ...options })),
  };
}

test("they find the same in a tree without links", () => {
  for (const seed of [1, 2, 3]) assert.ok(compare(seed, false, false) > 40);
});

test("they find the same among links if both follow them", () => {
  needSymlinks();
  for (const seed of [4, 5, 6]) assert.ok(compare(seed, true, true) > 40);
});

test("only glob goes through a link unasked", () => {
  needSymlinks();
  assert.equal(both("l/x*"), { glob: "l/x", walk: "" });
  assert.equal(both("*/x"), { glob: "a/x l/x", walk: "a/x" });
  assert.equal(both("**/x"), { glob: "a/x", walk: "a/x" });
  assert.equal(listPaths(root, { glob: "l/x*" }), []);
  assert.equal(listPaths(`${root}/l`, { glob: "x*" }), [`${root}/l/x`]);
  assert.equal(both("l/x*", { followSymlinks: true, exclude: ["self", "*/up"] }).walk, "l/x");
});

test("only glob takes a link to a directory for one", () => {
  needSymlinks();
  assert.equal(both("*/"), { glob: "a l", walk: "a" });
  assert.equal(both("l/**"), { glob: "l l/up l/x", walk: "" });
  assert.equal(both("*", { exclude: "*/" }), { glob: "self", walk: "l self" });
});

test("only a walk reports a loop, and plain names lead glob through one", () => {
  needSymlinks();
  const followSymlinks = true;
  assert.equal(both("*", { followSymlinks }), { glob: "a l", walk: "a l ELOOP" });
  assert.equal(both("a/up/a/x", { followSymlinks }), { glob: "a/up/a/x", walk: "ELOOP" });
});

test("only glob yields the root or leaves it", () => {
  const inner = `${root}/a`;
  for (const pattern of [".", "../l", `${root}/l`]) {
    assert.is([...glob(pattern, { root: inner })].length, 1);
    assert.equal(listPaths(inner, { glob: pattern }), []);
  }
});

test("a walk resolves . and .. as text, and spells each path from its root", () => {
  assert.equal(both("./a/x"), { glob: "./a/x", walk: "a/x" });
  assert.equal(both(`${root}/a/x`), { glob: `${root}/a/x`, walk: "a/x" });
  // Windows too takes `..` out before it looks.
  assert.equal(both("none/../a"), { glob: IS_WINDOWS ? "none/../a" : "", walk: "a" });
});

test("only glob obeys an exclusion that names the root", () => {
  assert.equal(both("a", { exclude: root }), { glob: "", walk: "a" });
});

test("a wildcard of glob above the root obeys the ignore files there", () => {
  const top = tempTree({ ".gitignore": "out\n", "out/x": "" });
  const root = `${top}/out`, gitignore = true;
  assert.equal(below(root, glob("*", { root, gitignore })), ["x"]);
  assert.equal(below(root, glob(`${top}/*/x`, { root, gitignore })), []);
  assert.equal(below(root, walk(root, { glob: `${top}/*/x`, gitignore })), ["x"]);
});

test("only glob finds a plain name in a directory that cannot be listed", () => {
  const { backend } = countingBackend({
    openDir(at, path, follow) {
      if (path === "a") throw new SysError("EACCES", "openat", path);
      return files.openDir(at, path, follow);
    },
  });
  assert.equal(below(root, globOn(backend, "a/x", { root })), ["a/x"]);
  assert.is(thrown(() => [...walkOn(backend, root, { glob: "a/x" })]).code, "EACCES");
});

test("walk and listPaths take ignore as glob does, alone or beside exclude", () => {
  assert.equal(both("**", { ignore: "a" }), { glob: "l self", walk: "l self" });
  const options = { ignore: ["*/up", "l"], exclude: "self" };
  assert.equal(both("**", options), { glob: "a a/x", walk: "a a/x" });
  assert.equal(listPaths(root, options).sort(), [`${root}/a`, `${root}/a/x`]);
  assert.equal(listPaths(root, { ignore: "?" }), [`${root}/self`]);
});

test.run();
