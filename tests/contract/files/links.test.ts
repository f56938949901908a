import * as assert from "uvu/assert";
import * as u from "../../../mod.ts";
import { capabilities, FIXTURES } from "../../support/env.ts";
import { thrown } from "../../support/failure.ts";
import { IS_MACOS, IS_WINDOWS, MAKES_SYMLINKS, needSymlinks, test } from "../../support/test.ts";
import { link, linkOrFile, tempTree } from "../../support/tree.ts";

const OWN = { followSymlinks: false };
const failure = (action) => {
  const { code, path } = thrown(action);
  return [code, path];
};

test("a symbolic link holds its target as given", () => {
  needSymlinks();
  const root = tempTree({ "a/file": "text" });
  const targets = ["a/file", "./a//../none/", "é\n ", "x/".repeat(500)];
  if (capabilities.rawNames) targets.push("caf\udce9");
  if (capabilities.absoluteLinks) targets.push("/no/such");
  targets.forEach((target, i) => {
    u.symlink(target, `${root}/${i}`);
    assert.is(u.readLink(`${root}/${i}`), target);
  });
  assert.is(u.readFile(`${root}/0`, "utf8"), "text");
  u.symlink(u.encodeName("a"), u.encodeName(`${root}/bytes`));
  assert.is(u.readLink(new URL(`file://${root}/bytes`)), "a");
});

test("no link replaces a name, and an error has the path at fault", () => {
  const root = tempTree({ file: "text", "dir/": "", dangling: linkOrFile("none") });
  const [file, dir, dangling, none] = ["file", "dir", "dangling", "none"].map((n) =>
    `${root}/${n}`
  );
  for (const taken of [file, dir, dangling]) {
    if (MAKES_SYMLINKS) assert.equal(failure(() => u.symlink("x", taken)), ["EEXIST", taken]);
    assert.equal(failure(() => u.link(file, taken)), ["EEXIST", taken]);
  }
  assert.equal(failure(() => u.link(none, `${root}/new`)), ["ENOENT", none]);
  assert.equal(failure(() => u.link(file, `${none}/new`)), ["ENOENT", `${none}/new`]);
  assert.equal(failure(() => u.link(dir, none)), ["EPERM", dir]);
  assert.equal(failure(() => u.symlink("", none)), ["ENOENT", none]);
  assert.is(thrown(() => u.symlink("a\0b", none)).code, "EINVAL");
  assert.equal(failure(() => u.readLink(file)), ["EINVAL", file]);
  assert.equal(failure(() => u.readLink(none)), ["ENOENT", none]);
  assert.instance(thrown(() => u.symlink(undefined, none)), TypeError);
  assert.is(u.listPaths(root).length, 3);
});

test("a hard link is the same file, and of a symbolic link the same link", () => {
  const root = tempTree({ file: "text", soft: linkOrFile("file") });
  if (IS_MACOS) assert.is(thrown(() => u.link(`${root}/soft`, `${root}/soft2`)).code, "ENOTSUP");
  for (const name of IS_MACOS ? ["file"] : ["file", "soft"]) {
    u.link(`${root}/${name}`, `${root}/${name}2`);
    const [old, made] = [name, `${name}2`].map((name) => u.fileInfo(`${root}/${name}`, OWN));
    assert.equal([made.ino, made.type, made.nlink], [old.ino, old.type, 2]);
  }
});

test("realPath resolves links before `..`", () => {
  const root = u.realPath(tempTree({
    "a/b/file": "",
    deep: link("a/b"),
    chain: link("deep/../b/file"),
    loop: link("loop"),
    dangling: link("none"),
  }));
  assert.is(u.realPath(`${root}/deep/..`), `${root}/a`);
  assert.is(u.realPath(`${root}//./chain`), `${root}/a/b/file`);
  assert.is(u.realPath(`${root}/deep/`), `${root}/a/b`);
  const codes = { loop: "ELOOP", dangling: "ENOENT", "none/..": "ENOENT", "chain/": "ENOTDIR" };
  for (const [name, code] of Object.entries(codes)) {
    assert.equal(failure(() => u.realPath(`${root}/${name}`)), [code, `${root}/${name}`]);
  }
  assert.is(thrown(() => u.realPath("")).code, "ENOENT");
});

test("makeFifo makes one, or says that it cannot", () => {
  const path = `${tempTree()}/fifo`;
  assert.match(thrown(() => u.makeFifo(path, { mod: 0o600 })).message, '"mod"');
  assert.instance(thrown(() => u.makeFifo(path, { mode: 0o60600 })), RangeError);
  if (!capabilities.specialFiles) {
    return assert.instance(thrown(() => u.makeFifo(path)), u.UnsupportedError);
  }
  u.makeFifo(path, { mode: 0o600 });
  assert.is(u.fileInfo(path).mode, 0o10600);
  assert.equal(failure(() => u.makeFifo(path, { mode: undefined })), ["EEXIST", path]);
});

test("truncate cuts a file, or lengthens it with zeros", () => {
  const root = tempTree({ file: "abcdef", link: linkOrFile("file") }), path = `${root}/file`;
  u.truncate(MAKES_SYMLINKS ? `${root}/link` : path, 2);
  u.truncate(path, 4);
  assert.equal([...u.readFile(path)], [97, 98, 0, 0]);
  u.truncate(path, 2 ** 32 + 1);
  assert.is(u.fileInfo(path).size, 2 ** 32 + 1);
  for (const size of [-1, 0.5, "1", undefined, Infinity, 2 ** 53]) {
    assert.instance(thrown(() => u.truncate(path, size)), RangeError);
  }
  u.truncate(path, 0);
});

test("truncate makes no file, and waits for no FIFO", () => {
  const root = tempTree(), fifo = `${FIXTURES}/special/fifo`;
  assert.equal(failure(() => u.truncate(`${root}/none`, 0)), ["ENOENT", `${root}/none`]);
  assert.equal(failure(() => u.truncate(root, 0)), ["EISDIR", root]);
  if (!IS_WINDOWS) assert.equal(failure(() => u.truncate(fifo, 0)), ["EINVAL", fifo]);
  assert.equal(u.listPaths(root), []);
});

test("all of them take raw names and long paths", () => {
  needSymlinks();
  let dir = u.realPath(tempTree());
  if (capabilities.rawNames) dir += "/\udcff";
  if (capabilities.longPaths) dir += `/${"d".repeat(200)}`.repeat(22);
  u.makeDir(dir, { recursive: true });
  u.writeFile(`${dir}/file`, "text");
  u.link(`${dir}/file`, `${dir}/hard`);
  u.symlink("hard", `${dir}/soft`);
  u.truncate(`${dir}/soft`, 1);
  u.setInfo(`${dir}/soft`, {
    mtimeNs: 10n ** 9n,
    mode: capabilities.ownership ? 0o600 : undefined,
  });
  const { size, mtimeNs } = u.fileInfo(`${dir}/file`);
  assert.equal([size, mtimeNs, u.readLink(`${dir}/soft`)], [1, 10n ** 9n, "hard"]);
  assert.is(u.realPath(`${dir}/soft`), `${dir}/hard`);
  if (capabilities.fileSystemInfo) assert.ok(u.fileSystemInfo(dir).totalBytes > 0);
  if (capabilities.specialFiles) u.makeFifo(`${dir}/fifo`);
  if (capabilities.xattrs) {
    u.setXattr(`${dir}/soft`, "user.a", "1");
    assert.equal(u.getXattr(`${dir}/file`, "user.a", OWN), Uint8Array.of(49));
  }
});

test.run();
