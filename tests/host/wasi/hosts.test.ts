// The module on preview 1 hosts that others wrote.

import * as fs from "node:fs";
import { WASI as RuntimeWasi } from "node:wasi";
import { Directory, File, PreopenDirectory, WASI } from "@bjorn3/browser_wasi_shim";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { encodeName, open } from "../../../mod.ts";
import { selectBackend } from "../../../runtime/select.ts";
import { closing, CWD, writeAll } from "../../../src/sys/files.ts";
import { readFile } from "../../../src/sys/read-file.ts";
import { FIXTURES } from "../../support/env.ts";
import { thrown } from "../../support/failure.ts";
import { link, tempTree } from "../../support/tree.ts";

const codeOf = (action) => thrown(action).code;
const paths = (entries) => Array.from(entries, ({ path }) => path).sort();
const file = (text) => new File(encodeName(text));

function inMemory(contents, name = "/mem") {
  const streams = [undefined, undefined, undefined];
  const preopen = new PreopenDirectory(name, new Map(Object.entries(contents)));
  return new WASI([], [], [...streams, preopen], { debug: false });
}

const onDisk = (root) => new RuntimeWasi({ version: "preview1", preopens: { "/disk": root } });

test("browser_wasi_shim: a tree in memory is walked, and what it cannot tell is undefined", () => {
  const sub = new Directory([["é.txt", file("abc")], ["deep", new Directory([["x", file("")]])]]);
  const api = open({ wasiHost: inMemory({ sub, top: file("") }) });
  const expected = ["/mem/sub", "/mem/sub/deep", "/mem/sub/deep/x", "/mem/sub/é.txt", "/mem/top"];
  for (const maxOpen of [1, 32]) assert.equal(paths(api.walk("/mem", { maxOpen })), expected);
  const { type, size, mode, uid, nlink, mtime } = api.fileInfo("/mem/sub/deep/../é.txt");
  assert.equal([type, size, mode, uid, nlink, mtime], ["file", 3, ...Array(4).fill(undefined)]);
  const { backend, reason, ...flags } = api.capabilities();
  assert.equal([backend, Object.values(flags).includes(true)], ["wasi", false]);
  assert.match(reason, "wasiHost");
  const faulty = ["/mem/none", "/mem/top", "/mem/..", FIXTURES, "/mem/\udcff"];
  const codes = faulty.map((path) => codeOf(() => api.readDir(path)));
  assert.equal(codes, ["ENOENT", "ENOTDIR", "EACCES", "EACCES", "EILSEQ"]);
});

test("browser_wasi_shim: files are made, renamed and removed by relative paths", () => {
  const { files } = selectBackend({ wasiHost: inMemory({}, "/") });
  const create = () => files.open(CWD, "d/a", { write: true, create: true, exclusive: true });
  files.mkdir(CWD, "d", 0o755);
  closing(files, create(), (fd) => writeAll(files, fd, encodeName("text")));
  assert.is(codeOf(create), "EEXIST");
  files.rename(CWD, "d/a", CWD, "b");
  files.unlink(CWD, "d", true);
  assert.equal([...readFile(files, CWD, "/b", 9)], [...encodeName("text")]);
  files.unlink(CWD, "b");
  assert.is(codeOf(() => files.stat(CWD, "b", true)), "ENOENT");
});

test("a large directory takes few reads, as each may cost a host the whole directory", () => {
  const names = Array.from({ length: 40_000 }, (_, i) => `entry-${i}`);
  const host = inMemory(Object.fromEntries(names.map((name) => [name, file("")])));
  // The shim copies its whole listing for each entry, so a stand-in serves the same names.
  let reads = 0;
  host.wasiImport.fd_readdir = (_fd, into, size, cookie, used) => {
    const view = new DataView(host.inst.exports.memory.buffer), bytes = new Uint8Array(view.buffer);
    let at = into, index = Number(cookie);
    for (reads++; index < names.length && at + 40 <= into + size; index++) {
      view.setBigUint64(at, BigInt(index + 1), true);
      view.setUint32(at + 16, names[index].length, true);
      view.setUint8(at + 20, 4);
      bytes.set(encodeName(names[index]), at + 24);
      at += 24 + names[index].length;
    }
    // What is left of the buffer holds the start of an entry that does not fit.
    if (index < names.length) bytes.fill(0xff, at, at = into + size);
    view.setUint32(used, at - into, true);
    return 0;
  };
  assert.equal(Array.from(open({ wasiHost: host }).readDir("/mem"), ({ name }) => name), names);
  assert.ok(reads <= 7, `${reads} reads`);
});

test("a host without the calls that the module once did not import still serves", () => {
  const host = inMemory({});
  delete host.wasiImport.fd_sync;
  delete host.wasiImport.fd_filestat_set_size;
  const api = open({ wasiHost: host });
  for (const text of ["text", "a longer text", "short"]) {
    api.writeFile("/mem/file", text);
    assert.is(api.readFile("/mem/file", "utf8"), text);
  }
});

test("node:wasi: a file that is written keeps its mode", () => {
  const root = tempTree({ file: "old text" }), api = open({ wasiHost: onDisk(root) });
  fs.chmodSync(`${root}/file`, 0o700);
  api.writeFile("/disk/file", "new");
  assert.equal([api.readFile("/disk/file", "utf8"), fs.statSync(`${root}/file`).mode], [
    "new",
    0o100700,
  ]);
});

test("a path passes through a directory that the host may search but not open", () => {
  const inner = new Directory([["file", file("abc")]]);
  const host = inMemory({ shut: new Directory([["shut", inner]]) }),
    { path_open } = host.wasiImport;
  const O_DIRECTORY = 2, EACCES = 2;
  host.wasiImport.path_open = (...args) => args[4] & O_DIRECTORY ? EACCES : path_open(...args);
  const api = open({ wasiHost: host });
  assert.is(api.readFile("/mem/shut/shut/../shut/file", "utf8"), "abc");
  assert.is(codeOf(() => api.readDir("/mem/shut")), "EACCES");
});

test("an interrupted call is made again", () => {
  const host = inMemory({ a: file("abc") }), { path_filestat_get } = host.wasiImport, EINTR = 27;
  let calls = 0;
  host.wasiImport.path_filestat_get = (...args) => ++calls % 3 ? EINTR : path_filestat_get(...args);
  assert.is(open({ wasiHost: host }).fileInfo("/mem/a").size, 3);
});

test("node:wasi: a real tree is walked, with links, and none leads out", () => {
  const top = tempTree({
    secret: "",
    "in/a/b/file": "abc",
    "in/a/up": link("../a/b"),
    "in/out": link(".."),
  });
  const api = open({ wasiHost: onDisk(`${top}/in`) });
  const expected = paths(open().walk(`${top}/in`)).map((path) =>
    path.replace(`${top}/in`, "/disk")
  );
  assert.equal(paths(api.walk("/disk", { maxOpen: 1 })), expected);
  const { size, mode } = api.fileInfo("/disk/a/up/file");
  assert.equal([size, mode], [3, undefined]);
  for (const path of ["/disk/out/secret", "/disk/../secret", `${top}/secret`]) {
    assert.is(codeOf(() => api.fileInfo(path)), "EACCES");
  }
  const { files } = selectBackend({ wasiHost: onDisk(`${top}/in`) });
  assert.is(codeOf(() => files.openDir(CWD, "/disk/a/up", false)), "ENOTDIR");
  assert.is(codeOf(() => files.open(CWD, "/disk/a/up", { noFollow: true })), "ELOOP");
});

test("node:wasi: a directory larger than one read comes whole", () => {
  const root = tempTree({ first: "" });
  for (let i = 0; i < 3000; i++) fs.linkSync(`${root}/first`, `${root}/entry-${i}`);
  const names = Array.from(open({ wasiHost: onDisk(root) }).readDir("/disk"), ({ name }) => name);
  assert.equal([names.length, new Set(names).size], [3001, 3001]);
});

const HOSTS = {
  browser_wasi_shim: () => inMemory({}, "/disk"),
  "node:wasi": () => onDisk(tempTree()),
};

for (const [name, makeHost] of Object.entries(HOSTS)) {
  test(`${name}: a dot-lock has one holder, and leaves nothing behind`, () => {
    const api = open({ wasiHost: makeHost() }), lock = api.tryDotLockSync("/disk/mbox");
    assert.equal(paths(api.readDir("/disk")), ["/disk/mbox.lock"]);
    assert.not.ok(api.tryDotLockSync("/disk/mbox"));
    lock.release();
    assert.equal(paths(api.readDir("/disk")), []);
  });

  test(`${name}: files are written, replaced, read, renamed and removed`, () => {
    const api = open({ wasiHost: makeHost() });
    api.makeDir("/disk/a/b/c", { recursive: true });
    for (const text of ["old text", "new"]) api.writeFile("/disk/a/b/file", text);
    api.rename("/disk/a/b/file", "/disk/a/file");
    assert.is(api.readFile("/disk/a/file", "utf8"), "new");
    api.remove("/disk/a", { recursive: true });
    assert.equal(paths(api.readDir("/disk")), []);
  });
}

// Bun's node:wasi fails on a directory that holds such a name.
if (!("Bun" in globalThis)) {
  test("node:wasi: names that are not UTF-8 are errors, unless the host is vouched for", () => {
    const errors = [], onError = (error) => errors.push(error.code);
    const wary = open({ wasiHost: onDisk(`${FIXTURES}/raw`) });
    assert.equal(paths(wary.walk("/disk", { onError })), ["/disk/plain", "/disk/real-\ufffd"]);
    assert.equal(errors, ["EILSEQ", "EILSEQ", "EILSEQ"]);
    // Deno's lists them but cannot open them.
    if ("Deno" in globalThis) return;
    const wasiHost = Object.assign(onDisk(`${FIXTURES}/raw`), { rawNames: true });
    const found = paths(open({ wasiHost }).walk("/disk", { stat: true }));
    assert.equal([found.length, found.includes("/disk/dir-\udcff/inner")], [6, true]);
  });
}

test("what is not a host, or a host with preopens or FFI, is refused", () => {
  const faulty = [
    { wasiHost: null },
    { wasiHost: { wasiImport: {} } },
    { wasiHost: inMemory({}), preopens: {} },
    { wasiHost: inMemory({}), backend: "ffi" },
  ];
  for (const options of faulty) assert.instance(thrown(() => open(options)), TypeError);
});

test.run();
