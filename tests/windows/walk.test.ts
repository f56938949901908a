// `underfoot/dir` with the paths of Windows.

import { win32 } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import * as assert from "uvu/assert";
import * as u from "../../mod.ts";
import { test } from "../support/test.ts";
import { makeDirs, writeFile } from "../support/tree.ts";

const TOPS = ["C:/work/", "D:/", "//host/share/"];
for (const top of TOPS) {
  makeDirs(`${top}R/logs/old`);
  writeFile(`${top}R/logs/old/a.log`, "12345");
}

/** Each way to write the directory at `path`, with the path that results then have. */
function spellings(path) {
  const native = win32.normalize(path), lower = native.replace(/^.:/, (d) => d.toLowerCase());
  const given = [path, native, lower, win32.toNamespacedPath(native), u.encodeName(native)];
  return [...given, pathToFileURL(native)].map((spelling) => [spelling, path]);
}
const ROOTS = [
  ...TOPS.flatMap((top) => spellings(`${top}R/logs`)),
  ["R\\logs", "R/logs"],
  ["\\work\\R/logs", "/work/R/logs"],
  ["c:R\\logs", "C:R/logs"],
  ["d:R\\logs", "D:R/logs"],
];

test("the root has its own name, and every path has only slashes", () => {
  for (const [given, root] of ROOTS) {
    const fields = (e) => [e.path, e.name, e.parent, e.relativePath, e.info().type];
    assert.equal(Array.from(u.walk(given, { minDepth: 0 }), fields), [
      [root, "logs", root.slice(0, -5), ".", "directory"],
      [`${root}/old`, "old", root, "old", "directory"],
      [`${root}/old/a.log`, "a.log", `${root}/old`, "old/a.log", "file"],
    ], String(given));
  }
});

test("every function takes each spelling", async () => {
  for (const [given, root] of ROOTS) {
    const all = [`${root}/old`, `${root}/old/a.log`], paths = (es) => Array.from(es, (e) => e.path);
    assert.equal(u.listPaths(given), all);
    assert.equal(await u.listPathsAsync(given, { relative: true }), ["old", "old/a.log"]);
    assert.is(u.decodeName([...u.pathChunks(given)][0]), `${all.join("\0")}\0`);
    assert.equal(paths(u.readDir(given)), [all[0]]);
    assert.equal(paths(u.dirStream("old", { parent: given }).files()), [all[1]]);
    assert.equal(paths(u.glob("**", { root: given, gitignore: true, exclude: "x" })), all);
    assert.equal(paths(u.globLevels(["old", /log$/], { root: given })), [all[1]]);
    assert.equal(paths(u.diskUsage(given, { depth: 1 })), [all[0], root]);
    const { test } = u.matcher(given, { glob: "old/*.log" });
    assert.equal(["old\\a.log", all[1].replace(/^R/, "C:R"), "old\\"].map((p) => test(p)), [
      true,
      true,
      false,
    ]);
  }
});

test("a drive and a share are walked from their tops", () => {
  for (
    const [given, prefix] of [
      ["d:\\", "D:/"],
      ["\\\\?\\D:\\", "D:/"],
      ["D:", "D:"],
      ["\\\\host\\share", "//host/share/"],
      ["\\\\host\\share\\", "//host/share/"],
      [new URL("file:///D:/"), "D:/"],
    ]
  ) {
    const options = { exclude: "R/logs/old", gitignore: true };
    for (const entries of [u.walk(given, options), u.glob("**", { ...options, root: given })]) {
      const found = Array.from(entries, (e) => [e.path, e.relativePath]);
      assert.equal(found, [[`${prefix}R`, "R"], [`${prefix}R/logs`, "R/logs"]], String(given));
    }
  }
});

test("a path on another drive is outside the root, although its names are the same", () => {
  const { test } = u.matcher("D:/R");
  assert.equal(
    ["d:\\r\\logs", "C:/R/logs", "//host/share/R/logs", "\\R\\logs"].map((p) => test(p)),
    [true, false, false, false],
  );
  assert.is(
    u.listPaths("D:/R", { exclude: ["C:/R/logs", "//host/share/R/logs", "/R/logs"] }).length,
    3,
  );
  assert.equal(u.diskUsage(["D:/", "//host/share", "d:\\r"]).map((row) => row.inodes), [5, 5]);
});

test("a matcher keeps its drive when the working directory changes", () => {
  const { test } = u.matcher("\\work\\R");
  process.chdir("D:\\");
  try {
    assert.equal(["C:/work/R/logs", "D:/work/R/logs"].map((p) => test(p)), [true, false]);
  } finally {
    process.chdir("C:\\work");
  }
});

test("without blocks, the space on disk is the size", () => {
  const [{ bytes, size }] = u.diskUsage("D:/R/logs/old/a.log");
  assert.equal([bytes, size], [5, 5]);
});

test.run();
