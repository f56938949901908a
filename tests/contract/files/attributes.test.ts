import * as assert from "uvu/assert";
import * as u from "../../../mod.ts";
import { setInfo as setInfoOn } from "../../../src/files/set-info.ts";
import { floorTo } from "../../../src/sys/file-info.ts";
import { closing, CWD } from "../../../src/sys/files.ts";
import { backend, capabilities, files } from "../../support/env.ts";
import { thrown } from "../../support/failure.ts";
import { ifLinks, IS_MACOS, IS_WINDOWS, needSymlinks, test } from "../../support/test.ts";
import { linkOrFile, tempTree } from "../../support/tree.ts";

const OWN = { followSymlinks: false }, SECOND = 10n ** 9n, MS = 10n ** 6n;
const isRoot = capabilities.ownership && u.fileInfo(tempTree()).uid === 0;
const asPromised = (time) => capabilities.setsExactTimes ? time : floorTo(1000n, time) * 1000n;
const timesOf = (path, options) => {
  const { atimeNs, mtimeNs } = u.fileInfo(path, options);
  return [atimeNs, mtimeNs].map(asPromised);
};
const tree = () => {
  const root = tempTree({
    file: "",
    other: "",
    "dir/": "",
    link: linkOrFile("file"),
    bad: linkOrFile("none"),
  });
  return new Proxy({}, { get: (_, name) => `${root}/${name}` });
};

test("times are set, each alone too", () => {
  const { file, dir } = tree(), part = capabilities.setsExactTimes ? 123456789n : 124n * MS;
  for (const path of [file, dir]) {
    const [a, m] = [1_000_000_000n * SECOND + part, 4_000_000_000n * SECOND + part];
    u.setInfo(path, { atimeNs: a, mtimeNs: m });
    assert.equal(timesOf(path), [a, m]);
    u.setInfo(path, { mtimeNs: 0n, atimeNs: undefined });
    assert.equal(timesOf(path), [a, 0n]);
    u.setInfo(path, { atimeNs: m });
    assert.equal(timesOf(path), [m, 0n]);
  }
});

test("a time stays in its millisecond", () => {
  const { file } = tree();
  for (let ms = 0n; ms < 1000n; ms += 7n) {
    const mtimeNs = 1_790_000_000n * SECOND + ms * MS;
    u.setInfo(file, { mtimeNs });
    assert.is(timesOf(file)[1], mtimeNs);
  }
  u.setInfo(file, { mtimeNs: 1_790_000_000n * SECOND - 1n });
  assert.is(u.fileInfo(file).mtime.getTime(), 1_789_999_999_999);
});

test("a time before 1970 is set, or refused", () => {
  const { file, link } = tree(), whole = -86_400n * SECOND;
  // WASI has neither owners nor such times, and Node for Windows misreads them.
  if (IS_WINDOWS ? capabilities.exactTimes : !capabilities.ownership) {
    return assert.is(thrown(() => u.setInfo(file, { mtimeNs: whole })).code, "EINVAL");
  }
  for (const time of [whole, whole + 250n * MS, -MS, ...capabilities.setsExactTimes ? [-1n] : []]) {
    u.setInfo(file, { atimeNs: time, mtimeNs: time });
    assert.equal(timesOf(file), [time, time]);
  }
  u.setInfo(link, { mtimeNs: whole }, OWN);
  assert.is(u.fileInfo(link, OWN).mtimeNs, whole);
});

test("a link has its own times", () => {
  needSymlinks();
  const { file, link, bad } = tree();
  u.setInfo(link, { mtimeNs: SECOND });
  for (const path of [link, bad]) {
    u.setInfo(path, { mtimeNs: 2n * SECOND }, OWN);
    assert.is(u.fileInfo(path, OWN).mtimeNs, 2n * SECOND);
  }
  assert.is(u.fileInfo(file).mtimeNs, SECOND);
  const error = thrown(() => u.setInfo(bad, { mtimeNs: 0n }));
  assert.equal([error.code, error.path], ["ENOENT", bad]);
});

test("a whole FileInfo fits", () => {
  const { file, other } = tree();
  u.setInfo(file, { atimeNs: SECOND, mtimeNs: 2n * SECOND });
  if (isRoot) u.setInfo(file, { uid: 12, gid: 3_000_000_000 });
  if (capabilities.ownership) u.setInfo(file, { mode: 0o6750 });
  u.setInfo(other, u.fileInfo(file));
  const [from, to] = [u.fileInfo(file), u.fileInfo(other)];
  for (const field of ["mode", "uid", "gid", "atimeNs", "mtimeNs"]) {
    assert.is(to[field], from[field], field);
  }
  if (capabilities.ownership) assert.is(to.mode, 0o106750);
  if (isRoot) assert.equal([to.uid, to.gid], [12, 3_000_000_000]);
});

test("a link neither takes a mode nor gives one", () => {
  needSymlinks();
  const { file, other, link } = tree(), { mode } = u.fileInfo(file);
  u.setInfo(other, { mtimeNs: SECOND, mode: capabilities.ownership ? 0o600 : undefined });
  u.setInfo(link, u.fileInfo(other), OWN);
  assert.is(u.fileInfo(link, OWN).mtimeNs, SECOND);
  assert.is(thrown(() => u.setInfo(link, { mode: 0o600, mtimeNs: 0n }, OWN)).code, "ENOTSUP");
  u.setInfo(file, u.fileInfo(link, OWN));
  assert.equal([u.fileInfo(file).mode, u.fileInfo(file).mtimeNs], [mode, SECOND]);
});

test("a mode or an owner is set, or the call says that it is unsupported", () => {
  const { file, link, dir } = tree();
  if (!capabilities.ownership) {
    for (const changes of [{ mode: 0o600 }, { uid: 0 }, { gid: 0 }]) {
      assert.instance(
        thrown(() => u.setInfo(file, { ...changes, mtimeNs: 0n })),
        u.UnsupportedError,
      );
    }
    return assert.ok(u.fileInfo(file).mtimeNs > 0n);
  }
  u.setInfo(file, { mode: 0 }, OWN);
  assert.is(u.fileInfo(file).mode, 0o100000);
  u.setInfo(link, { mode: 0o604 });
  u.setInfo(dir, { mode: 0o3777 });
  assert.equal([u.fileInfo(file).mode, u.fileInfo(dir).mode], [0o100604, 0o43777]);
  if (!isRoot) return;
  u.setInfo(link, { uid: 1, gid: 2 }, OWN);
  u.setInfo(link, { uid: 3 });
  u.setInfo(link, { gid: 4 });
  const owners = [OWN, {}].map((how) => u.fileInfo(link, how)).map(({ uid, gid }) => [uid, gid]);
  assert.equal(owners, [[1, 2], [3, 4]]);
});

test("the same is set through a descriptor", () => {
  const { file } = tree(), changes = { atimeNs: SECOND, mtimeNs: 2n * SECOND };
  if (capabilities.ownership) changes.mode = 0o4700;
  if (isRoot) changes.uid = 7;
  closing(files, files.open(CWD, file, { write: true }), (fd) => setInfoOn(backend, fd, changes));
  for (const [field, value] of Object.entries(changes)) {
    assert.is(u.fileInfo(file)[field], field === "mode" ? 0o104700 : value);
  }
});

test("a new group never has what only the old mode gave", () => {
  if (!isRoot) return;
  const { file } = tree(), seen = [];
  u.setInfo(file, { mode: 0o660 });
  const watched = new Proxy(files, {
    get: (_, method) => (...args) => {
      const result = files[method](...args), { gid, mode } = u.fileInfo(file);
      if (method.startsWith("set")) seen.push(`${gid} ${(mode & 0o777).toString(8)}`);
      return result;
    },
  });
  setInfoOn({ files: watched }, { at: CWD, name: file, follow: true }, { gid: 5, mode: 0o704 });
  assert.equal(seen, ["0 600", "5 600", "5 704"]);
});

test("a mistake in the changes is an error, and nothing is set", () => {
  const { file, none } = tree(), info = u.fileInfo(file);
  for (
    const [changes, kind, word] of [
      [{ mtime: new Date(0) }, TypeError, '"mtime"'],
      [{ atimeNs: 0n, mdoe: 0o600 }, TypeError, '"mdoe"'],
      [{ size: 0 }, TypeError, '"size"'],
      [{ ...info }, TypeError, "spread"],
      [{ ...info, mtimeNs: 0n, mdoe: 0 }, TypeError, '"mdoe"'],
      [{ atimeNs: 0n, mtimeNs: 5 }, TypeError, "mtimeNs"],
      [{ mtimeNs: 2n ** 100n }, RangeError, "mtimeNs"],
      [{ atimeNs: 0n, mode: "644" }, RangeError, "mode"],
      [{ uid: -1 }, RangeError, "uid"],
      [{ gid: 2 ** 32 }, RangeError, "gid"],
      [0o600, TypeError, "object"],
      [undefined, TypeError, "object"],
    ]
  ) {
    const error = thrown(() => u.setInfo(file, changes));
    assert.instance(error, kind);
    assert.match(error.message, word);
  }
  assert.match(thrown(() => u.setInfo(file, {}, { follow: false })).message, '"follow"');
  assert.equal(u.fileInfo(file).toJSON(), info.toJSON());
  assert.is(thrown(() => u.setInfo(none, {})).code, "ENOENT");
});

test("extended attributes hold any bytes under any name", () => {
  const { file, link, none } = tree();
  if (!capabilities.xattrs) {
    for (const call of [u.getXattr, u.removeXattr, (...args) => u.setXattr(...args, "")]) {
      assert.instance(thrown(() => call(file, "user.a")), u.UnsupportedError);
    }
    return assert.instance(thrown(() => u.listXattrs(file)), u.UnsupportedError);
  }
  const list = (...args) => u.listXattrs(...args).filter((name) => name.startsWith("user.")).sort();
  const values = { "user.empty": "", "user.text": "é\0", "user.\udcff": "\udcfe" };
  for (const [name, value] of Object.entries(values)) u.setXattr(link, name, value);
  assert.equal([list(file), list(link), list(link, OWN)], [
    ...Array(2).fill(Object.keys(values)),
    [],
  ]);
  for (const [name, value] of Object.entries(values)) {
    assert.equal(u.getXattr(file, u.encodeName(name), OWN), u.encodeName(value));
    assert.is(u.getXattr(link, name, OWN), undefined);
  }
  u.setXattr(file, "user.text", Uint8Array.of(1, 2, 3, 4).subarray(1, 3));
  assert.equal(u.getXattr(file, "user.text"), Uint8Array.of(2, 3));
  assert.is(thrown(() => u.setXattr(link, "user.a", "", OWN)).code, "EPERM");
  assert.is(thrown(() => u.removeXattr(link, "user.text", OWN)).code, "EPERM");
  u.removeXattr(link, "user.text");
  assert.is(u.getXattr(file, "user.text"), undefined);
  assert.is(thrown(() => u.removeXattr(file, "user.text")).code, "ENODATA");
  for (const call of [() => u.listXattrs(none), () => u.getXattr(none, "user.a", OWN)]) {
    assert.equal([thrown(call).code, thrown(call).path], ["ENOENT", none]);
  }
});

test("a bad attribute is refused by name", () => {
  const { file } = tree();
  for (const name of ["note", "", "user.", "user.a\0b", `user.${"a".repeat(251)}`]) {
    assert.instance(thrown(() => u.getXattr(file, name)), RangeError);
  }
  assert.instance(thrown(() => u.setXattr(file, "user.a", undefined)), TypeError);
  assert.instance(thrown(() => u.setXattr(file, "user.a", new Uint8Array(65537))), RangeError);
});

test("fileSystemInfo is of the file system, whichever file is asked about", () => {
  const { file, dir, bad, none } = tree();
  if (!capabilities.fileSystemInfo) {
    return assert.instance(thrown(() => u.fileSystemInfo(dir)), u.UnsupportedError);
  }
  const { type, totalBytes, freeBytes, availableBytes } = u.fileSystemInfo(dir);
  assert.ok(totalBytes >= freeBytes && freeBytes >= availableBytes && availableBytes > 0);
  assert.equal([u.fileSystemInfo(file).type, u.fileSystemInfo(file).totalBytes], [
    type,
    totalBytes,
  ]);
  if (!IS_WINDOWS && !IS_MACOS) {
    const proc = u.fileSystemInfo("/proc");
    assert.equal([proc.type, proc.totalBytes, proc.totalInodes], ["proc", 0, undefined]);
  }
  for (const path of [none, ...ifLinks(bad)]) {
    const error = thrown(() => u.fileSystemInfo(path));
    assert.equal([error.code, error.path], ["ENOENT", path]);
  }
});

test("rdev is a device's number", () => {
  if (!capabilities.ownership) {
    return assert.is(u.fileInfo(tree().file).rdev, IS_WINDOWS ? 0n : undefined);
  }
  assert.equal([u.fileInfo("/dev/null").rdev, u.fileInfo(tree().file).rdev], [0x103n, 0n]);
});

test.run();
