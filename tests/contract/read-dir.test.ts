import * as assert from "uvu/assert";
import { encodeName, fileInfo, readDir, SysError, walk } from "../../mod.ts";
import { readDir as readDirOn } from "../../src/dir/read-dir.ts";
import { countingBackend } from "../support/counting.ts";
import { capabilities, files, FIXTURES } from "../support/env.ts";
import { collect, thrown } from "../support/failure.ts";
import { MAKES_SYMLINKS, skipOnWine, test } from "../support/test.ts";
import { linkOrFile, tempTree } from "../support/tree.ts";

const names = (entries) => Array.from(entries, ({ name }) => name);
const types = (entries) => Object.fromEntries(Array.from(entries, (e) => [e.name, e.type]));
const manyNames = Array.from({ length: 700 }, (_, i) => `${"long-name-".repeat(12)}${i}`);
const many = tempTree(Object.fromEntries(manyNames.map((name) => [name, ""])));
const LINK = MAKES_SYMLINKS ? "symlink" : "file";
const RAW = `${FIXTURES}/raw`;

test("entries have name, path, parent, depth and type, without a stat", () => {
  const root = tempTree({
    file: "",
    "dir/inner": "",
    link: linkOrFile("dir"),
    ".hidden": "",
    "...": "",
  });
  const { backend, count } = countingBackend();
  const entries = [...readDirOn(backend, root)];
  assert.equal(types(entries), {
    file: "file",
    dir: "directory",
    link: LINK,
    ".hidden": "file",
    "...": "file",
  });
  assert.is(count("stat"), 0);
  assert.equal({ ...entries.find(({ name }) => name === "dir") }, {
    path: `${root}/dir`,
    name: "dir",
    parent: root,
    depth: 1,
    type: "directory",
  });
});

test("FIFOs and sockets have their types", () => {
  skipOnWine("lists FIFOs and sockets as files");
  assert.equal(types(readDir(`${FIXTURES}/special`)), {
    fifo: "fifo",
    socket: capabilities.socketFiles ? "socket" : "fifo",
  });
});

test("where the directory gives no types, a stat does", () => {
  const root = tempTree({ file: "", "dir/": "", link: linkOrFile("dir") });
  const { backend } = countingBackend({
    readDir(fd) {
      const { names, last } = files.readDir(fd);
      return {
        names: [...names, "vanished"],
        types: Array(names.length + 1).fill("unknown"),
        last,
      };
    },
  });
  assert.equal(types(readDirOn(backend, root)), {
    file: "file",
    dir: "directory",
    link: LINK,
  });
});

test("a directory of many batches is read lazily, whole, and alike in every form", async () => {
  const { backend, count } = countingBackend();
  const reader = readDirOn(backend, many);
  const first = reader.next().value, readsForFirst = count("readDir");
  const all = [first.name, ...names(reader)];
  assert.ok(readsForFirst < count("readDir"));
  assert.equal([...all].sort(), [...manyNames].sort());
  assert.equal(names(await collect(readDir(many))), all);
  assert.equal(names(readDir(many).nextBatch(Infinity)), all);
});

test("a reader is used once, and closes however it ends", async () => {
  const { backend, seen } = countingBackend();
  const reader = readDirOn(backend, many);
  for (const _ of reader) break;
  assert.equal([...reader], []);
  for await (const _ of readDirOn(backend, many)) break;
  {
    using _unread = readDirOn(backend, many);
    await using _alsoUnread = readDirOn(backend, many);
    assert.is(seen.open, 2);
  }
  assert.equal([...readDirOn(backend, tempTree())], []);
  assert.is(seen.open, 0);
});

test("failures to open keep their code and path", () => {
  const root = tempTree({ file: "" });
  const cases = { [`${root}/none`]: "ENOENT", "": "ENOENT", [`${root}/file`]: "ENOTDIR" };
  for (const [path, code] of Object.entries({ ...cases, [`${root}\0x`]: "EINVAL" })) {
    const error = thrown(() => readDir(path));
    assert.instance(error, SysError);
    assert.equal([error.code, error.path], [code, path]);
  }
  assert.is(thrown(() => readDir("")).errno, -2);
  assert.instance(thrown(() => readDir(undefined)), TypeError);
  assert.match(
    thrown(() => readDir(root, { invalidNames: "drop" })).message,
    "escape, skip, error",
  );
});

test("a path may be bytes or a file: URL, and may be a link", () => {
  const root = tempTree({ "é %/x": "", link: linkOrFile("é %") });
  assert.equal(names(readDir(encodeName(`${root}/é %`))), ["x"]);
  assert.equal(names(readDir(new URL(`file://${root}/%C3%A9%20%25`))), ["x"]);
  if (MAKES_SYMLINKS) assert.equal(names(readDir(`${root}/link`)), ["x"]);
  assert.instance(thrown(() => readDir(new URL("http://localhost/"))), TypeError);
});

test("a name that is not UTF-8 is kept and can be opened, or else is an error", () => {
  skipOnWine("renames what is not UTF-8");
  if (!capabilities.rawNames) {
    const errors = [];
    const found = names(walk(RAW, { sort: true, onError: (error) => errors.push(error.code) }));
    assert.equal([found, errors], [["plain", "real-\ufffd"], ["EILSEQ", "EILSEQ", "EILSEQ"]]);
    assert.is(thrown(() => [...readDir(RAW)]).code, "EILSEQ");
    return;
  }
  const entries = [...readDir(RAW)];
  const expected = ["caf\udce8", "caf\udce9", "dir-\udcff", "plain", "real-\ufffd"];
  assert.equal(names(entries).sort(), expected);
  const latin1 = entries.find(({ name }) => name === "caf\udce9");
  assert.equal([...latin1.rawName], [0x63, 0x61, 0x66, 0xe9]);
  assert.is(fileInfo(latin1.path).size, 4);
  assert.equal(names(readDir(`${RAW}/dir-\udcff`)), ["inner"]);
});

test("invalidNames skips such names, or refuses them", () => {
  skipOnWine("renames what is not UTF-8");
  assert.equal(names(readDir(RAW, { invalidNames: "skip" })).sort(), ["plain", "real-\ufffd"]);
  assert.is(thrown(() => [...readDir(RAW, { invalidNames: "error" })]).code, "EILSEQ");
});

test("a handover goes on where the reader stopped, once, and the old owner is told", () => {
  const all = names(readDir(many));
  const reader = readDir(many);
  const head = names(reader.nextBatch(10));
  const handover = reader.transfer();
  for (const use of [() => reader.next(), () => reader.nextBatch(1), () => reader.transfer()]) {
    assert.match(thrown(use).message, "handed over");
  }
  reader.close();
  assert.equal([...head, ...names(readDir(handover))], all);
  assert.match(thrown(() => readDir(handover)).message, "already taken");
});

test.run();
