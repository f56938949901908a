import * as fs from "node:fs";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { encodeName, open, SysError } from "../../../mod.ts";
import { selectBackend } from "../../../runtime/select.ts";
import { closing, CWD } from "../../../src/sys/files.ts";
import { descriptorsUnder } from "../../support/descriptors.ts";
import { thrown } from "../../support/failure.ts";
import { link, tempTree } from "../../support/tree.ts";

const codeOf = (action) => thrown(action).code;
const paths = (entries) => Array.from(entries, ({ path }) => path).sort();

/** `in` is to be preopened; every link in it whose name starts with "out" leads out of it. */
function fenced() {
  const top = tempTree({
    secret: "secret",
    "in-too/secret": "",
    "in/sub/file": "abc",
    "in/sub/back": link("../sub/./file"),
    "in/sub/out-up": link("../.."),
    "in/out-file": link("../secret"),
    "in/out-chain": link("sub/out-up/secret"),
    "in/out-dangling": link("../new"),
  });
  fs.symlinkSync(`${top}/secret`, `${top}/in/out-absolute`);
  return top;
}

test("a preopen is seen under its name, and implies the wasi backend", () => {
  const top = fenced(), api = open({ preopens: { "/data": `${top}/in` } });
  assert.is(api.capabilities().backend, "wasi");
  assert.match(api.capabilities().reason, "preopens");
  assert.equal(paths(api.walk("/data", { types: ["file"] })), ["/data/sub/file"]);
  assert.is(api.fileInfo("/data/sub/../sub/back").size, 3);
  assert.is(api.fileInfo("/data/sub/file").mode, fs.statSync(`${top}/in/sub/file`).mode);
  assert.is(api.fileInfo("/data/out-file", { followSymlinks: false }).type, "symlink");
});

test("no path and no link leads out, to read or to change", () => {
  const top = fenced(), before = paths(open().walk(top));
  for (const name of ["/data", `${top}/in`]) {
    const { files } = selectBackend({ preopens: { [name]: `${top}/in` } });
    const ways = ["..", "../secret", "sub/../../secret", "sub/out-up/secret", "sub/out-up/new"];
    const outside = [...ways.map((way) => `${name}/${way}`), `${name}-too/secret`, "/", "secret"];
    const links = ["file", "chain", "absolute", "dangling"].map((to) => `${name}/out-${to}`);
    for (const path of [...outside, `${top}/secret`, ...links]) {
      const error = thrown(() => files.stat(CWD, path, true));
      assert.equal([error.code, error.path], ["EACCES", path]);
      assert.match(error.message, "leads out of the preopened directories");
      assert.is(codeOf(() => files.openDir(CWD, path, true)), "EACCES");
      assert.is(codeOf(() => files.open(CWD, path, { write: true, create: true })), "EACCES");
      assert.is(codeOf(() => files.access(CWD, path, "read")), "EACCES");
    }
    for (const path of outside) {
      const actions = [
        () => files.unlink(CWD, path),
        () => files.unlink(CWD, path, true),
        () => files.mkdir(CWD, path, 0o755),
        () => files.readLink(CWD, path),
        () => files.symlink("x", CWD, path),
        () => files.link(CWD, path, CWD, `${name}/stolen`),
        () => files.rename(CWD, path, CWD, `${name}/stolen`),
        () => files.rename(CWD, `${name}/sub/file`, CWD, path),
      ];
      for (const action of actions) assert.is(codeOf(action), "EACCES", `${action} ${path}`);
    }
    closing(files, files.openDir(CWD, name, true), (at) => {
      for (const path of ["..", "../secret", `${top}/secret`, "sub/out-up/"]) {
        assert.is(codeOf(() => files.stat(at, path, false)), "EACCES", path);
      }
    });
  }
  assert.equal(paths(open().walk(top)), before);
});

test("a walk that follows links reports those that lead out, and goes on", () => {
  const api = open({ preopens: { "/data": `${fenced()}/in` } }), errors = [];
  const options = { followSymlinks: true, maxOpen: 1, onError: (e) => errors.push(e.code) };
  const files = paths(api.walk("/data", { ...options, types: ["file"] }));
  assert.equal([files, errors], [["/data/sub/back", "/data/sub/file"], Array(5).fill("EACCES")]);
});

test("an absolute link is followed as a path among the preopens", () => {
  const top = tempTree({ "a/": "", "b/file": "abc" });
  fs.symlinkSync(`${top}/b/file`, `${top}/a/link`);
  const same = open({ preopens: { [`${top}/a`]: `${top}/a`, [`${top}/b`]: `${top}/b` } });
  assert.equal([same.capabilities().absoluteLinks, same.fileInfo(`${top}/a/link`).size], [true, 3]);
  const rooted = open({ preopens: { "/": top } });
  assert.is(rooted.capabilities().absoluteLinks, false);
  assert.is(codeOf(() => rooted.fileInfo("/a/link")), "ENOENT");
  assert.is(rooted.fileInfo("/../../b/file").size, 3);
});

test("a read-only preopen refuses every change, also inside a writable one", () => {
  const top = tempTree({ "a/ro/file": "abc", "a/ro/dir/": "", mine: "", in: link("a/ro/file") });
  const preopens = { "/w": top, "/w/a/ro": { path: `${top}/a/ro`, readOnly: true } };
  const { files } = selectBackend({ preopens }), before = paths(open().walk(top));
  const file = "/w/a/ro/file", fresh = "/w/a/ro/new";
  const a = files.openDir(CWD, "/w/a", true), ro = files.openDir(a, "ro", false);
  const actions = [
    () => files.open(CWD, file, { write: true }),
    () => files.open(CWD, file, { read: true, truncate: true }),
    () => files.open(CWD, fresh, { read: true, create: true }),
    () => files.open(CWD, "/w/in", { write: true }),
    () => files.open(ro, "file", { write: true, noFollow: true }),
    () => closing(files, files.open(CWD, file, { read: true }), (fd) => files.setTimes(fd)),
    () => files.access(CWD, file, "write"),
    () => files.unlink(CWD, file),
    () => files.unlink(CWD, "/w/a/ro/dir", true),
    () => files.mkdir(CWD, fresh, 0o755),
    () => files.symlink("x", CWD, fresh),
    () => files.link(CWD, file, CWD, "/w/alias"),
    () => files.rename(CWD, file, CWD, "/w/moved"),
    () => files.rename(CWD, "/w/mine", CWD, file),
  ];
  for (const action of actions) assert.is(codeOf(action), "EROFS", `${action}`);
  assert.is(codeOf(() => files.rename(CWD, "/w/a", CWD, "/w/b")), "EBUSY");
  files.close(ro.fd);
  files.close(a.fd);
  assert.equal([paths(open().walk(top)), files.stat(CWD, file, true).size], [before, 3]);
  files.unlink(CWD, "/w/mine");
});

test("a dot-lock in a preopen excludes one taken outside, and needs the preopen writable", () => {
  const top = tempTree(),
    api = open({ preopens: { "/w": top, "/r": { path: top, readOnly: true } } });
  const lock = api.tryDotLockSync("/w/mbox");
  assert.not.ok(open().tryDotLockSync(`${top}/mbox`));
  lock.release();
  assert.is(codeOf(() => api.tryDotLockSync("/r/mbox")), "EROFS");
  assert.equal(fs.readdirSync(top), []);
});

test("a preopen stays the directory it was, and may be given as a link, a URL or bytes", () => {
  const top = tempTree({ "real/file": "", alias: link("real"), "other/secret": "" });
  const given = [`${top}/alias`, pathToFileURL(`${top}/real`), encodeName(`${top}/real`)];
  const apis = given.map((path) => open({ preopens: { "/d": path } }));
  for (const api of apis) assert.equal(paths(api.walk("/d")), ["/d/file"]);
  fs.renameSync(`${top}/real`, `${top}/moved`);
  fs.symlinkSync("other", `${top}/real`);
  for (const api of apis) assert.is(codeOf(() => api.fileInfo("/d/secret")), "ENOENT");
});

test("relative names and paths start from the working directory, or from a preopen named /", () => {
  const top = tempTree({ "data/sub/file": "" }), before = process.cwd();
  process.chdir(top);
  try {
    const api = open({ preopens: { "./data": "data" } });
    assert.equal(paths(api.walk("data")), ["data/sub", "data/sub/file"]);
    assert.is(codeOf(() => api.readDir(".")), "EACCES");
    assert.equal(paths(open({ preopens: { ".": "data" } }).readDir(".")), ["./sub"]);
    assert.equal(paths(open({ preopens: { "/": "data" } }).readDir("sub")), ["sub/file"]);
    process.chdir("data/sub");
    assert.equal(paths(api.readDir(".")), ["./file"]);
  } finally {
    process.chdir(before);
  }
});

test("no preopens means nothing is seen, and faulty ones are refused at once", () => {
  const top = tempTree({ file: "" });
  assert.is(codeOf(() => open({ preopens: {} }).fileInfo(top)), "EACCES");
  for (
    const [path, code] of [[`${top}/none`, "ENOENT"], [`${top}/file`, "ENOTDIR"], ["", "ENOENT"]]
  ) {
    const error = thrown(() => open({ preopens: { "/d": path } }));
    assert.instance(error, SysError);
    assert.equal([error.code, error.path], [code, path]);
  }
  const misspelt = { path: top, readonly: true }, vague = { path: top, readOnly: "yes" };
  const shapes = [null, top, [top], new Map(), { "/d": 1 }, { "/d": misspelt }, { "/d": vague }];
  for (const preopens of shapes) assert.instance(thrown(() => open({ preopens })), TypeError);
  assert.instance(thrown(() => open({ preopens: { "/d": top, "/d/": top } })), RangeError);
  assert.match(thrown(() => open({ backend: "ffi", preopens: {} })).message, "needs the wasi");
});

test("writeFile and remove stay inside the preopens, and out of a read-only one", () => {
  const top = fenced(), other = tempTree({ "dir/file": "old" }), all = { recursive: true };
  const api = open({
    preopens: { "/in": `${top}/in`, "/in/sub/ro": { path: other, readOnly: true } },
  });
  const refused = [
    () => api.writeFile("/in/out-file", ""),
    () => api.writeFile("/in/out-dangling", ""),
    () => api.remove("/in/sub/out-up/in-too", all),
    () => api.writeFile("/in/sub/ro/dir/file", ""),
    () => api.remove("/in/sub/ro/dir", all),
    () => api.remove("/in/sub", all),
  ];
  assert.equal(refused.map(codeOf), ["EACCES", "EACCES", "EACCES", "EROFS", "EROFS", "EBUSY"]);
  api.writeFile("/in/sub/back", "new");
  assert.is(fs.readFileSync(`${top}/in/sub/file`, "utf8"), "new");
  open({ preopens: { "/in": `${top}/in` } }).remove("/in/sub", all);
  assert.equal(fs.readdirSync(top).sort(), ["in", "in-too", "secret"]);
  assert.not(fs.existsSync(`${top}/in/sub`));
});

test("a root among preopens keeps those below it, and their readOnly", () => {
  const top = tempTree({ "a/mine": "" }), other = tempTree({ file: "abc" });
  const api = open({ preopens: { "/w": top, "/w/a/ro": { path: other, readOnly: true } } });
  assert.is(codeOf(() => api.openRoot(top)), "EACCES");
  const root = api.openRoot("/w/a"), inner = root.openRoot("ro");
  root.writeFile("ro/../mine", root.readFile("ro/file"));
  const changes = [() => root.writeFile("ro/file", ""), () => inner.remove("file")];
  assert.equal([changes.map(codeOf), api.fileInfo("/w/a/mine").size], [["EROFS", "EROFS"], 3]);
  root.close();
  inner.close();
});

test("preopens hold no descriptor between calls", () => {
  const top = fenced();
  for (let i = 0; i < 20; i++) {
    const api = open({ preopens: { "/d": `${top}/in` } });
    assert.equal([api.exists("/d/sub/back"), api.exists("/d/sub/out-up/secret")], [true, false]);
  }
  assert.is(descriptorsUnder(top), 0);
});

test.run();
