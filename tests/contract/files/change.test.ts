import * as assert from "uvu/assert";
import {
  encodeName,
  exists,
  fileInfo,
  isSymlink,
  makeDir,
  open,
  readFile,
  remove,
  rename,
  SysError,
  writeFile,
} from "../../../mod.ts";
import { writeFile as writeFileOn } from "../../../src/files/write.ts";
import { remove as removeOn } from "../../../src/files/remove.ts";
import { closing, CWD, namesIn as namesInOpen, noPermissions } from "../../../src/sys/files.ts";
import { watchedFiles } from "../../support/counting.ts";
import { backend, capabilities, files } from "../../support/env.ts";
import { thrown } from "../../support/failure.ts";
import { seeded } from "../../support/random.ts";
import { IS_WINDOWS, MAKES_SYMLINKS, needSymlinks, test } from "../../support/test.ts";
import { link, linkOrFile, tempTree } from "../../support/tree.ts";

const recursive = { recursive: true };
const text = (path) => readFile(path, "utf8");
const codeOf = (action) => thrown(action).code;
const modeOf = (path) => fileInfo(path).mode && fileInfo(path).mode & 0o7777;
const ifModes = (mode) => capabilities.ownership ? mode : undefined;

function namesIn(dir) {
  return closing(files, files.openDir(CWD, dir, true), (open) => namesInOpen(files, open).sort());
}

test("bytes of any length are read back as they were written, in a buffer of their own size", () => {
  const path = `${tempTree()}/file`, random = seeded(1), api = open();
  for (const length of [0, 1, 4095, 4096, 4097, 2 ** 20 + 3]) {
    const bytes = new Uint8Array(length).fill(7);
    bytes.set(random.bytes(Math.min(length, 99)), Math.max(length - 99, 0));
    api.writeFile(encodeName(path), bytes, { atomic: length % 2 === 0 });
    const read = api.readFile(path);
    assert.equal([read.length, read.buffer.byteLength], [length, length]);
    assert.equal([read[0], ...read.subarray(-100)], [bytes[0], ...bytes.subarray(-100)]);
  }
});

test("text is read however it was saved, and keeps its line ends", () => {
  const root = tempTree({
    plain: "é\r\n",
    marked: "\ufeffé\r\n",
    wide: Uint8Array.of(0xff, 0xfe, 0xe9, 0, 13, 0, 10, 0),
    latin: Uint8Array.of(0xe9, 13, 10),
  });
  for (const name of namesIn(root)) assert.is(text(`${root}/${name}`), "é\r\n", name);
  const exact = readFile(`${root}/latin`, { encoding: "utf-8", strayBytes: "escape" });
  writeFile(`${root}/copy`, exact);
  assert.equal([...readFile(`${root}/copy`)], [0xe9, 13, 10]);
  assert.instance(thrown(() => readFile(`${root}/plain`, "hex")), RangeError);
});

test("readFile names the file in its errors, and stops at maxBytes", () => {
  const root = tempTree({ five: "12345", large: new Uint8Array(100_000) });
  assert.is(readFile(`${root}/five`, { maxBytes: 5 }).length, 5);
  const faults = [["five", "EFBIG"], ["large", "EFBIG"], ["none", "ENOENT"], [".", "EISDIR"]];
  for (const [name, code] of faults) {
    const error = thrown(() => readFile(`${root}/${name}`, { maxBytes: 4 }));
    assert.equal([error.code, error.path], [code, `${root}/${name}`]);
  }
});

test("a reader keeps the old file whole, unless its owner could be kept only in place", () => {
  const root = tempTree({ file: "old text" }), path = `${root}/file`;
  closing(files, files.open(CWD, path, { read: true }), (fd) => {
    if (IS_WINDOWS) {
      assert.match(thrown(() => writeFile(path, "new")).message, "in use");
      return assert.equal([text(path), namesIn(root)], ["old text", ["file"]]);
    }
    writeFile(path, "new");
    assert.equal([text(path), namesIn(root)], ["new", ["file"]]);
    assert.is(files.fstat(fd).size, capabilities.ownership ? 8 : 3);
  });
  files.link(CWD, path, CWD, `${root}/twin`);
  writeFile(path, "x", { atomic: false });
  assert.is(text(`${root}/twin`), "x");
});

test("the data is synced before the rename, and the directory after it", () => {
  const root = tempTree(), steps = [];
  const noting = watchedFiles((name, fd) => {
    if (name === "sync") steps.push(`sync ${files.fstat(fd).type}`);
    else if (name === "write" || name === "rename") steps.push(name);
  });
  writeFileOn({ ...backend, files: noting }, `${root}/file`, "new");
  assert.equal(steps, ["write", "sync file", "rename", "sync directory"]);
  // Windows syncs no directory.
  if (!IS_WINDOWS) closing(files, files.open(CWD, root, { read: true }), (fd) => files.sync(fd));
});

test("whichever step fails, the old file stays and nothing is left beside it", () => {
  const check = IS_WINDOWS ? "windowsAcl" : capabilities.ownership && "copyXattrs";
  for (const step of ["write", ...check ? [check, "sync", "rename"] : []]) {
    const root = tempTree({ file: "old" }), path = `${root}/file`;
    const failing = watchedFiles((name) => {
      if (name === step) throw new SysError("EIO", step);
    });
    const error = thrown(() => writeFileOn({ ...backend, files: failing }, path, "newer"));
    assert.equal([error.code, error.path, text(path), namesIn(root)], ["EIO", path, "old", [
      "file",
    ]]);
  }
});

test("in place, a file gets exactly the new text and is synced, or stays if it cannot grow", () => {
  const path = `${tempTree({ file: "old" })}/file`;
  const inPlace = (before) => {
    const refusing = (name, ...args) =>
      name === "copyXattrs" ? noPermissions() : before(name, ...args);
    const get = (real, name) => name === "windowsAcl" ? () => undefined : real[name];
    return { ...backend, files: new Proxy(watchedFiles(refusing), { get }) };
  };
  const { ino } = fileInfo(path);
  for (const contents of ["longer text", "short", "equal", "", "old"]) {
    const calls = [];
    writeFileOn(inPlace((name) => calls.push(name)), path, contents);
    assert.equal([text(path), fileInfo(path).ino, calls.at(-2)], [contents, ino, "sync"]);
  }
  const full = inPlace((name, fd, bytes, position) => {
    if (name !== "write" || position !== 3) return;
    files.write(fd, bytes.subarray(0, 2), position);
    throw new SysError("ENOSPC", "write");
  });
  assert.equal([codeOf(() => writeFileOn(full, path, "longer text")), text(path)], [
    "ENOSPC",
    "old",
  ]);
});

test("a mode is kept, or set exactly, and the data is never more exposed than that", () => {
  for (const atomic of [true, false]) {
    const root = tempTree({ usual: "" }), path = `${root}/file`;
    writeFile(path, "1", { atomic });
    assert.is(modeOf(path), modeOf(`${root}/usual`));
    for (const mode of [0o666, 0o4755, 0o640]) {
      const checking = watchedFiles((name, fd) => {
        if (name === "write") assert.is((files.fstat(fd).mode ?? 0) & 0o77 & ~mode, 0);
      });
      writeFileOn({ ...backend, files: checking }, path, "2", { atomic, mode });
      assert.is(modeOf(path), ifModes(mode));
      writeFile(path, "3");
      assert.is(modeOf(path), ifModes(mode));
    }
  }
});

test("links are written through, also a chain, one that dangles, and one behind a link", () => {
  const root = tempTree({
    "real/file": "old",
    "real/in/up": link("../file"),
    "short": link("real/in"),
    "chain": link("short/up"),
    "dangling": link("real/new"),
    "loop": link("loop"),
  });
  writeFile(`${root}/chain`, "through");
  writeFile(`${root}/dangling`, "made");
  assert.equal([text(`${root}/real/file`), text(`${root}/real/new`)], ["through", "made"]);
  assert.ok(["chain", "dangling", "real/in/up"].every((name) => isSymlink(`${root}/${name}`)));
  assert.is(codeOf(() => writeFile(`${root}/loop`, "")), "ELOOP");
});

test("writeFile refuses what it cannot mean, and changes nothing", () => {
  const root = tempTree({ file: "old", "dir/": "" }), path = `${root}/file`;
  const codes = ["dir", "none/new", "file/new"].map((name) => {
    return codeOf(() => writeFile(`${root}/${name}`, ""));
  });
  assert.equal(codes, ["EISDIR", "ENOENT", "ENOTDIR"]);
  for (const faulty of ["", `${root}/new/`, `${path}/`]) {
    assert.instance(thrown(() => writeFile(faulty, "")), SysError);
  }
  assert.match(thrown(() => writeFile(path, "", { flag: "a" })).message, "flag");
  assert.instance(thrown(() => writeFile(path, undefined)), TypeError);
  assert.instance(thrown(() => writeFile(path, "", { mode: "644" })), RangeError);
  assert.equal([text(path), namesIn(root)], ["old", ["dir", "file"]]);
  writeFile(`${root}/${"n".repeat(255)}`, "the longest name");
});

test("makeDir makes one directory, or all that are missing", () => {
  const root = tempTree({
    file: "",
    "dir/": "",
    alias: linkOrFile("dir"),
    dangling: linkOrFile("none"),
  });
  const alias = MAKES_SYMLINKS ? "alias" : "dir";
  const make = (name, options) => () => makeDir(`${root}/${name}`, options);
  assert.equal([codeOf(make("dir")), codeOf(make("a/b"))], ["EEXIST", "ENOENT"]);
  for (const name of ["a/b//c/", "a/b", alias, `${alias}/x/../y/.`]) make(name, recursive)();
  assert.equal([namesIn(`${root}/a/b`), namesIn(`${root}/dir`)], [
    ["c"],
    IS_WINDOWS ? ["y"] : ["x", "y"],
  ]);
  const codes = ["file", "file/a/b", "dangling/a"].map((name) => codeOf(make(name, recursive)));
  assert.equal(codes, ["EEXIST", "ENOTDIR", MAKES_SYMLINKS ? "EEXIST" : "ENOTDIR"]);
  make("p/q", { recursive: true, mode: 0o500 })();
  assert.equal([modeOf(`${root}/p`), modeOf(`${root}/p/q`)], [ifModes(0o700), ifModes(0o500)]);
  assert.is(codeOf(() => makeDir("", recursive)), "ENOENT");
});

test("rename replaces its target, and its error names the path at fault", () => {
  const root = tempTree({ a: "a", b: "b" });
  rename(`${root}/a`, `${root}/b`);
  assert.equal([namesIn(root), text(`${root}/b`)], [["b"], "a"]);
  assert.is(thrown(() => rename(`${root}/a`, `${root}/c`)).path, `${root}/a`);
  assert.is(thrown(() => rename(`${root}/b`, `${root}/none/c`)).path, `${root}/none/c`);
});

test("remove takes a file, a link or an empty directory, and a tree only when told to", () => {
  const root = tempTree({ "file": "", "empty/": "", "full/f": "", "alias": linkOrFile("full") });
  const code = (name, options) => codeOf(() => remove(`${root}/${name}`, options));
  const all = { recursive: true, force: true };
  assert.equal([code("full"), code("none"), code("none", recursive)], [
    "ENOTEMPTY",
    "ENOENT",
    "ENOENT",
  ]);
  assert.equal([code("alias/", all), code("file/", all)], ["ENOTDIR", "ENOTDIR"]);
  assert.equal([code("full/.", all), code("empty/../", all)], ["EINVAL", "EINVAL"]);
  for (const name of ["none", "none/below", "file/below"]) remove(`${root}/${name}`, all);
  remove(`${root}/alias`, recursive);
  for (const name of ["file", "empty/"]) remove(`${root}/${name}`);
  assert.equal([namesIn(root), namesIn(`${root}/full`)], [["full"], ["f"]]);
});

test("a wide and deep tree goes with few descriptors, but not what its links lead to", () => {
  const root = tempTree({
    "outside/file": "",
    "tree/out": linkOrFile("../outside"),
    "tree/wide/": "",
  });
  for (let i = 0; i < 2500; i++) {
    files.link(CWD, `${root}/outside/file`, CWD, `${root}/tree/wide/entry-${i}`);
  }
  let deep = `${root}/tree`;
  for (let i = 0; i < 60; i++) {
    makeDir(`${deep}/side/in`, recursive);
    makeDir(deep += capabilities.longPaths ? `/${"d".repeat(100)}` : "/d");
  }
  let open = 0, most = 0;
  const counting = watchedFiles((name) => {
    most = Math.max(most, open += name === "openDir" ? 1 : name === "close" ? -1 : 0);
  });
  removeOn({ ...backend, files: counting }, `${root}/tree/`, recursive);
  assert.equal([namesIn(root), namesIn(`${root}/outside`), open], [["outside"], ["file"], 0]);
  assert.ok(most <= 16, `${most} open`);
});

test("a directory that is swapped for a link on the way is not followed", () => {
  needSymlinks();
  const root = tempTree({ "outside/file": "", "tree/sub/file": "" });
  const swapping = watchedFiles((name, _, path) => {
    if (name !== "openDir" || path !== "sub") return;
    rename(`${root}/tree/sub`, `${root}/moved`);
    files.symlink("../outside", CWD, `${root}/tree/sub`);
  });
  removeOn({ ...backend, files: swapping }, `${root}/tree`, recursive);
  assert.equal([namesIn(root), namesIn(`${root}/outside`)], [["moved", "outside"], ["file"]]);
});

test("a directory that is moved out of a deep tree does not lead the removal after it", () => {
  const root = tempTree({ [`tree/a/${"d/".repeat(30)}last`]: "", "other/a/kept": "" });
  const moving = watchedFiles((name, _, entry) => {
    if (name === "unlink" && entry === "last") rename(`${root}/tree/a/d`, `${root}/other/a/d`);
  });
  try {
    removeOn({ ...backend, files: moving }, `${root}/tree`, recursive);
  } catch (error) {
    assert.instance(error, SysError);
  }
  assert.equal(namesIn(`${root}/other/a`), ["d", "kept"]);
});

test("entries that a host skips while the directory shrinks are read again", () => {
  const root = tempTree({ a: "", b: "", "c/d": "" });
  let reads = 0;
  // More names than are gathered at once, none of them really removed; then the end.
  const names = Array(30_000).fill("a"), many = { names, types: names.map(() => "file") };
  const batches = [many, many, { names: [], types: [], last: true }];
  const skipping = new Proxy(watchedFiles(() => {}), {
    get: (real, name) => {
      if (name === "readDir" && reads < 3) return () => batches[reads++];
      return name === "unlink" && reads === 2 ? () => true : real[name];
    },
  });
  removeOn({ ...backend, files: skipping }, root, recursive);
  assert.equal([exists(root), reads], [false, 3]);
});

test("what vanishes is skipped, and one failure does not stop the rest", () => {
  const root = tempTree({ "tree/a/gone": "", "tree/b/stuck": "", "tree/b/z": "", "tree/c/d": "" });
  const meddling = watchedFiles((name, _, entry) => {
    if (name === "unlink" && entry === "gone") remove(`${root}/tree/a`, recursive);
    if (name === "unlink" && entry === "stuck") throw new SysError("EACCES", "unlinkat", entry);
  });
  const error = thrown(() => removeOn({ ...backend, files: meddling }, `${root}/tree`, recursive));
  assert.equal([error.code, error.path], ["EACCES", `${root}/tree/b/stuck`]);
  assert.equal([namesIn(`${root}/tree`), namesIn(`${root}/tree/b`)], [["b"], ["stuck"]]);
});

test("a name that is not UTF-8 is written, read, renamed and removed, or else is EILSEQ", () => {
  const root = tempTree(), dir = `${root}/d\udcff`;
  if (!capabilities.rawNames) {
    for (const use of [makeDir, readFile, remove, (path) => writeFile(path, "")]) {
      assert.is(codeOf(() => use(dir)), "EILSEQ");
    }
    return assert.equal(namesIn(root), []);
  }
  makeDir(dir);
  writeFile(`${dir}/a\udce9`, "text");
  rename(`${dir}/a\udce9`, `${dir}/b\udce9`);
  assert.equal([namesIn(dir), text(`${dir}/b\udce9`)], [["b\udce9"], "text"]);
  remove(root, recursive);
  assert.not(exists(root));
});

test.run();
