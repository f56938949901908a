// Groups that hold a slash.

import * as assert from "uvu/assert";
import { glob, listPaths, matcher, walk } from "../../../mod.ts";
import { expandGlobSync } from "../../../std-fs.ts";
import { thrown } from "../../support/failure.ts";
import { test } from "../../support/test.ts";
import { below, tempTree } from "../../support/tree.ts";

const PATHS = ["(s)/x.js", "a/b/x.js", "a/x.js", "c,d/x.js", "q@(r/x.js", "x.js", "y(1)"];
const root = tempTree(Object.fromEntries(PATHS.map((path) => [path, ""])));

/** The files that `pattern` matches, on which every user of patterns must agree. */
function found(pattern: string) {
  const types = ["file"], paths = below(root, glob(pattern, { root, types })).sort();
  assert.equal(below(root, walk(root, { glob: pattern, types })).sort(), paths, pattern);
  assert.is(listPaths(root, { glob: pattern, types }).length, paths.length, pattern);
  const { test } = matcher(root, { glob: pattern });
  assert.equal(PATHS.filter((path) => test(path)), paths, pattern);
  return paths.join(" ");
}

test("@() and ?() match each choice", () => {
  assert.is(found("@(a|a/b)/x.js"), "a/b/x.js a/x.js");
  assert.is(found("@(a\\/b)/*"), "a/b/x.js");
  assert.is(found("a?(/b)/x.js"), "a/b/x.js a/x.js");
  assert.is(found("?(a/)?(b/)x.js"), "a/b/x.js a/x.js x.js");
  assert.is(found("@(a/**/*.js|y*)"), "a/b/x.js a/x.js y(1)");
  assert.is(found("@(a/x|a/x|*/x).js"), "(s)/x.js a/x.js c,d/x.js q@(r/x.js");
});

test("a choice may hold groups, braces, classes, commas and plain parentheses", () => {
  assert.is(found("@(none|@(a|a/+(b)))/x.js"), "a/b/x.js a/x.js");
  assert.is(found("@(a/{b,.b}|none)/x.js"), "a/b/x.js");
  assert.is(found("{x,@(a/b|none)/x}.js"), "a/b/x.js x.js");
  assert.is(found("@([|)a]/x|c,d/x).js"), "a/x.js c,d/x.js");
  assert.is(found("@((s)/x|(n|a/x|n)).js"), "(s)/x.js");
});

test("an empty choice leaves a relative pattern relative", () => {
  assert.is(found("?(a/b)/x.js"), "a/b/x.js x.js");
  assert.is(found("?(n/o)@(|n/e)//x.js"), "x.js");
  assert.is(found(`?(a/b)${root.slice(root.indexOf("/"))}/x.js`), "");
  assert.is(found(`@(${root}/x|a/x).js`), "a/x.js x.js");
});

test("what stands on both sides of a choice does not join into new syntax", () => {
  assert.is(found("*?(n/o)*"), "x.js y(1)");
  assert.is(found("*?(n/o)(1)"), "y(1)");
  assert.is(found("*@((1)|n/o)"), "y(1)");
});

test("a group that is escaped or never closed is text", () => {
  assert.is(found("q@(r/x.js"), "q@(r/x.js");
  assert.is(found("q@(r/@(x|n/o).js"), "q@(r/x.js");
  assert.is(found("\\@(a|a/b)/x.js"), "");
  assert.is(found("+(a)/!(n)/x.js"), "a/b/x.js");
});

test("exclusions take them too", () => {
  const exclude = "@(a/b|[(cq]*)", left = ["a", "a/x.js", "x.js", "y(1)"];
  assert.equal(below(root, glob("**", { root, exclude, sort: true })), left);
  assert.equal(below(root, walk(root, { glob: ["**", `!${exclude}`], sort: true })), left);
  assert.is(matcher(root, { exclude }).test("a/b/x.js"), false);
});

test("a slash in a repeat or a negation is refused at the call", () => {
  const refused = { "+": "+(a|a/b)/x", "*": "@(x|*(a/))y", "!": "a/!(b|@({c,d/e}))" };
  for (const [kind, pattern] of Object.entries(refused)) {
    for (
      const call of [
        () => glob(pattern),
        () => glob("*", { exclude: pattern }),
        () => walk(root, { glob: pattern }),
        () => matcher(root, { exclude: pattern }),
      ]
    ) {
      assert.instance(thrown(call), RangeError);
      assert.match(thrown(call).message, `"${pattern}" has a "/" inside ${kind}(...)`);
    }
  }
});

test("they count towards the limits, together with braces", () => {
  const refusal = (pattern) => thrown(() => glob(pattern)).message;
  assert.is([...glob("?(a/)".repeat(13) + "x.js", { root })].length, 2);
  assert.match(refusal("?(a/)".repeat(14)), "over 10000 patterns");
  assert.match(refusal("{a/,b/}".repeat(7) + "?(a/)".repeat(7)), "over 10000 patterns");
  assert.match(refusal("?(a/)".repeat(10) + "x".repeat(2000)), "1000000 characters");
  assert.match(refusal("@(a/".repeat(17) + ")".repeat(17)), "nests deeper than 16");
});

test("std-fs splits a pattern at each slash, as @std/fs does", () => {
  for (const pattern of ["@(a|a/b)/x.js", "+(a|a/b)/x.js"]) {
    assert.equal([...expandGlobSync(pattern, { root })], []);
  }
});

test.run();
