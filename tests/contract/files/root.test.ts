import * as assert from "uvu/assert";
import * as plain from "../../../mod.ts";
import { openRoot as confinedTo } from "../../../src/files/root.ts";
import { confine } from "../../../src/sys/confined.ts";
import { closing, CWD } from "../../../src/sys/files.ts";
import { runAsync } from "../../../src/sys/scheduler.ts";
import { call } from "../../../src/sys/steps.ts";
import { backend, capabilities, files, FIXTURES } from "../../support/env.ts";
import { rejected, thrown } from "../../support/failure.ts";
import { trace } from "../../support/file-trace.ts";
import { ifLinks, IS_WINDOWS, MAKES_SYMLINKS, needSymlinks, test } from "../../support/test.ts";
import { link, linkOrFile, tempTree } from "../../support/tree.ts";

const { openRoot } = plain;
const codeOf = (action) => thrown(action).code;
const paths = (entries) => Array.from(entries, ({ path }) => path).sort();
const state = (top) =>
  Array.from(plain.walk(top, { sort: true }), (e) => [e.path, e.info().size, e.info().mtimeNs]);

/** `in` is to be the root; every link in it whose name starts with "out" leads out of it. */
function fenced() {
  const top = tempTree({
    secret: "secret",
    "other/secret": "secret",
    "in/sub/file": "abc",
    "in/sub/back": linkOrFile("../sub/./file"),
    "in/sub/out-up": linkOrFile("../.."),
    "in/alias": linkOrFile("sub"),
    "in/out-dir": linkOrFile("../other"),
    "in/out-file": linkOrFile("../secret"),
    "in/out-and-in": linkOrFile("../in/sub/file"),
    "in/out-dangling": linkOrFile("../new"),
  });
  return { top, path: `${top}/in` };
}

test("paths start at the root, and may go up and through links inside it", () => {
  needSymlinks();
  using root = openRoot(fenced().path);
  for (const path of ["sub/file", "./sub//file", "sub/../alias/back", "alias/../sub/file"]) {
    assert.is(root.readFile(path, "utf8"), "abc");
  }
  root.makeDir("a/b/c", { recursive: true });
  for (const text of ["old", "new"]) root.writeFile("a/b/../b/text", text);
  root.writeFile("alias/back", "through");
  root.rename("a/b", "alias/b");
  assert.equal(root.listPaths(".", { types: ["file"] }).sort(), ["./sub/b/text", "./sub/file"]);
  assert.equal([root.readFile("sub/file", "utf8"), root.isSymlink("sub/back")], ["through", true]);
  assert.equal(paths(root.glob("alias/**/t*")), ["alias/b/text"]);
  assert.is(root.diskUsage("sub")[0].inodes, 7);
  root.remove("sub", { recursive: true });
  assert.not(root.exists("sub"));
});

test("no path and no link leads out, and an error shows the path as it was given", () => {
  const { top, path } = fenced();
  const hasAbsoluteLink = capabilities.absoluteLinks && MAKES_SYMLINKS;
  if (hasAbsoluteLink) files.symlink(`${path}/sub`, CWD, `${path}/absolute`);
  const before = state(top);
  using root = openRoot(path);
  const outside = [
    "../secret",
    "sub/../../secret",
    ...ifLinks("sub/out-up/secret", "out-dir/secret"),
  ];
  outside.push("../in/sub/file", `${top}/secret`, `${path}/sub/file`, "/sub/file");
  if (hasAbsoluteLink) outside.push("absolute/file");
  const links = [
    "..",
    "/",
    ...ifLinks("out-file", "out-and-in", "out-dangling", "out-dir", "out-dir/"),
  ];
  const following = [
    (path) => root.readFile(path),
    (path) => root.writeFile(path, "x"),
    (path) => root.writeFile(path, "x", { atomic: false }),
    (path) => root.fileInfo(path),
    (path) => root.readDir(path),
    (path) => root.openRoot(path),
    (path) => root.setInfo(path, { mtimeNs: 0n }),
    (path) => root.truncate(path, 0),
    (path) => root.openFile(path, { write: true, create: true }),
    (path) => root.getXattr(path, "user.a"),
    (path) => root.fileSystemInfo(path),
  ];
  const naming = [
    (path) => root.fileInfo(path, { followSymlinks: false }),
    (path) => root.listPaths(path),
    (path) => root.remove(path, { recursive: true, force: true }),
    (path) => root.makeDir(path),
    (path) => root.readLink(path),
    (path) => root.symlink("sub", path),
    (path) => root.link(path, "taken"),
    (path) => root.link("sub/file", path),
    (path) => root.copy(path, "taken"),
    (path) => root.copy("sub", path),
    (path) => root.move(path, "taken"),
    (path) => root.move("sub", path),
    (path) => root.rename(path, "taken"),
    (path) => root.rename("sub/file", path),
    (path) => root.rename("sub/file", path, { overwrite: false }),
  ];
  for (const [actions, given] of [[following, [...outside, ...links]], [naming, outside]]) {
    for (const action of actions) {
      for (const path of given) {
        const error = thrown(() => action(path));
        assert.equal([error.code, error.path], ["EACCES", path], `${action} ${path}`);
        assert.match(error.message, "leads out of the root");
      }
    }
  }
  assert.equal([...outside, ...links].filter((path) => root.exists(path)), []);
  for (const path of links) assert.is(codeOf(() => root.realPath(path)), "EACCES");
  assert.is(codeOf(() => root.writeFile("new", "", { tempDir: top })), "EACCES");
  for (const path of ["../a/b", ...ifLinks("out-dir/a/b")]) {
    assert.is(codeOf(() => root.makeDir(path, { recursive: true })), "EACCES");
  }
  for (const pattern of ["../*", `${top}/*`, ...ifLinks("out-dir/*")]) {
    assert.is(codeOf(() => [...root.glob(pattern)]), "EACCES");
  }
  assert.equal(state(top), before);
  const missing = thrown(() => root.readFile("alias/none"));
  assert.equal([missing.path, missing.message.includes(top)], ["alias/none", false]);
});

test("trees are copied and moved, and the async forms are confined too", async () => {
  needSymlinks();
  const { top, path } = fenced();
  using root = openRoot(path);
  root.copy("alias/", "one");
  await root.copyAsync("one", "two");
  await root.moveAsync("two", "sub/three");
  await root.writeFileAsync("alias/three/file", "async");
  assert.is(await root.readFileAsync("sub/three/file", "utf8"), "async");
  assert.equal([root.readLink("one/out-up"), root.realPath("alias/back")], ["../..", "./sub/file"]);
  assert.is(codeOf(() => root.copy("sub", "alias/inside")), "EINVAL");
  await root.removeAsync("one", { recursive: true });
  assert.not(root.exists("one"));
  if (capabilities.fileSystemInfo) {
    assert.is(root.fileSystemInfo(".").type, plain.fileSystemInfo(top).type);
  }
  for (const outside of [`${top}/secret`, "out-dir/secret"]) {
    const calls = [
      () => root.readFileAsync(outside),
      () => root.writeFileAsync(outside, ""),
      () => root.copyAsync(outside, "taken"),
      () => root.removeAsync(outside),
    ];
    for (const call of calls) assert.is((await rejected(call)).code, "EACCES", `${call}`);
  }
});

test("an open file outlasts the root", async () => {
  const root = openRoot(fenced().path, { readOnly: true });
  using file = root.openFile("sub/file");
  assert.is(codeOf(() => file.setInfo({ mtimeNs: 0n })), "EROFS");
  root.close();
  assert.is(await file.readAsync(new Uint8Array(9)), 3);
});

test("walks that follow links report those that lead out, on any number of threads", () => {
  needSymlinks();
  using root = openRoot(fenced().path);
  const expected = ["./alias/back", "./alias/file", "./sub/back", "./sub/file"];
  for (const threads of capabilities.threads ? [1, 2, "auto"] : [1]) {
    const codes = new Set(), onError = ({ code }) => codes.add(code);
    const options = { followSymlinks: true, types: ["file"], threads, onError };
    assert.equal(root.listPaths(".", { ...options, threadsAfter: 0 }).sort(), expected);
    assert.equal(paths(root.walk(".", { ...options, maxOpen: 1 })), expected);
    assert.equal(paths(root.glob("./**", options)), expected);
    assert.equal([...codes], ["EACCES"]);
  }
});

test("a link's own name can be used, and a slash after it changes nothing outside", () => {
  needSymlinks();
  const { top, path } = fenced(), before = state(`${top}/other`);
  using root = openRoot(path);
  assert.is(codeOf(() => root.rename("out-dir/", "moved")), "ENOTDIR");
  assert.is(codeOf(() => root.remove("out-dir/", { recursive: true })), "ENOTDIR");
  assert.is(codeOf(() => root.makeDir("out-dangling/")), "EEXIST");
  assert.is(codeOf(() => root.readFile("sub/file/")), "ENOTDIR");
  assert.is(codeOf(() => root.writeFile("new/", "")), "EISDIR");
  assert.is(codeOf(() => root.rename(".", "sub/x")), "EBUSY");
  assert.is(codeOf(() => root.rename("sub/.", "x")), "EBUSY");
  root.rename("out-dir", "moved");
  root.remove("moved", { recursive: true });
  assert.equal([state(`${top}/other`), plain.exists(`${top}/new`)], [before, false]);
});

test("random calls end as they do without a root", () => {
  needSymlinks();
  const outcomes = (lines) => lines.map((line) => line.replace(/(: E[A-Z]+|: fails) \w+/, "$1"));
  for (const seed of [1, 2, 3]) {
    const confined = confinedTo(backend, tempTree());
    const lines = outcomes(trace(confined.files, ".", seed));
    confined.confinement.close();
    outcomes(trace(files, tempTree(), seed)).forEach((line, i) => assert.is(lines[i], line));
  }
});

test("loops of links and paths that go up again and again end", () => {
  using root = openRoot(tempTree({ loop: link("loop"), "a/": "" }));
  assert.is(codeOf(() => root.fileInfo("loop")), "ELOOP");
  assert.is(root.fileType("a/../".repeat(100)), "directory");
  assert.is(codeOf(() => root.fileInfo("a/../".repeat(1000))), "ELOOP");
  assert.equal(["", "a\0"].map((path) => codeOf(() => root.fileInfo(path))), ["ENOENT", "EINVAL"]);
});

test("`..` does not lead out of a directory that was moved out of the root", () => {
  const top = tempTree({ "in/a/b/up": link("../secret"), "other/secret": "" });
  const { files: inside, confinement } = confinedTo(backend, `${top}/in`);
  closing(inside, inside.openDir(CWD, "a/b", false), (at) => {
    plain.rename(`${top}/in/a/b`, `${top}/other/b`);
    for (const path of ["../secret", "up"]) {
      assert.is(codeOf(() => inside.stat(at, path, true)), "ENOENT");
    }
  });
  confinement.close();
});

test("readOnly refuses every change, also by a descriptor and in a root inside", () => {
  const { top, path } = fenced(), before = state(top);
  using root = openRoot(path, { readOnly: true });
  using inner = root.openRoot("sub", { readOnly: false });
  const { files: inside, confinement } = confinedTo(backend, path, { readOnly: true });
  const onFd = (action) => () => closing(inside, inside.open(CWD, "sub/file", {}), action);
  const actions = [
    () => root.writeFile("sub/file", ""),
    () => root.writeFile("new", "", { atomic: false }),
    () => inner.writeFile("file", ""),
    () => root.makeDir("new"),
    () => root.remove("sub", { recursive: true }),
    () => root.rename("sub", "new"),
    () => root.setInfo("sub/file", { mtimeNs: 0n }),
    () => root.tempFile(),
    () => root.link("sub/file", "new"),
    () => root.symlink("sub", "new"),
    () => root.truncate("sub/file", 0),
    () => root.openFile("sub/file", { append: true }),
    () => root.copy("sub", "new"),
    () => inside.mknod(CWD, "new", 0o010600, 0n),
    onFd((fd) => inside.setTimes(fd)),
    onFd((fd) => inside.setMode(fd, 0)),
    onFd((fd) => inside.setOwner(fd, 1, 1)),
    onFd((fd) => inside.setXattr(fd, "user.a", Uint8Array.of(1))),
  ];
  for (const action of actions) assert.is(codeOf(action), "EROFS", `${action}`);
  confinement.close();
  assert.equal([root.isWritable("sub/file"), inner.readFile("file", "utf8")], [false, "abc"]);
  assert.equal(state(top), before);
});

test("no device is made in a root", () => {
  const { files: inside, confinement } = confinedTo(backend, tempTree());
  assert.match(thrown(() => inside.mknod(CWD, "null", 0o020600, 0x103n)).message, "A device");
  confinement.close();
});

test("a root inside a root is narrower, and outlives it", () => {
  needSymlinks();
  const outer = openRoot(fenced().path);
  using inner = outer.openRoot("alias");
  outer.close();
  assert.equal([inner.readFile("file", "utf8"), inner.exists("back")], ["abc", false]);
});

test("after close every call is EBADF, even once the descriptor is used again", async () => {
  const root = openRoot(fenced().path), entries = root.walk("."), temp = root.tempFile();
  root.close();
  using other = openRoot(tempTree({ "sub/file": "other" }));
  root.close();
  for (const action of [() => root.exists("."), () => entries.next(), () => temp.remove()]) {
    assert.is(codeOf(action), "EBADF");
  }
  assert.is((await rejected(root.listPathsAsync("."))).code, "EBADF");
  assert.is(other.readFile("sub/file", "utf8"), "other");
});

test("an async call keeps the root open until it ends", async () => {
  const top = tempTree(), confined = confinedTo(backend, top);
  await runAsync(confined, ["made"], function* (at) {
    confined.confinement.close();
    yield* call("mkdir", at, "made", 0o755);
    assert.is(codeOf(() => confined.files.stat(at, top, true)), "EACCES");
  });
  assert.ok(plain.isDirectory(`${top}/made`));
  assert.is(codeOf(() => confined.files.stat(CWD, "made", true)), "EBADF");
});

test("the same files can be made again from plain data", () => {
  needSymlinks();
  const { files: inside, confinement } = confinedTo(backend, fenced().path);
  const sent = (value) => JSON.parse(JSON.stringify(value));
  const again = confine(backend, sent(confinement.data)).files;
  closing(inside, inside.openDir(CWD, "alias", true), (at) => {
    assert.is(again.stat(sent(at), "back", true).size, 3);
    assert.is(thrown(() => again.stat(sent(at), "../..", true)).path, "alias/../..");
  });
  confinement.close();
});

test("a descriptor or a reader from outside is no way in", () => {
  const { top, path } = fenced();
  using root = openRoot(path);
  for (const name of ["fileInfo", "exists", "isReadable"]) {
    assert.match(thrown(() => root[name](0)).message, "not a descriptor");
  }
  assert.equal(paths(root.readDir(root.readDir("sub").transfer())).length, 3);
  if (!capabilities.threads) return;
  const handover = plain.readDir(top).transfer();
  assert.is(codeOf(() => root.readDir(handover)), "EACCES");
  plain.readDir(handover).close();
});

test("temporary files are made in the root, and nothing outside is consulted", () => {
  const top = tempTree({ "sub/": "" });
  using root = openRoot(top);
  {
    using file = root.tempFile({ contents: "x" }), dir = root.tempDir({ dir: "sub" });
    assert.equal(root.listPaths(".").sort(), ["./sub", `./${dir.path}`, file.path]);
  }
  assert.equal(root.listPaths("."), ["./sub"]);
  assert.is(codeOf(() => root.tempFile({ dir: top })), "EACCES");
  assert.match(
    thrown(() => root.expandPath("~root")).message,
    IS_WINDOWS ? "current user" : "EACCES",
  );
  assert.instance(thrown(() => root.expandPath("$TEST_TARGET")), RangeError);
  assert.is(root.findProgram("sh"), undefined);
});

test("git's rules come from the root down, and never from above it", () => {
  const repository = (at, rules) => ({
    [`${at}.git/HEAD`]: "ref: refs/heads/main\n",
    [`${at}.git/objects/`]: "",
    [`${at}.git/refs/`]: "",
    [`${at}.gitignore`]: rules,
  });
  const top = tempTree({ ...repository("", "*.o\n"), "a/x.o": "", "a/x.c": "", "b/y.o": "" });
  const options = { gitignore: true };
  using whole = openRoot(top), part = openRoot(`${top}/a`);
  assert.equal(whole.listPaths("a", options), ["a/x.c"]);
  assert.equal(paths(whole.glob("{.,../b}/*", { ...options, root: "a" })), ["a/./x.c"]);
  assert.equal(["x.o", "x.c"].map((name) => whole.matcher("a", options).test(name)), [false, true]);
  assert.equal(part.listPaths(".", options).sort(), ["./x.c", "./x.o"]);
  const { test: passes } = part.matcher(".", options);
  assert.equal(["x.o", "../x.c", "/x.c"].map((path) => passes(path)), [true, false, false]);
});

test("raw names and long paths work as they do outside", () => {
  using root = openRoot(tempTree());
  if (capabilities.rawNames) {
    root.makeDir("d\udcff/e", { recursive: true });
    root.writeFile(plain.encodeName("d\udcff/e/f\udcfe"), "raw");
    assert.equal(root.listPaths("d\udcff/e"), ["d\udcff/e/f\udcfe"]);
  } else assert.is(codeOf(() => root.writeFile("\udcff", "")), "EILSEQ");
  if (!capabilities.longPaths) return;
  const deep = Array(50).fill("n".repeat(100)).join("/");
  root.makeDir(deep, { recursive: true });
  root.writeFile(`${deep}/leaf`, "deep");
  assert.is(root.readFile(`${deep}/leaf`, "utf8"), "deep");
  assert.is([...root.walk(deep.slice(0, 100), { maxOpen: 2 })].length, 50);
  root.remove(deep.slice(0, 100), { recursive: true });
  assert.not(root.exists(deep.slice(0, 100)));
});

test("a root has every function of dir and files, and bad input is refused", () => {
  const top = tempTree({ file: "" });
  using root = openRoot(top);
  for (const name of ["walk", "glob", "readFile", "tempDir"]) assert.type(root[name], "function");
  assert.is(root.SysError, plain.SysError);
  assert.is(codeOf(() => openRoot(`${top}/file`)), "ENOTDIR");
  if (!IS_WINDOWS) {
    assert.is(codeOf(() => openRoot(`${FIXTURES}/special/fifo`)), "ENOTDIR");
    using special = openRoot(`${FIXTURES}/special`);
    for (const path of ["fifo", "fifo/x"]) {
      assert.is(codeOf(() => special.readDir(path)), "ENOTDIR");
    }
  }
  assert.is(codeOf(() => openRoot("")), "ENOENT");
  assert.match(thrown(() => openRoot(top, { readonly: true })).message, '"readonly"');
  assert.instance(thrown(() => openRoot(top, { readOnly: "yes" })), TypeError);
  openRoot(top, { readOnly: undefined }).close();
});

test.run();
