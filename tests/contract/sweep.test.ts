// listPaths and pathChunks go through plain directories by a short way, which must change nothing.

import * as assert from "uvu/assert";
import { listPaths, pathChunks } from "../../src/dir/list-paths.ts";
import { walk } from "../../src/dir/walk.ts";
import { SysError } from "../../src/sys/errors.ts";
import { decodeName } from "../../src/sys/names.ts";
import { countingBackend } from "../support/counting.ts";
import { files } from "../support/env.ts";
import { test } from "../support/test.ts";
import { linkOrFile, tempTree } from "../support/tree.ts";

const many = (count, name) => Array.from({ length: count }, (_, i) => [name(i), ""]);
const root = tempTree({
  ...Object.fromEntries(many(150, (i) => `wide/a/${i % 3}/${i}/file`)),
  ...Object.fromEntries(many(40, (i) => `deep/${"d/".repeat(i)}file`)),
  ...Object.fromEntries(many(9, (i) => `small/odd/${i}${i % 2 ? "/" : ""}`)),
  "small/odd/up": linkOrFile(".."),
  "small/only/link": linkOrFile("../only"),
  "small/z": "",
});

const FORMS = [
  (...args) =>
    Array.from(walk(...args), (entry) => args[2].relative ? entry.relativePath : entry.path),
  listPaths,
  (...args) => Array.from(pathChunks(...args), decodeName).join("").split("\0").slice(0, -1),
];

/** Holds each form against `walk`, and returns what that found. `overrides` makes new file calls. */
function compare(from, options, overrides = () => ({})) {
  const [expected, ...others] = FORMS.map((form) => {
    const { backend, seen } = countingBackend(overrides()), errors = [];
    const onError = ({ code, path }) => errors.push(`${code} ${path.slice(root.length + 1)}`);
    const paths = form(backend, from, { ...options, threads: 1, onError });
    assert.ok(seen.mostOpen <= Math.max(options.maxOpen ?? 32, 2), `${seen.mostOpen} were open`);
    assert.is(seen.open, 0);
    return { paths, errors };
  });
  for (const found of others) assert.equal(found, expected, JSON.stringify(options));
  return expected;
}

/** File calls that give one entry at a time, each batch after `change(batch, dir, index)`. */
function oneByOne(change) {
  const left = new WeakMap();
  const readDir = (dir) => {
    if (!left.has(dir)) {
      const entries = [];
      for (let last = false; !last;) {
        const batch = files.readDir(dir);
        last = batch.last;
        batch.names.forEach((name, i) => entries.push([name, batch.types[i]]));
      }
      left.set(dir, { entries, reads: 0 });
    }
    const state = left.get(dir), index = state.reads++, [name, type] = state.entries[index] ?? [];
    const batch = { names: name ? [name] : [], types: name ? [type] : [], last: !name };
    return change(batch, dir, index) ?? batch;
  };
  return { readDir };
}

test("the paths and their order are those of walk, in a wide and deep tree", () => {
  assert.is(compare(root, {}).paths.length, 400);
  for (
    const options of [
      { relative: true, detectLoops: true },
      { types: ["file"], maxDepth: 5 },
      { maxOpen: 1 },
      { maxOpen: 4 },
      { followSymlinks: true },
    ]
  ) compare(root, options);
});

test("a read that fails is reported once, after the entries before it", () => {
  for (const failing of [0, 3]) {
    const fail = (_, { prefix }, index) => {
      if (prefix.endsWith("/odd/") && index === failing) throw new SysError("EIO", "readdir");
    };
    assert.equal(compare(`${root}/small`, {}, () => oneByOne(fail)).errors, ["EIO small/odd"]);
  }
});

test("a directory that cannot be opened is given out and reported", () => {
  const openDir = (at, name, follow) => {
    if (name === "3") throw new SysError("EACCES", "openat");
    return files.openDir(at, name, follow);
  };
  const { paths, errors } = compare(`${root}/small`, {}, () => ({ openDir }));
  assert.equal([paths.includes(`${root}/small/odd/3`), errors], [true, ["EACCES small/odd/3"]]);
});

test("entries without a type are looked at", () => {
  const untype = (batch, _, index) =>
    index % 2 ? { ...batch, types: batch.types.map(() => "unknown") } : batch;
  assert.is(compare(`${root}/small`, {}, () => oneByOne(untype)).paths.length, 14);
});

test.run();
