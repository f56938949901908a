// `underfoot/files` with the paths and names of Windows.

import fs from "node:fs";
import { tmpdir } from "node:os";
import { win32 } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import * as assert from "uvu/assert";
import * as u from "../../mod.ts";
import { thrown } from "../support/failure.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";

const ALL = { recursive: true, force: true };
const text = (path) => u.readFile(path, "utf8");
const names = (root) => u.listPaths(root, { relative: true }).sort();
const codeOf = (action) => thrown(action).code;

const SPELLINGS = {
  slashes: (path) => path,
  backslashes: win32.normalize,
  "lower case": (path) => win32.normalize(path).toLowerCase(),
  verbatim: win32.toNamespacedPath,
  URL: (path) => pathToFileURL(win32.normalize(path)),
};
for (const [how, spell] of Object.entries(SPELLINGS)) {
  test(`${how}: a file is made, replaced, copied, moved and removed on a drive and a share`, async () => {
    for (const top of ["C:/scratch/t", "D:/t", "//host/share/t"]) {
      const at = (name) => spell(`${top}/${name}`), other = spell("C:/work/moved");
      u.makeDir(at("p/q"), { recursive: true });
      for (const contents of ["old", "new"]) u.writeFile(at("p/q/file"), contents);
      await u.writeFileAsync(at("p/q/file"), "!", { append: true });
      u.link(at("p/q/file"), at("p/hard"));
      u.rename(at("p/hard"), at("p/twin"), { overwrite: false });
      u.setInfo(at("p/twin"), { mtimeNs: 10n ** 18n });
      u.copy(at("p"), at("copy"));
      await u.moveAsync(at("copy"), other);
      assert.equal(names(other), ["q", "q/file", "twin"]);
      const { mtimeNs, nlink } = u.fileInfo("C:/work/moved/q/file");
      assert.equal([text("C:/work/moved/q/file"), mtimeNs], ["new!", 10n ** 18n]);
      assert.is(nlink, u.fileInfo(top).ino === undefined ? 1 : 2);
      assert.is(u.realPath(at("p/q")), `${top}/p/q`);
      assert.is(thrown(() => u.readFile(at("none"))).path, `${top}/none`);
      for (const path of [spell(top), other]) u.remove(path, { recursive: true });
      assert.not(u.exists(top));
    }
  });
}

test("files on two drives without serial numbers are never taken for one", () => {
  const [a, b] = ["D:/same", "//host/share/same"];
  for (const top of [a, b]) u.makeDir(`${top}/sub`, { recursive: true });
  assert.equal([a, b].map((top) => u.fileInfo(top).ino), [undefined, undefined]);
  u.copy(a, `${b}/sub/copy`);
  assert.equal(names(b), ["sub", "sub/copy", "sub/copy/sub"]);
  assert.is(codeOf(() => u.copy(a, "d:/SAME/sub/copy")), "EINVAL");
});

test("relative paths start from the working directory, its drive, or another drive's", () => {
  const root = tempTree();
  process.chdir(root);
  u.makeDir("p\\q\\r", { recursive: true });
  for (const path of ["p\\a", "c:p\\b", win32.normalize(`${root.slice(2)}/p/c`), "D:d"]) {
    u.writeFile(path, "text");
  }
  assert.equal([names("p"), text("D:\\d")], [["a", "b", "c", "q", "q/r"], "text"]);
  assert.is(u.realPath("p\\none\\..\\q"), `${root}/p/q`);
  process.chdir("C:\\work");
});

test("a root, . and .. are never removed or moved", () => {
  const root = tempTree({ "k/sub/": "", "k/kept": "" });
  for (const path of ["D:/kept", "//host/share/kept"]) u.writeFile(path, "");
  process.chdir(root);
  const roots = [
    "D:\\",
    "d:/",
    "D:",
    "\\\\?\\D:\\",
    "\\\\?\\D:",
    "\\\\host\\share",
    "//host/share/",
  ];
  roots.push("\\\\?\\UNC\\host\\share\\", "\\\\.\\D:\\", new URL("file:///D:/"), "D:\\.", "D:..");
  for (const path of ["k\\sub\\..", "k\\sub\\..\\", "k\\.", "c:.", ...roots]) {
    assert.is(codeOf(() => u.remove(path, ALL)), "EINVAL", `${path}`);
    assert.is(codeOf(() => u.move(path, "C:/work/moved")), "EINVAL", `${path}`);
  }
  // Win32 would drop the spaces and dots, and so mean the directory itself.
  for (const path of ["k\\sub\\.. ", "k\\...", "k\\ ", "k.", "k "]) u.remove(path, ALL);
  process.chdir("C:\\work");
  assert.equal(names(root), ["k", "k/kept", "k/sub"]);
  assert.ok(u.exists("D:/kept") && u.exists("//host/share/kept"));
  u.makeDir("D:\\", { recursive: true });
});

test("a name is taken as it is written, even that of a device", () => {
  const root = tempTree(), odd = ["a", "a ", "a.", "con.txt", "nul"];
  u.makeDir(`${root}/from.`);
  for (const name of odd) u.writeFile(`${root}/from./${name}`, name);
  u.copy(`${root}/from.`, `${root}/to`);
  assert.equal(names(`${root}/to`).map((name) => text(`${root}/to/${name}`)), odd);
  u.remove(`${root}/to/a.`);
  assert.is(text(`${root}/to/a`), "a");
  u.remove(root, { recursive: true });
  assert.not(u.exists(root));
  u.writeFile("\\\\.\\NUL", "lost");
});

test("a name that Windows cannot hold is refused with the cause", () => {
  const root = tempTree({ file: "" });
  const makers = [
    (path) => u.writeFile(path, ""),
    (path) => u.writeFile(path, "", { append: true }),
    u.makeDir,
    (path) => u.rename(`${root}/file`, path),
    (path) => u.copy(`${root}/file`, path),
  ];
  for (const [name, cause] of [["a?", 'no "?"'], ["a\n", 'no "\\n"'], ["12:30.log", "a stream"]]) {
    for (const make of makers) assert.match(thrown(() => make(`${root}/${name}`)).reason, cause);
    assert.not(u.exists(`${root}/${name}`));
  }
  assert.equal(names(root), ["file"]);
});

test("a path of more than 260 characters works", () => {
  const root = tempTree(), deep = root + `\\${"d".repeat(100)}`.repeat(5);
  u.makeDir(deep, { recursive: true });
  for (const contents of ["old", "new"]) u.writeFile(`${deep}\\file`, contents);
  assert.is(text(`${deep}\\file`), "new");
  u.remove(root, { recursive: true });
});

test("a temporary file is in the user's temp directory", () => {
  using dir = u.tempDir(), file = u.tempFile({ dir: "d:\\" });
  assert.is(win32.normalize(win32.dirname(dir.path)), tmpdir());
  assert.match(file.path, /^D:\/tmp-\w+$/);
  assert.instance(thrown(() => u.tempFile({ prefix: "..\\" })), RangeError);
});

test("there is no mode, owner or count of blocks", () => {
  const { mode, uid, gid, blocks } = u.fileInfo(tempTree());
  assert.equal([u.capabilities().ownership, mode, uid, gid, blocks], [
    false,
    ...Array(4).fill(undefined),
  ]);
});

test("a read-only file stops a write, but not a removal or a copy over it", () => {
  const root = tempTree({ new: "new" }), [a, b] = ["a", "b"].map((name) => `${root}/${name}`);
  for (const path of [a, b]) u.writeFile(path, "old", { mode: 0o444 });
  assert.equal([u.isWritable(a), codeOf(() => u.writeFile(a, "")), text(a)], [
    false,
    "EACCES",
    "old",
  ]);
  u.copy(`${root}/new`, a, { overwrite: true });
  u.remove(b);
  assert.equal([text(a), names(root)], ["new", ["a", "new"]]);
});

test("a rename to another case loses nothing, and a directory never takes a file's place", () => {
  const root = tempTree({ file: "text", "dir/in": "", "empty/": "" });
  u.rename(`${root}/file`, `${root}/File`);
  u.move(`${root}/dir`, `${root}/DIR`);
  assert.is(codeOf(() => u.rename(`${root}/dir`, `${root}/file`)), "ENOTDIR");
  assert.is(codeOf(() => u.rename(`${root}/file`, `${root}/empty`)), "EISDIR");
  assert.is(codeOf(() => u.rename(`${root}/empty`, `${root}/dir`)), "ENOTEMPTY");
  assert.is(codeOf(() => u.copy(`${root}/dir`, `${root}/Dir/below`)), "EINVAL");
  // Wine leaves the case as it was.
  const found = names(root).map((name) => name.toLowerCase()).sort();
  assert.equal([found, text(`${root}/file`)], [["dir", "dir/in", "empty", "file"], "text"]);
});

test("two names that only Unicode takes for one stay two files", () => {
  const root = tempTree({ "ß": "1", SS: "2", "dir-ß/": "", "dir-SS": "3" });
  assert.is(codeOf(() => u.move(`${root}/ß`, `${root}/SS`)), "EEXIST");
  assert.is(codeOf(() => u.rename(`${root}/dir-ß`, `${root}/dir-SS`)), "ENOTDIR");
  assert.equal(["ß", "SS", "dir-SS"].map((name) => text(`${root}/${name}`)), ["1", "2", "3"]);
});

test("a file is replaced in one step only if icacls shows that a new one has its ACL", () => {
  const path = `${tempTree({ file: "old" })}/file`, { SystemRoot } = process.env;
  const isReplaced = () => {
    const { ino } = u.fileInfo(path);
    u.writeFile(path, "console.log('its own')");
    return u.fileInfo(path).ino !== ino;
  };
  // Wine's icacls prints nothing. Node stands in for it, and so prints what the file says.
  assert.ok(isReplaced());
  const windows = tempTree({ "System32/": "" });
  try {
    process.env.SystemRoot = windows;
    assert.not(isReplaced(), "without icacls");
    fs.copyFileSync(process.env.TEST_NODE, `${windows}/System32/icacls.exe`);
    assert.not(isReplaced(), "with another ACL");
    u.writeFile(path, "", { atomic: false });
    assert.ok(isReplaced(), "with the same ACL");
  } finally {
    process.env.SystemRoot = SystemRoot;
  }
});

test("where a hard link fails as it does on FAT, a name is still taken only once", () => {
  const root = tempTree({ a: "a" }), api = globalThis.Deno ?? process.getBuiltinModule("node:fs");
  const { linkSync } = api, keep = { overwrite: false };
  // libuv and Deno both give ERROR_INVALID_FUNCTION this code.
  api.linkSync = () => {
    throw Object.assign(new Error("Incorrect function"), { code: "EISDIR" });
  };
  try {
    assert.is(codeOf(() => u.link(`${root}/a`, `${root}/b`)), "ENOTSUP");
    u.writeFile(`${root}/b`, "b", keep);
    assert.is(codeOf(() => u.rename(`${root}/a`, `${root}/b`, keep)), "EEXIST");
    assert.equal(names(root).map((name) => text(`${root}/${name}`)), ["a", "b"]);
  } finally {
    api.linkSync = linkSync;
  }
});

test("a second copy finds every file unchanged, however its time was rounded", () => {
  const names = Array.from({ length: 300 }, (_, index) => [`from/${index}`, ""]);
  const root = tempTree(Object.fromEntries(names));
  u.copy(`${root}/from`, `${root}/to`);
  assert.is(u.copy(`${root}/from`, `${root}/to`, { overwrite: "changed" }).copied, 0);
});

test.run();
