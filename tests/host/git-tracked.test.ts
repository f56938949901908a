// `keepTracked` against `git ls-files --cached --others --exclude-standard`.

import * as fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { diskUsage, glob, listPaths, matcher, walk } from "../../mod.ts";
import { parseIndex } from "../../src/git/index-file.ts";
import { GIT, git, gitWithPaths, lsFiles, newRepository } from "../support/current-git.ts";
import { SEEDS } from "../support/gnu.ts";
import { randomRules, randomSpec } from "../support/random-ignores.ts";
import { seeded } from "../support/random.ts";
import { CLI, output, run } from "../support/spawn.ts";
import { below, tempTree, writeFile } from "../support/tree.ts";

const KEEP = { gitignore: true, keepTracked: true };
const FILES = { ...KEEP, types: ["file", "symlink"] }, THREADS = { threads: 2, threadsAfter: 0 };

const empty = (paths: string) => Object.fromEntries(paths.split(" ").map((path) => [path, ""]));
const kept = (root: string, options = {}) =>
  below(root, walk(root, { ...FILES, ...options })).sort();

/** Each way of listing `root` gives `expected`. */
function assertKept(root: string, expected: string[], label = "") {
  for (const threads of [{ threads: 1 }, THREADS]) {
    const options = { ...FILES, ...threads }, how = `${label} on ${threads.threads} threads`;
    assert.equal(kept(root, threads), expected, `walk ${how}`);
    const listed = listPaths(root, options).map((path) => path.slice(root.length + 1));
    assert.equal(listed.sort(), expected, `listPaths ${how}`);
    const globbed = glob("**", { ...options, root, dot: true });
    assert.equal(below(root, globbed).sort(), expected, `glob ${how}`);
  }
  const rules = matcher(root, KEEP), all = listPaths(root, { types: FILES.types, relative: true });
  assert.equal(all.filter((path) => rules.test(path)).sort(), expected, `matcher ${label}`);
}

function committed(spec, ...options: string[]) {
  const top = newRepository(spec, ...options);
  git(top, "add", "-f", ".");
  git(top, "commit", "-qm", "first");
  return top;
}

test("seeded trees, rules and indexes give git's list, from the top and from inside", () => {
  let keptBack = 0;
  for (let seed = 0; seed < 48 * SEEDS; seed++) {
    const random = seeded(seed), { chance, pick } = random;
    const spec = { ...randomSpec(random, "", 0), "sub/": "", ...randomSpec(random, "sub/", 1) };
    const top = newRepository(spec, `--object-format=${pick(["sha1", "sha256"])}`);
    git(top, "config", "index.version", pick(["2", "4"]));
    git(top, "config", "core.splitIndex", `${chance(0.4)}`);
    git(top, "config", "splitIndex.maxPercentChange", "100");
    git(top, "config", "index.threads", pick(["1", "3"]));
    writeFile(`${top}/.git/info/exclude`, randomRules(random) + pick(["", "\nsub", "\n*.o\na"]));
    const all = lsFiles(top, ["-o"]), some = (share) => all.filter(() => chance(share));
    const update = (flag, paths) =>
      gitWithPaths(top, ["update-index", flag, "-z", "--stdin"], paths);
    update("--add", some(pick([0.05, 0.5, 1])));
    update("--force-remove", some(0.2));
    const intend = "--literal-pathspecs add -Nf --pathspec-file-nul --pathspec-from-file=-";
    if (chance(0.5)) gitWithPaths(top, intend.split(" "), some(0.1));

    const listed = lsFiles(top);
    keptBack += lsFiles(top, ["-ci", "--exclude-standard"]).length;
    assertKept(top, listed, `seed ${seed}`);
    assertKept(`${top}/sub`, lsFiles(`${top}/sub`), `seed ${seed} in sub`);
    assert.equal(
      below(top, glob(["sub/**", "{a,b,a.o}"], { ...FILES, root: top, dot: true })).sort(),
      listed.filter((path) => /^(sub\/|(a|b|a\.o)$)/.test(path)),
      `seed ${seed}, by name`,
    );
  }
  assert.ok(keptBack > 300, `${keptBack} tracked files matched a rule`);
});

test("in an ignored directory only tracked files are kept, whatever is in there", () => {
  const top = committed({ ".gitignore": "out\n", ...empty("out/a/kept out/gone out.txt") });
  fs.rmSync(`${top}/out/gone`);
  fs.mkdirSync(`${top}/out/b`);
  for (const path of ["out/new", "out/a/new", "out/b/new"]) writeFile(`${top}/${path}`, "");
  writeFile(`${top}/out/.gitignore`, "!*\n");
  git(`${top}/out/a`, "init", "-q");
  const expected = [".gitignore", "out.txt", "out/a/kept"];
  assert.equal(lsFiles(top), [...expected, "out/gone"]);
  assertKept(top, expected);
  assertKept(`${top}/out`, ["a/kept"]);
  assertKept(`${top}/out/b`, []);
  assert.equal(kept(top, { types: ["directory"] }), ["out", "out/a"]);
  assert.equal(kept(top, { exclude: "**/kept" }), [".gitignore", "out.txt"]);
  assert.equal(kept(top, { keepTracked: false }), [".gitignore", "out.txt"]);
  assert.equal(
    kept(top, { gitignore: false }),
    kept(top, { gitignore: false, keepTracked: false }),
  );
});

test("diskUsage and find count the same files", () => {
  const top = committed({ ".gitignore": "*.o\n", "a/kept.o": "x".repeat(1000) });
  writeFile(`${top}/a/new.o`, "x".repeat(50));
  for (const threads of [{ threads: 1 }, THREADS]) {
    const size = (options) => [...diskUsage(top, { ...options, ...threads })].at(-1).size;
    assert.is(size(KEEP) - size({ gitignore: true }), 1000);
  }
  const argv = [...CLI, "find", "--gitignore", "--keep-tracked", "--name", "*.o"];
  assert.is(output(argv, { cwd: top }), "./a/kept.o\n");
});

test("a linked worktree, a submodule and a nested repository each have their own index", () => {
  const library = committed({ ".gitignore": "*.o\n", "lib.o": "" });
  const top = committed({ ".gitignore": "*.o\nvendor\n", "top.o": "" });
  const linked = `${tempTree()}/linked`;
  git(top, "worktree", "add", "-q", linked);
  git(top, "-c", "protocol.file.allow=always", "submodule", "add", "-f", library, "vendor/lib");
  git(top, "clone", "-q", library, "nested");
  for (const directory of [top, linked, `${top}/vendor/lib`, `${top}/nested`]) {
    for (const name of ["top.o", "lib.o", "new.o", "new.c"]) writeFile(`${directory}/${name}`, "");
  }
  git(linked, "add", "-f", "new.o");
  assertKept(linked, [".gitignore", "new.c", "new.o", "top.o"]);
  const inner = (path) => lsFiles(`${top}/${path}`).map((name) => `${path}/${name}`);
  const expected = lsFiles(top).flatMap((path) =>
    /^(nested|vendor\/lib)/.test(path) ? inner(path.replace(/\/$/, "")) : path
  );
  assert.ok(expected.includes("vendor/lib/lib.o") && expected.includes("nested/lib.o"));
  assertKept(top, expected.sort());
  const roots = [`${top}/nested`, linked, `${top}/nested`];
  const names = Array.from(walk(roots, { ...KEEP, glob: "*.o", sort: true }), ({ name }) => name);
  assert.equal(names, ["lib.o", "new.o", "top.o", "lib.o"]);
});

test("a file in conflict is tracked", () => {
  const top = committed({ ".gitignore": "*.o\n", "a.o": "base" });
  for (const branch of ["one", "two"]) {
    git(top, "checkout", "-qb", branch, "main");
    writeFile(`${top}/a.o`, branch);
    git(top, "commit", "-qam", branch);
  }
  assert.is(run([GIT, "merge", "one"], { cwd: top }).status, 1);
  assert.is(lsFiles(top, ["--unmerged"]).length, 3);
  assertKept(top, [".gitignore", "a.o"]);
});

test("with core.ignoreCase, a file is tracked under any case of its path", () => {
  const top = committed({ ".gitignore": "out\n", ...empty("out/Z/B out/a") });
  fs.renameSync(`${top}/out/Z`, `${top}/out/z`);
  assertKept(top, [".gitignore", "out/a"]);
  git(top, "config", "core.ignoreCase", "true");
  assertKept(top, [".gitignore", "out/a", "out/z/B"]);
});

test("no index tracks nothing, and GIT_INDEX_FILE names another", () => {
  const top = newRepository({ ".gitignore": "*.o\n", ...empty("sub/a.o sub/b.o") });
  assertKept(top, [".gitignore"]);
  git(top, "add", "-f", "sub/b.o");
  for (const GIT_INDEX_FILE of [".git/other", `${tempTree()}/index`]) {
    const options = { cwd: `${top}/sub`, env: { GIT_INDEX_FILE } };
    output([GIT, "add", "-f", "a.o"], options);
    assert.is(output([...CLI, "find", "--gitignore", "--keep-tracked"], options), ".\n./a.o\n");
  }
});

test("a split index loses whole runs of files, and is an error without its shared half", () => {
  const names = Array.from({ length: 400 }, (_, index) => `${1000 + index}.o`);
  const top = committed({ ".gitignore": "*.o\n", ...empty(names.join(" ")) });
  git(top, "config", "splitIndex.maxPercentChange", "100");
  git(top, "update-index", "--split-index");
  git(top, "rm", "-q", "--cached", ...names.slice(130, 330), names[390]);
  assert.is(lsFiles(top).length, 200);
  assertKept(top, lsFiles(top));
  output(["sh", "-c", "rm .git/sharedindex.*"], { cwd: top });
  assert.throws(
    () => [...glob("*", { ...KEEP, root: top })],
    /lacks its sharedindex\.\w+, .*index"/,
  );
});

test("a sparse index is read, unless a directory that it leaves out is on disk", () => {
  const top = committed({ ".gitignore": "*.o\n", ...empty("in/a.o out/b.o") });
  git(top, "sparse-checkout", "set", "--sparse-index", "in");
  assert.ok(lsFiles(top, ["--sparse"]).includes("out/"));
  assertKept(top, [".gitignore", "in/a.o"]);
  fs.mkdirSync(`${top}/out`);
  writeFile(`${top}/out/b.o`, "");
  assert.throws(() => kept(top), /sparse index does not list out\/; .*index"/);
  git(top, "sparse-checkout", "reapply", "--no-sparse-index");
  assertKept(top, [".gitignore", "in/a.o", "out/b.o"]);
});

test("paths of any length are read, up to a limit on what version 4 expands to", () => {
  const indexOf = (version, depth, count) => {
    const top = newRepository(), directory = "directory/".repeat(depth);
    const paths = Array.from({ length: count }, (_, index) => directory + (1000 + index));
    const lines = paths.map((path) => `100644 ${"1".repeat(40)}\t${path}`);
    gitWithPaths(top, ["update-index", "--index-version", version, "-z", "--index-info"], lines);
    return [() => parseIndex(fs.readFileSync(`${top}/.git/index`), "index", 20), paths];
  };
  for (const [version, depth, count] of [["2", 500, 3], ["4", 500, 3], ["4", 400, 500]]) {
    const [parse, paths] = indexOf(version, depth, count);
    assert.equal(parse(), paths);
  }
  assert.throws(indexOf("4", 2000, 200)[0], /paths in git's index are too long/);
});

test("an index that cannot be read is one error that names it and the cause", () => {
  const top = newRepository({ ".gitignore": "*.o\n", ...empty("sub/a.o sub/b.c") });
  git(top, "add", "-f", ".");
  const file = `${top}/.git/index`, good = fs.readFileSync(file, "latin1");
  const extended = (name) => `${good.slice(0, -20)}${name}\0\0\0\x01x${good.slice(-20)}`;
  const errorsWith = (text) => {
    if (text !== undefined) fs.writeFileSync(file, text, "latin1");
    const errors = [], files = kept(`${top}/sub`, { onError: (error) => errors.push(error) });
    assert.equal(files, errors.length > 0 ? ["b.c"] : ["a.o", "b.c"]);
    for (const { path } of errors) assert.is(path, file);
    return errors.map(({ code, reason }) => `${code} ${reason}`).join();
  };
  const CORRUPT = "EINVAL git's file is truncated or corrupt";
  assert.is(errorsWith(extended("NEWS")), "");
  assert.is(errorsWith(extended("news")), 'EINVAL git index extension "news" is unknown');
  assert.is(errorsWith(good.replace("\x02", "\x05")), "EINVAL git index version 5 is unknown");
  assert.is(errorsWith(good.replace("DIRC", "CRID")), CORRUPT);
  assert.is(errorsWith(good.replace("a.o", "a\0o")), CORRUPT);
  for (let length = 0; length < good.length; length++) {
    assert.is(errorsWith(good.slice(0, length)), CORRUPT, `cut to ${length} bytes`);
  }
  assert.equal(kept(top, { keepTracked: false }), [".gitignore", "sub/b.c"]);

  let calls = 0;
  const onError = (error) => {
    calls++;
    throw error;
  };
  assert.throws(() => kept(top, { onError }), /corrupt/);
  assert.is(calls, 1);
  fs.truncateSync(file, 2 ** 28 + 1);
  assert.match(errorsWith(), /^EFBIG/);
});

test.run();
