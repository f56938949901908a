// Deno has no inode number for many files on NTFS, and some network drives give 0 for all.

import * as assert from "uvu/assert";
import { dirStream } from "../../src/dir/dir-stream.ts";
import { diskUsage } from "../../src/dir/disk-usage.ts";
import { walk } from "../../src/dir/walk.ts";
import { glob } from "../../src/glob/glob.ts";
import { countingBackend } from "../support/counting.ts";
import { files } from "../support/env.ts";
import { test } from "../support/test.ts";
import { below, link, tempTree } from "../support/tree.ts";

for (const ino of [undefined, 0n]) {
  const stat = (...args) =>
    new Proxy(files.stat(...args), { get: (info, key) => key === "ino" ? ino : info[key] });
  const { backend } = countingBackend({ stat });

  test(`with the inode number ${ino}, a loop of links ends where it does with one`, () => {
    const top = tempTree({
      "r/a/x": "",
      "r/a/up": link(".."),
      "r/out": link(".."),
      "r/l": link("a"),
    });
    const root = `${top}/r`, errors = [];
    const onError = ({ code, path }) => errors.push(`${code} ${path.slice(root.length + 1)}`);
    const options = { followSymlinks: true, sort: true, threads: 1 };
    const expected = ["a", "a/x", "l", "l/x", "out"];
    assert.equal(below(root, walk(backend, root, { ...options, onError })), expected);
    assert.equal(errors, ["ELOOP a/up", "ELOOP l/up", "ELOOP out/r"]);
    assert.equal(below(root, glob(backend, "**", { ...options, root })), expected);
    assert.equal([...glob(backend, "*/".repeat(30) + "none", { root })], []);
    assert.is(diskUsage(backend, root, options)[0].inodes, 4);
    const names = [];
    dirStream(backend, root).forEach(({ name }) => names.push(name));
    assert.is(names.sort().join(" "), "up up x x");
  });

  test(`with the inode number ${ino}, directories are told apart, and each counts once`, () => {
    const root = tempTree({ "a/b/x": "", "a/y": "", "c/b/z": "" }), options = { threads: 1 };
    const rows = diskUsage(backend, [`${root}/a/b`, `${root}/a/y`, root], options);
    assert.equal(rows.map(({ inodes }) => inodes), [2, 1, 5]);
    assert.is([...walk(backend, `${root}/a`, { exclude: `${root}/c/b` })].length, 3);
  });
}

test.run();
