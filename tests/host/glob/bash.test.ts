// Seeded patterns against bash's own expansion, and names against GNU find's -name.

import { resolve } from "node:path";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { glob, listPaths } from "../../../mod.ts";
import { compileNamePattern } from "../../../src/pattern/name-pattern.ts";
import { seeded } from "../../support/random.ts";
import { output } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";

const NAMES = "a b ab ba aab A B1 .a .b.c a.c b.c 1 2 é a-b a*b [a] a,b (a) (a|b) (b)c".split(" ");
const ATOMS =
  "a a b A c .c 1 é - * * * ? ? \\* \\[ [ab] [!a] [^b.] [a-c] [[:digit:]] []a] [[:alpha:]]"
    .split(" ");

function randomSpec(random, prefix = "", depth = 0) {
  const spec = {};
  for (const name of NAMES.filter(() => random.chance(depth === 0 ? 0.9 : 0.4))) {
    if (depth === 3 || !random.chance(0.3)) spec[prefix + name] = "";
    else {Object.assign(
        spec,
        { [`${prefix}${name}/`]: "" },
        randomSpec(random, `${prefix}${name}/`, depth + 1),
      );}
  }
  return spec;
}

function randomPattern(random, globstar: boolean) {
  const some = (most, make) => Array.from({ length: 1 + random.int(most) }, make);
  const atoms = () => some(2, () => random.pick(ATOMS)).join("");
  const group = (depth) => {
    const plain = () => random.pick([`(${atoms()})`, "(a)", "(a|b)", `(b)${atoms()}`]);
    const choice = () =>
      depth < 1 && random.chance(0.15) ? group(depth + 1) : random.chance(0.2) ? plain() : atoms();
    return `${random.pick("?*+@!")}(${some(2, choice).join("|")})`;
  };
  const braces = (depth) => {
    const choice = () => depth < 1 && random.chance(0.2) ? braces(depth + 1) : atoms();
    return random.chance(0.1) ? "{1..3}" : `{${choice()},${choice()}${random.pick(["", "/a"])}}`;
  };
  // No * stands before a group: bash then misses the matches in which the group is empty.
  const segment = () =>
    random.pick([
      () => "*",
      () => globstar ? "**" : "*",
      () => random.pick(["", "", "."]) + atoms(),
      () => random.pick(["", "a"]) + group(0) + random.pick(["", "b", ".c"]),
      () => braces(0) + random.pick(["", "?"]),
    ])();
  const pattern = some(3, segment).join("/") + (random.chance(0.15) ? "/" : "");
  return globstar || !pattern.includes("**") ? pattern : randomPattern(random, globstar);
}

/** For each pattern, what bash expands it to. A word without wildcards counts only if it exists. */
function expandedByBash(cwd: string, patterns: string[], shopts: string[]) {
  const show =
    'show() { for p; do [[ -e $p || -L $p ]] && printf "%s\\n" "${p%/}"; done; echo :; }';
  const input = [show, ...patterns.map((pattern) => `show ${pattern}`)].join("\n");
  const flags = ["extglob", "globstar", "nullglob", ...shopts].flatMap((name) => ["-O", name]);
  return output(["bash", ...flags], { cwd, input }).split(":\n")
    .map((lines) => [...new Set(lines.split("\n").filter(Boolean))].sort());
}

function compare(seed: number, links: boolean, shopts: string[], options = {}, keep = (_) => true) {
  const random = seeded(seed), spec = randomSpec(random);
  if (links) Object.assign(spec, { "bb": link("."), "c": link("a"), "aa": link("none") });
  const root = tempTree(spec), home = process.cwd();
  // No ** where there are links: bash goes one level into them after a slash, and else not at all.
  const patterns = Array.from({ length: 500 }, () => randomPattern(random, !links)).filter(keep);
  const expected = expandedByBash(root, patterns, shopts);
  assert.ok(expected.filter((paths) => paths.length > 0).length > patterns.length / 3);
  process.chdir(root);
  try {
    patterns.forEach((pattern, index) => {
      for (const threads of pattern.includes("**") ? [1, "auto"] : [1]) {
        const ours = Array.from(glob(pattern, { ...options, threads }), ({ path }) => path).sort();
        assert.equal(ours, expected[index], `seed ${seed}: ${pattern}`);
      }
    });
  } finally {
    process.chdir(home);
  }
}

test("globs expand as in bash", () => [1, 2, 3].forEach((seed) => compare(seed, false, [])));
test("also among links", () => [4, 5].forEach((seed) => compare(seed, true, [])));
test("dot is bash's dotglob", () => compare(6, false, ["dotglob"], { dot: true }));

test("caseInsensitive is bash's nocaseglob, which folds only names that have a wildcard", () => {
  const wild = (pattern) => !/[{\\]/.test(pattern) && !/(^|\/)[^/*?[(]+(\/|$)/.test(pattern);
  compare(7, false, ["nocaseglob"], { caseInsensitive: true }, wild);
});

test("scanners, which test bytes, select and exclude what one thread does", () => {
  const random = seeded(9), odd = { "\udce9a": "", "K/\u212a": "", "b.c/l": link("."), "名.c": "" };
  const root = tempTree({ ...randomSpec(random, "", 1), ...randomSpec(random, "b.c/", 2), ...odd });
  const patterns = (most) =>
    Array.from(
      { length: random.int(most) },
      () => random.pick(["", "**/"]) + randomPattern(random, true),
    );
  let matches = 0;
  for (let i = 0; i < 300; i++) {
    const options = {
      glob: random.chance(0.8) ? [...patterns(8), "**/k"] : undefined,
      exclude: patterns(3),
      dot: random.chance(0.5),
      caseInsensitive: random.chance(0.3),
    };
    const expected = listPaths(root, { ...options, threads: 1 }).sort();
    assert.equal(listPaths(root, options).sort(), expected, JSON.stringify(options));
    matches += expected.length;
  }
  assert.ok(matches > 1000);
});

test("all spellings of a pattern and of an exclusion mean the same files", () => {
  const random = seeded(10), home = process.cwd();
  // The directories above have names that the patterns match.
  const root = `${tempTree({ ...randomSpec(random, "a/b/", 1), "a/b/x/": "" })}/a/b`;
  const spellings = ["", "./", "../b/", "x/../", "../../a/./b/", `${root}/`];
  const found = (patterns, exclude) =>
    Array.from(glob(patterns, { exclude }), ({ path }) => resolve(path)).sort();
  process.chdir(root);
  try {
    for (let i = 0; i < 150; i++) {
      const [pattern, exclusion] = [["**/*", "*/*"], ["**/a", "**/b", "a"]].map((usual) =>
        random.chance(0.5) ? random.pick(usual) : `?(x)${randomPattern(random, true)}`
      );
      const expected = found(pattern, exclusion), spell = (text) => random.pick(spellings) + text;
      const [some, other, out] = [spell(pattern), spell(pattern), spell(exclusion)];
      assert.equal(found(some, out), expected, `${some} without ${out}`);
      assert.equal(found([some, other], out), expected, `${some} ${other} without ${out}`);
    }
  } finally {
    process.chdir(home);
  }
});

test("name patterns match what GNU find's -name matches", () => {
  const random = seeded(8), names = [...NAMES, "[", "[a", "a\\", "!", "]", "{a,b}", "@(a)", "😀"];
  const cwd = tempTree(Object.fromEntries(names.map((name) => [name, ""])));
  const atoms = [
    ...ATOMS,
    ..."[ ] \\ . ! {a,b} @(a) [c-a] [a-] [[:upper:]] [[=a=]] [\\]]".split(" "),
  ];
  const patterns = Array.from({ length: 600 }, () => {
    return Array.from({ length: 1 + random.int(3) }, () => random.pick(atoms)).join("");
  });
  const tests = patterns.flatMap((pattern, i) => [",", "-name", pattern, "-printf", `${i}/%f\\n`]);
  const expected = output(["find", "-mindepth", "1", "-true", ...tests], { cwd }).split("\n");
  patterns.forEach((pattern, i) => {
    const theirs = names.filter((name) => expected.includes(`${i}/${name}`));
    // glibc tries the bytes of a name as well as its characters, so that ?? matches é.
    const comparable = (name) => /^[ -~]*$/.test(name) || !/[?[].*[?[]/.test(pattern);
    const ours = names.filter(compileNamePattern(pattern));
    assert.equal(ours.filter(comparable), theirs.filter(comparable), pattern);
  });
});

test.run();
