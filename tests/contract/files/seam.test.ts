// The `Files` interface itself, for what no public function reaches yet.

import * as assert from "uvu/assert";
import { encodeName, listPaths, readFile } from "../../../mod.ts";
import { closing, CWD, writeAll } from "../../../src/sys/files.ts";
import { capabilities, files } from "../../support/env.ts";
import { thrown } from "../../support/failure.ts";
import { ifLinks, MAKES_SYMLINKS, test } from "../../support/test.ts";
import { tempTree } from "../../support/tree.ts";

const inDir = (at, name, use) => closing(files, files.openDir(at, name, false), use);
const text = (path) => readFile(path, "utf8");
const tree = (root) => listPaths(root).map((path) => path.slice(root.length + 1)).sort().join(" ");

test("each call on a name starts from its own directory", () => {
  const root = tempTree({ "a/file": "text", "b/": "" });
  inDir(CWD, `${root}/a`, (a) =>
    inDir(CWD, `${root}/b`, (b) => {
      files.mkdir(b, "sub", 0o755);
      files.link(a, "file", b, "sub/hard");
      if (MAKES_SYMLINKS) files.symlink("sub/hard", b, "soft");
      else files.link(b, "sub/hard", b, "soft");
      files.rename(a, "file", b, "moved");
      assert.is(tree(root), "a b b/moved b/soft b/sub b/sub/hard");
      if (MAKES_SYMLINKS) assert.is(files.readLink(b, "soft"), "sub/hard");
      assert.is(files.stat(b, "soft", true).size, 4);
      const removals = [["sub", true], ["sub/hard"], ["sub", true], ["soft"]];
      assert.equal(removals.map((args) => files.unlink(b, ...args)), [false, true, true, true]);
    }));
  assert.is(tree(root), "a b b/moved");
});

test("a whole path is taken as it is, from any directory", () => {
  const root = tempTree({ "a/": "", file: "text" });
  assert.is(inDir(CWD, `${root}/a`, (a) => files.stat(a, `${root}/file`, false).size), 4);
});

test("an error has the whole path", () => {
  const root = tempTree({ "a/b/file": "", "a/b/dir/": "" });
  inDir(CWD, `${root}/a`, (a) =>
    inDir(a, "b", (b) => {
      for (
        const [code, name, call] of [
          ["ENOENT", "none", () => files.stat(b, "none", false)],
          ["ENOENT", "none", () => files.open(b, "none", { read: true })],
          ["ENOENT", "none", () => files.readLink(b, "none")],
          ["ENOENT", "none", () => files.unlink(b, "none")],
          ["ENOTDIR", "file", () => files.openDir(b, "file", false)],
          ["ENOTDIR", "file", () => files.unlink(b, "file", true)],
          ["EEXIST", "file", () => files.mkdir(b, "file", 0o755)],
          ...ifLinks(["EEXIST", "file", () => files.symlink("x", b, "file")]),
          ["EISDIR", "dir", () => files.unlink(b, "dir")],
          ["EEXIST", "file", () => files.link(b, "file", b, "file")],
        ]
      ) {
        const error = thrown(call);
        assert.equal([error.code, error.path], [code, `${root}/a/b/${name}`], String(call));
      }
    }));
});

test("each appended write goes to the end, wherever that is by then", () => {
  const path = `${tempTree({ log: "0" })}/log`, flags = { write: true, append: true };
  closing(files, files.open(CWD, path, flags), (first) => {
    closing(files, files.open(CWD, path, flags), (second) => {
      [first, second, first].forEach((fd, i) => writeAll(files, fd, encodeName(`${i + 1}`)));
    });
  });
  assert.is(text(path), "0123");
});

test("a plain file is copied exactly, and any other is left alone without a trace", () => {
  const names = ["plain", "empty", "group", "linked", "large", "taken"];
  const spec = Object.fromEntries(
    names.map((name) => [`a/${name}`, name === "empty" ? "" : "text"]),
  );
  const root = tempTree({ ...spec, "a/large": new Uint8Array(2 ** 20).fill(1), "b/taken": "old" });
  inDir(CWD, `${root}/a`, (a) =>
    inDir(CWD, `${root}/b`, (b) => {
      const { uid, mtimeNs } = files.stat(a, "plain", false), isFfi = capabilities.xattrs;
      files.link(a, "linked", a, "other");
      for (const name of isFfi ? names : []) {
        files.setMode({ at: a, name, follow: true }, name === "group" ? 0o640 : 0o600);
      }
      assert.is(files.copyPlainFile(a, b, "plain", uid + 1), undefined);
      const sizes = names.map((name) => files.copyPlainFile(a, b, name, uid) ?? "no");
      assert.is(sizes.join(), `${isFfi ? "4,0" : "no,no"},no,no,no,no`);
      assert.equal([tree(`${root}/b`), text(`${root}/b/taken`)], [
        isFfi ? "empty plain taken" : "taken",
        "old",
      ]);
      if (isFfi) assert.is(files.stat(b, "plain", false).mtimeNs, mtimeNs);
    }));
});

test.run();
