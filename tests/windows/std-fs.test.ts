// The drop-in on Windows. Unless a test says otherwise, @std/fs 1.0.24 gives these values there.

import * as assert from "uvu/assert";
import { listPaths, readFile } from "../../mod.ts";
import * as fs from "../../std-fs.ts";
import { thrown } from "../support/failure.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";

for (const top of ["c:\\work\\R", "D:/R", "\\\\host\\share\\R"]) {
  for (const name of ["a\\x.ts", "aZ\\y.ts", "[id]\\p.js"]) fs.ensureFileSync(`${top}\\${name}`);
}
const paths = (entries) => Array.from(entries, ({ path }) => path);
const expanded = (pattern, options = {}) => paths(fs.expandGlobSync(pattern, options));

test("walk gives backslashes, and keeps the way in which the root begins", () => {
  for (
    const [given, root] of [
      ["R/a", "R\\a"],
      [".\\R/aZ\\..\\a", "R\\a"],
      ["/work/R/a", "\\work\\R\\a"],
      ["c:/work/R/a", "c:\\work\\R\\a"],
      ["C:R/a", "C:R\\a"],
      ["//host/share/R/a", "\\\\host\\share\\R\\a"],
      ["\\\\?\\D:\\R\\a", "\\\\?\\D:\\R\\a"],
      ["\\\\?\\UNC\\host\\share\\R\\a", "\\\\?\\UNC\\host\\share\\R\\a"],
      [new URL("file:///d:/R/a"), "d:\\R\\a"],
      [new URL("file://host/share/R/a"), "\\\\host\\share\\R\\a"],
    ]
  ) {
    const found = Array.from(fs.walkSync(given), ({ path, name }) => [path, name]);
    assert.equal(found, [[root, "a"], [`${root}\\x.ts`, "x.ts"]], String(given));
  }
  const tops = ["D:/", "//host/share"].map((root) =>
    fs.walkSync(root, { maxDepth: 0 }).next().value
  );
  assert.equal(tops.map(({ path, name }) => [path, name]), [["D:\\", "\\"], [
    "\\\\host\\share\\",
    "share",
  ]]);
});

test("match and skip see those paths", () => {
  const options = { match: [/^R\\a/], skip: [/\\aZ$/] };
  assert.equal(paths(fs.walkSync("R", options)), ["R\\a", "R\\a\\x.ts"]);
});

test("in a pattern a backslash separates and a backtick escapes; the order is that of backslashes", () => {
  assert.equal(expanded("R\\*\\*.ts"), ["C:\\work\\R\\aZ\\y.ts", "C:\\work\\R\\a\\x.ts"]);
  assert.equal(expanded("d:\\R\\`[id`]\\*"), ["d:\\R\\[id]\\p.js"]);
  assert.equal(expanded("a*\\..\\a\\", { root: "//host/share/R" }), ["\\\\host\\share\\R\\a"]);
  const exclude = ["`[id`]", "D:\\R\\a\\*.ts"];
  assert.equal(expanded("*/*", { root: "D:/R", exclude }), ["D:\\R\\aZ\\y.ts"]);
  assert.equal(expanded("C:\\work\\R\\*\\*.ts", { exclude: ["R\\aZ"] }), ["C:\\work\\R\\a\\x.ts"]);
});

test("unlike in @std/fs, a pattern may start with any root, and an exclusion in any case", () => {
  assert.equal(expanded("\\\\host\\share\\R\\a\\*"), ["\\\\host\\share\\R\\a\\x.ts"]);
  assert.equal(expanded("\\\\?\\D:\\R\\a\\*"), ["\\\\?\\D:\\R\\a\\x.ts"]);
  assert.equal(expanded("\\work\\R\\a\\*"), ["C:\\work\\R\\a\\x.ts"]);
  assert.equal(expanded("D:\\*"), ["D:\\R"]);
  assert.equal(expanded("a*", { root: "D:\\R", exclude: ["d:\\r\\aZ"] }), ["D:\\R\\a"]);
});

test("a path through a file does not exist, and lines end in CRLF", () => {
  assert.equal([fs.existsSync("R\\a\\x.ts\\y"), expanded("R\\a\\x.ts\\y\\*")], [false, []]);
  assert.ok(fs.existsSync("r\\A\\X.ts", { isFile: true, isReadable: true }));
  assert.is(fs.EOL, "\r\n");
});

test("trees are copied, moved and emptied across drives", async () => {
  await fs.copy("c:\\work\\R\\a", "\\\\host\\share\\new\\copy");
  await fs.move(new URL("file://host/share/new"), "\\work\\new");
  await fs.move("new", "\\\\?\\D:\\moved");
  fs.ensureLinkSync("D:\\moved\\copy\\x.ts", "d:moved\\deep\\hard");
  assert.equal(listPaths("D:/moved", { types: ["file"], sort: true }), [
    "D:/moved/copy/x.ts",
    "D:/moved/deep/hard",
  ]);
  fs.emptyDirSync("d:\\moved\\");
  assert.equal(listPaths("D:/moved"), []);
});

test("unlike in @std/fs, another case of the source's path does not destroy it", () => {
  const root = tempTree({ "a/b/f": "text" }), overwrite = { overwrite: true };
  for (
    const [name, from, to] of [["move", "a/b", "A"], ["move", "a", "A/B"], [
      "copy",
      "a/b/f",
      "A/B/F",
    ], ["copy", "a", "A/c"]]
  ) {
    const error = thrown(() => fs[`${name}Sync`](`${root}/${from}`, `${root}/${to}`, overwrite));
    assert.is.not(error.code, "ENOENT");
  }
  fs.moveSync(`${root}/a/b/f`, `${root}/A/b/F`, overwrite);
  fs.moveSync(`${root}/a`, `${root}/A`, overwrite);
  // Wine's rename keeps the old case.
  assert.is(listPaths(root, { relative: true }).join().toLowerCase(), "a,a/b,a/b/f");
  assert.is(readFile(`${root}/a/b/f`, "utf8"), "text");
});

test.run();
