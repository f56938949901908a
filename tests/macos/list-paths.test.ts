// Without descriptors, listPaths believes a listing for a moment. These change the tree under it.

import fs from "node:fs";
import * as assert from "uvu/assert";
import { listPaths, listPathsAsync } from "../../facade/dir.ts";
import { clock } from "../support/env.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";

const LONGER_THAN_TRUSTED = 15;

/** What `list` gives when `change` is made just after the directory `after` was read. */
async function disturbed(list, after: string, change: (top: string) => void) {
  const top = tempTree({ "in/a/b/c/file": "", "out/secret": "", "out/b/c/secret": "" });
  const { readdirSync } = fs;
  fs.readdirSync = (path, options) => {
    const entries = readdirSync(path, options);
    if (path === `${top}/${after}`) change(top);
    return entries;
  };
  try {
    return await list(`${top}/in`, { relative: true });
  } finally {
    fs.readdirSync = readdirSync;
  }
}

function swap(top: string) {
  fs.renameSync(`${top}/in/a`, `${top}/moved`);
  fs.symlinkSync(`${top}/out`, `${top}/in/a`);
}

function swapAndWait(top: string) {
  swap(top);
  clock.sleepSync(LONGER_THAN_TRUSTED);
}

test("a link in place of a directory, or of one above it, is seen once the listing is old", async () => {
  assert.equal(await disturbed(listPaths, "in", swapAndWait), ["a"]);
  assert.equal(await disturbed(listPaths, "in/a", swapAndWait), ["a", "a/b"]);
  assert.equal(await disturbed(listPaths, "in/a/b", swapAndWait), ["a", "a/b", "a/b/c"]);
});

test("and at once wherever the caller's own code can run", async () => {
  const withCallback = (root, options) => listPaths(root, { ...options, prune: () => false });
  for (const list of [listPathsAsync, withCallback]) {
    assert.equal(await disturbed(list, "in", swap), ["a"]);
    assert.equal(await disturbed(list, "in/a", swap), ["a", "a/b"]);
  }
});

test("a directory that has just gone, or become a file, is no error", async () => {
  const remove = (top) => fs.rmSync(`${top}/in/a`, { recursive: true });
  assert.equal(await disturbed(listPaths, "in", remove), ["a"]);
  const replace = (top) => (remove(top), fs.writeFileSync(`${top}/in/a`, ""));
  assert.equal(await disturbed(listPaths, "in", replace), ["a"]);
});

test.run();
