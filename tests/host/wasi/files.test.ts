// The fallback with default options. tests/project/wasi/node.test.ts runs this folder on Node too.

import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { open } from "../../../mod.ts";
import { selectBackend } from "../../../runtime/select.ts";
import { closing, CWD, writeAll } from "../../../src/sys/files.ts";
import { readFile } from "../../../src/sys/read-file.ts";
import { FIXTURES } from "../../support/env.ts";
import { thrown } from "../../support/failure.ts";
import { seeded } from "../../support/random.ts";
import { below, link, tempTree } from "../../support/tree.ts";

const onDeno = "Deno" in globalThis;
const wasi = open({ backend: "wasi" });
const { files, capabilities } = selectBackend({ backend: "wasi" });
const codeOf = (action) => thrown(action).code;

function inDirectory(path, action) {
  const before = process.cwd();
  process.chdir(path);
  try {
    action();
  } finally {
    process.chdir(before);
  }
}

test("the capabilities are those the docs list", () => {
  const { reason: _, ...flags } = wasi.capabilities();
  assert.equal(flags, {
    backend: "wasi",
    regionLocks: false,
    rawNames: !onDeno,
    ownership: true,
    exactTimes: !onDeno,
    socketFiles: true,
    threads: false,
    longPaths: !onDeno,
    absoluteLinks: true,
    processes: true,
    processControl: false,
    setsExactTimes: false,
    xattrs: false,
    specialFiles: false,
    fileSystemInfo: true,
  });
});

test("a name that is not UTF-8 is exact or an error, and never stands for a real U+FFFD", () => {
  const root = tempTree({ "x\ufffd": "real", plain: "" });
  const raw = ["x\udcfe/inner", "x\udcff", "y\udcff"].map((name) => [name, ""]);
  const both = tempTree({ "x\ufffd": "real", ...Object.fromEntries(raw) });
  const errors = [], onError = (error) => errors.push(error.code);
  const found = [...wasi.walk(both, { sort: true, onError })];
  assert.equal([found[0].name, found[0].type, found[0].info().size], ["x\ufffd", "file", 4]);
  if (capabilities.rawNames) {
    assert.equal(below(both, found), ["x\ufffd", "x\udcfe", "x\udcfe/inner", "x\udcff", "y\udcff"]);
    assert.equal([errors, codeOf(() => wasi.fileInfo(`${root}/x\udcff`))], [[], "ENOENT"]);
    return;
  }
  assert.equal([found.length, errors], [1, ["EILSEQ", "EILSEQ", "EILSEQ"]]);
  assert.is(codeOf(() => wasi.fileInfo(`${root}/x\udcff`)), "EILSEQ");
  assert.is(codeOf(() => files.unlink(CWD, `${root}/x\udcff`)), "EILSEQ");
  assert.is(codeOf(() => files.rename(CWD, `${root}/plain`, CWD, `${root}/x\udcff`)), "EILSEQ");
  assert.equal(fs.readdirSync(root).length, 2);
});

test("a link's target that is not UTF-8 is exact or an error", () => {
  const path = `${tempTree({ l: link("caf\udce9") })}/l`;
  if (capabilities.rawNames) assert.is(files.readLink(CWD, path), "caf\udce9");
  else assert.is(codeOf(() => files.readLink(CWD, path)), "EILSEQ");
});

test("a large directory comes whole, in bounded batches, whatever its names' lengths", () => {
  const root = tempTree({ first: "" }), random = seeded(1), expected = ["first"];
  for (let i = 0; i < 4000; i++) {
    expected.push(`${i}-${random.pick(["a", "é", "語", "😀"]).repeat(random.int(60))}`);
    fs.linkSync(`${root}/first`, `${root}/${expected.at(-1)}`);
  }
  const names = [];
  closing(files, files.openDir(CWD, root, true), (fd) => {
    for (let last = false; !last;) {
      const batch = files.readDir(fd);
      names.push(...batch.names);
      last = batch.last;
      assert.ok(batch.names.length <= 512);
    }
  });
  assert.equal(names.sort(), expected.sort());
});

test("a FIFO and a socket have their types, and a FIFO is opened without waiting", () => {
  const types = Array.from(wasi.walk(`${FIXTURES}/special`, { sort: true }), ({ type }) => type);
  assert.equal(types, ["fifo", "socket"]);
  assert.is(readFile(files, CWD, `${FIXTURES}/special/fifo`, 10).length, 0);
});

test("bytes beyond the module's buffer are written and read back, at offsets too", () => {
  const path = `${tempTree()}/big`, bytes = seeded(2).bytes(2 ** 20 + 77), tail = new Uint8Array(9);
  closing(files, files.open(CWD, path, { read: true, write: true, create: true }), (fd) => {
    writeAll(files, fd, bytes);
    assert.ok(Buffer.from(readFile(files, CWD, path, 2 ** 21)).equals(bytes));
    files.write(fd, Uint8Array.of(7, 8), 2 ** 32 + 1);
    assert.equal([files.read(fd, tail, 2 ** 32), ...tail.subarray(0, 3)], [3, 0, 7, 8]);
  });
});

test("fstat tells the runtime's descriptors from its own", () => {
  const root = tempTree({ ours: "1", theirs: "22" });
  const theirs = fs.openSync(`${root}/theirs`, "r"), ours = files.open(CWD, `${root}/ours`, {});
  assert.equal([files.fstat(ours).size, wasi.fileInfo(theirs).size], [1, 2]);
  assert.is(codeOf(() => files.close(theirs)), "EBADF");
  fs.closeSync(theirs);
  files.close(ours);
  for (const fd of [ours, theirs]) assert.is(codeOf(() => wasi.fileInfo(fd)), "EBADF");
});

test("times are set to the millisecond, or to the present", () => {
  const path = `${tempTree({ f: "kept" })}/f`;
  closing(files, files.open(CWD, path, { write: true }), (fd) => {
    for (const time of [0, 1, 1234567890_123, 1234567890_999, 4102444800_007]) {
      files.setTimes(fd, { atimeNs: 5_000_000_000n, mtimeNs: BigInt(time) * 1_000_000n });
      const { atime, mtime } = files.fstat(fd);
      assert.equal([atime.getTime(), mtime.getTime()], [5000, time]);
    }
    const before = Date.now();
    files.setTimes(fd);
    const { mtime, size } = files.fstat(fd);
    assert.ok(mtime >= before - 1100 && mtime <= Date.now() && size === 4);
    assert.is(codeOf(() => files.setTimes(fd, { atimeNs: 0n, mtimeNs: 2n ** 63n })), "EOVERFLOW");
  });
});

test("the present is the file system's, when this machine's clock is off", () => {
  const path = `${tempTree({ f: "" })}/f`, { now } = Date, before = now();
  Date.now = () => now() + 3_600_000;
  try {
    closing(files, files.open(CWD, path, { write: true }), (fd) => files.setTimes(fd));
  } finally {
    Date.now = now;
  }
  const { mtime } = wasi.fileInfo(path);
  assert.ok(mtime >= before - 1100 && mtime <= now());
});

test("a relative path follows chdir, and an open directory does not", () => {
  const root = tempTree({ "one/d/e/x": "1", "two/d/e/y": "22" });
  inDirectory(`${root}/one`, () => {
    const entries = wasi.walk("d");
    assert.is(entries.next().value.path, "d/e");
    process.chdir(`${root}/two`);
    assert.equal(Array.from(entries, (e) => [e.path, e.info().size]), [["d/e/x", 1]]);
    assert.is(wasi.fileInfo("d/e/y").size, 2);
    assert.equal(Array.from(wasi.readDir("../one/d/e"), (e) => e.name), ["x"]);
  });
});

test("nothing is read through a link that took an open directory's place", () => {
  const top = tempTree({ "a/f": "1", "a/sub/mine": "", "other/f": "22", "other/sub/theirs": "" });
  const a = files.openDir(CWD, `${top}/a`, false);
  fs.renameSync(`${top}/a`, `${top}/moved`);
  fs.symlinkSync("other", `${top}/a`);
  const uses = [
    () => files.stat(a, "f", false).size,
    () => readFile(files, a, "f", 9).length,
    () => closing(files, files.openDir(a, "sub", false), (fd) => files.readDir(fd).names),
    () => files.readDir(a).names.length,
  ];
  // Deno's directories are paths, so one that moved has vanished.
  if (onDeno) assert.equal(uses.map(codeOf), ["ENOENT", "ENOENT", "ENOENT", "ENOENT"]);
  else assert.equal(uses.map((use) => use()), [1, 1, ["mine"], 2]);
  files.close(a.fd);
});

test("an empty path and a NUL are the errors they are with FFI", () => {
  assert.equal(["", "a\0b"].map((path) => codeOf(() => wasi.fileInfo(path))), ["ENOENT", "EINVAL"]);
  assert.is(codeOf(() => wasi.fileInfo("x".repeat(200_000))), "ENAMETOOLONG");
});

test("a walk leaves no descriptor open, however it ends", () => {
  const root = tempTree({ "a/b/c/d": "", "e/": "" });
  const before = fs.readdirSync("/proc/self/fd").length;
  assert.is([...wasi.walk(root, { maxOpen: 1 })].length, 5);
  for (const entry of wasi.walk(root)) if (entry.name === "d") break;
  assert.is(fs.readdirSync("/proc/self/fd").length, before);
});

test.run();
