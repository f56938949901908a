import * as assert from "uvu/assert";
import * as u from "../../../mod.ts";
import * as fs from "../../../std-fs.ts";
import { capabilities, FIXTURES } from "../../support/env.ts";
import { rejected } from "../../support/failure.ts";
import { ifLinks, IS_WINDOWS, MAKES_SYMLINKS, skipOnWine, test } from "../../support/test.ts";
import { link, linkOrFile, tempTree } from "../../support/tree.ts";

const OVERWRITE = { overwrite: true };
/** Each entry, with a file's text or a link's target. */
const tree = (root) =>
  Array.from(u.walk(root, { sort: true }), ({ type, path, relativePath }) => {
    if (type === "symlink") return `${relativePath}>${u.readLink(path)}`;
    return type === "file" ? `${relativePath}=${u.readFile(path, "utf8")}` : relativePath;
  }).join(" ");

for (const form of ["", "Sync"]) {
  /** A new tree, and the functions of this form on paths inside it. */
  const setUp = (spec) => {
    const root = tempTree(spec), inside = (arg) => typeof arg === "string" ? `${root}/${arg}` : arg;
    const at = new Proxy({}, {
      get: (_, name) => (...args) => fs[name + form](...args.map(inside)),
    });
    return { root, at, codeOf: async (action) => (await rejected(action)).code };
  };

  test(`ensure* make what is missing, and change nothing else ${form}`, async () => {
    const { root, at, codeOf } = setUp({ file: "text" });
    for (let round = 0; round < 2; round++) {
      await at.ensureDir("a/b");
      await at.ensureFile("c/empty");
      await at.ensureFile("file");
    }
    await at.ensureLink("file", "e/hard");
    assert.is(await codeOf(() => at.ensureLink("file", "e/hard")), "EEXIST");
    assert.match(
      (await rejected(() => at.ensureDir("file"))).message,
      "expected 'dir', got 'file'",
    );
    assert.match((await rejected(() => at.ensureFile("a"))).message, "expected 'file', got 'dir'");
    assert.is(tree(root), "a a/b c c/empty= e e/hard=text file=text");
    if (!MAKES_SYMLINKS) return;
    for (let round = 0; round < 2; round++) {
      await fs[`ensureSymlink${form}`]("../file", new URL(`file://${root}/d/soft`));
    }
    for (const [target, code] of [["../a", "EEXIST"], ["none", "ENOENT"]]) {
      assert.is(await codeOf(() => fs[`ensureSymlink${form}`](target, `${root}/d/soft`)), code);
    }
    assert.is(tree(root), "a a/b c c/empty= d d/soft>../file e e/hard=text file=text");
  });

  test(`emptyDir keeps the directory, and follows no link in it ${form}`, async () => {
    const spec = { "a/b/c": "", "a/.d": "", "a/out": linkOrFile("../kept"), "kept/e": "" };
    if (MAKES_SYMLINKS) spec.to = link("a");
    if (capabilities.rawNames) spec["a/\udcff"] = "";
    const { root, at, codeOf } = setUp(spec), { ino } = u.fileInfo(`${root}/a`);
    await at.emptyDir(MAKES_SYMLINKS ? "to" : "a");
    await at.emptyDir("new/deep");
    assert.is(await codeOf(() => at.emptyDir("kept/e")), "ENOTDIR");
    assert.is(tree(root), ["a kept kept/e= new new/deep", ...ifLinks("to>a")].join(" "));
    assert.is(u.fileInfo(`${root}/a`).ino, ino);
  });

  test(`copy makes parents, merges when told to, and keeps times when told to ${form}`, async () => {
    const { root, at, codeOf } = setUp({
      "a/f": "new",
      "a/l": linkOrFile("f"),
      "b/f": "old",
      "b/g": "",
    });
    for (const path of ["a/f", "a"]) u.setInfo(`${root}/${path}`, { mtimeNs: 10n ** 9n });
    if (capabilities.ownership) u.setInfo(`${root}/a`, { mode: 0o700 });
    const { mode } = u.fileInfo(`${root}/b`);
    assert.is(await codeOf(() => at.copy("a", "b")), "EEXIST");
    await at.copy("a", "b", OVERWRITE);
    await at.copy("a", "c/d", { preserveTimestamps: true, unknown: true });
    const l = MAKES_SYMLINKS ? "l>f" : "l=";
    assert.is(tree(root), `a a/f=new a/${l} b b/f=new b/g= b/${l} c c/d c/d/f=new c/d/${l}`);
    const isOld = (path) => u.fileInfo(`${root}/${path}`).mtimeNs === 10n ** 9n;
    assert.equal(["b/f", "c/d/f", "c/d"].map(isOld), [false, true, true]);
    assert.is(u.fileInfo(`${root}/b`).mode, mode);
  });

  test(`copy takes raw names, and passes over special files ${form}`, async () => {
    skipOnWine("lists FIFOs and sockets as files");
    const root = tempTree();
    await fs[`copy${form}`](`${FIXTURES}/special`, `${root}/special`);
    assert.is(tree(root), "special");
    const copyRaw = () => fs[`copy${form}`](`${FIXTURES}/raw`, `${root}/raw`);
    if (!capabilities.rawNames) return assert.is((await rejected(copyRaw)).code, "EILSEQ");
    await copyRaw();
    assert.is(tree(`${root}/raw`), tree(`${FIXTURES}/raw`));
  });

  test(`move replaces a whole tree when told to ${form}`, async () => {
    const { root, at, codeOf } = setUp({ "a/f": "1", "b/g/h": "", "c/i": "", x: "2", y: "" });
    assert.is(await codeOf(() => at.move("a", "b")), "EEXIST");
    await at.move("a", "b", OVERWRITE);
    await at.move("x", "y", OVERWRITE);
    await at.ensureLink("y", "twin");
    await at.move("y", "twin", OVERWRITE);
    await at.move("twin", "c", OVERWRITE);
    await at.move("c", "d");
    assert.is(tree(root), "b b/f=1 d=2");
  });

  test(`neither destroys its source, nor what a link leads to ${form}`, async () => {
    const { root, at } = setUp({
      "a/b/f": "text",
      alias: link("a"),
      soft: link("a/b/f"),
      "other/b": link("../a"),
    });
    const before = tree(root);
    await at.move("a/b/f", "alias/b/f", OVERWRITE);
    for (
      const [name, from, to] of [
        ["move", "a/b", "a"],
        ["move", "alias/b/f", "a"],
        ["move", "a", "alias/b"],
        ["move", "alias", "a"],
        ["move", "a/b/f", "other/"],
        ["move", "soft", "a/b/f"],
        ["copy", "a/b/f", "alias/b/f"],
        ["copy", "a", "alias/b"],
        ["copy", "a", "other"],
      ]
    ) {
      await rejected(() => at[name](from, to, OVERWRITE));
      assert.is(tree(root), before, `${name} ${from} ${to}`);
    }
  });
}

test("line endings are detected and changed", () => {
  assert.equal(["a\r", "a\n", "a\nb\r\n"].map(fs.detect), [null, fs.LF, fs.CRLF]);
  assert.is(fs.format("a\r\nb\nc\r", fs.CRLF), "a\r\nb\r\nc\r");
  assert.is(fs.format("a\r\n", fs.EOL), IS_WINDOWS ? "a\r\n" : "a\n");
});

test.run();
