import * as assert from "uvu/assert";
import * as underfoot from "../../mod.ts";
import { closing, CWD } from "../../src/sys/files.ts";
import { capabilities, files, FIXTURES } from "../support/env.ts";
import { thrown } from "../support/failure.ts";
import { IS_WINDOWS, test } from "../support/test.ts";
import { below, link, setTimes, tempTree } from "../support/tree.ts";

const { fileInfo, walk, and, or, not, modifiedWithin } = underfoot;
const SECOND = 10n ** 9n;

test("size and times are exact, and what cannot be known is undefined", () => {
  const info = fileInfo(`${FIXTURES}/info/dated`);
  assert.equal([info.type, info.size, info.nlink], ["file", 5, 1]);
  // Windows counts in 100 ns.
  const exact = IS_WINDOWS ? 1234567890_123456700n : 1234567890_123456789n;
  const mtimeNs = capabilities.exactTimes ? exact : 1234567890_123000000n;
  assert.is(info.mtimeNs, mtimeNs);
  assert.is(info.mtime.toISOString(), "2009-02-13T23:31:30.123Z");
  // Wine gives only C: a serial number, without which inode numbers are not unique.
  assert.ok((IS_WINDOWS ? fileInfo(tempTree()) : info).ino > 0n);
  if (capabilities.ownership) {
    assert.ok(info.ctimeNs > info.mtimeNs);
    assert.is(info.mode, 0o100640);
    for (const field of ["uid", "gid", "blocks"]) assert.type(info[field], "number");
  } else {
    for (const field of ["mode", "uid", "gid", "blocks"]) assert.is(info[field], undefined);
  }
  assert.is(JSON.parse(JSON.stringify(info)).mtimeNs, `${mtimeNs}`);
});

test("links are followed unless told otherwise, and hard links share an inode", () => {
  const root = tempTree({ file: "12345", link: link("file"), dangling: link("none") });
  files.link(CWD, `${root}/file`, CWD, `${root}/twin`);
  const file = fileInfo(`${root}/file`), own = fileInfo(`${root}/link`, { followSymlinks: false });
  assert.equal([own.type, own.size, file.nlink], ["symlink", 4, 2]);
  assert.ok(own.ino !== file.ino);
  for (const name of ["link", "twin"]) assert.is(fileInfo(`${root}/${name}`).ino, file.ino);
  const error = thrown(() => fileInfo(`${root}/dangling`));
  assert.equal([error.code, error.path], ["ENOENT", `${root}/dangling`]);
  assert.is(thrown(() => fileInfo(`${root}/file/x`)).code, "ENOTDIR");
  assert.is(thrown(() => fileInfo("")).code, "ENOENT");
});

test("by descriptor", () => {
  const path = `${FIXTURES}/info/dated`;
  const info = closing(files, files.open(CWD, path, { read: true }), fileInfo);
  assert.equal([info.size, info.ino], [5, fileInfo(path).ino]);
  for (const fd of [-100, 1.5, NaN, 2 ** 32, 99_999]) {
    assert.is(thrown(() => fileInfo(fd)).code, "EBADF");
  }
});

const root = tempTree({ "a.txt": "1", "b.md": "22", "c.txt": "333" });
["a.txt", "b.md", "c.txt"].forEach((name, i) => {
  setTimes(`${root}/${name}`, BigInt(1000 + i) * SECOND, BigInt(3000 - i) * SECOND);
});
const chosen = (filter) =>
  below(root, walk(root, { filter, sort: true })).map((n) => n[0]).join("");

test("predicates on size, name and path, and their combinations", () => {
  const { sizeAbove, sizeBelow, nameMatches, pathMatches } = underfoot;
  assert.equal([chosen(sizeBelow(2)), chosen(sizeAbove(2))], ["a", "c"]);
  assert.equal([chosen(nameMatches(/^\w\./g)), chosen(pathMatches(/\/b\.md$/))], ["abc", "b"]);
  assert.is(chosen(and(nameMatches(/txt/), not(sizeBelow(2)))), "c");
  assert.is(chosen(or(sizeBelow(2), sizeAbove(2))), "ac");
  assert.equal([chosen(and()), chosen(or())], ["abc", ""]);
  assert.instance(thrown(() => sizeAbove("1k")), RangeError);
});

test("intervals include both ends, at the precision they are given in", () => {
  assert.is(chosen(modifiedWithin(new Date(1_000_000), new Date(1_001_000))), "ab");
  assert.is(chosen(modifiedWithin(1_001_000)), "bc");
  assert.is(chosen(modifiedWithin(1000n * SECOND + 1n, 1002n * SECOND - 1n)), "b");
  assert.is(chosen(underfoot.accessedWithin(-Infinity, 2_999_000)), "bc");
  const [dated] = walk(`${FIXTURES}/info`), { mtime } = dated.info();
  assert.ok(modifiedWithin(mtime, mtime)(dated));
  assert.instance(thrown(() => modifiedWithin(new Date("never"))), RangeError);
  assert.equal([underfoot.days(1), underfoot.hours(2), underfoot.minutes(3)], [864e5, 72e5, 18e4]);
});

test("createdWithin uses the birth time, and refuses to guess without one", () => {
  const [entry] = walk(root), born = entry.info().birthtimeNs;
  if (born === undefined) {
    assert.instance(thrown(() => underfoot.createdWithin(0)(entry)), underfoot.UnsupportedError);
  } else {
    assert.ok(underfoot.createdWithin(born, born)(entry));
    assert.not.ok(underfoot.createdWithin(born + 1n)(entry));
  }
});

test.run();
