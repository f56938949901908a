// A root is a path, and is watched whatever comes to be there.

import * as assert from "uvu/assert";
import { remove, rename, symlink } from "../../../facade/files.ts";
import { watch } from "../../../facade/watch.ts";
import { rejected } from "../../support/failure.ts";
import { IS_WINDOWS, skipOnWine, test } from "../../support/test.ts";
import { link, makeDirs, tempTree, writeFile } from "../../support/tree.ts";
import { closeAll, observe } from "../../support/watch.ts";

test.after.each(closeAll);

function needRemovalOfOpenDirectory() {
  if ("Deno" in globalThis) skipOnWine("keeps an open directory that Deno removes");
}

test("several roots share a batch, and those that overlap report a path once", async () => {
  const top = tempTree({ "a/in/": "", "b/": "", "file": "", "other": "" });
  const seen = await observe(["a", "a/in", "b", "b", "file"].map((name) => `${top}/${name}`), {
    poll: 10,
  });
  for (const name of ["a/in/x", "b/y", "file", "other"]) writeFile(`${top}/${name}`, "1");
  assert.equal(await seen.next(), [
    `create ${top}/a/in/x`,
    `create ${top}/b/y`,
    `modify ${top}/file`,
  ]);
});

test("paths start with the root as it was written", async () => {
  const top = tempTree({ "a/": "" }), seen = await observe([`${top}/a/../a/`]);
  writeFile(`${top}/a/x`, "");
  assert.equal(await seen.settled(), [`create ${top}/a/../a/x`]);
});

test("a single file is followed through saves, removal and return", async () => {
  const top = tempTree({ "f": "0" }), path = `${top}/f`;
  const seen = await observe([path], { glob: "*.other" });
  for (const text of ["1", "2"]) {
    writeFile(`${top}/draft`, text);
    rename(`${top}/draft`, path);
    assert.equal(await seen.next(), [`modify ${path}`]);
  }
  writeFile(path, "3");
  assert.equal(await seen.next(), [`modify ${path}`]);
  remove(path);
  assert.equal(await seen.next(), [`remove ${path}`]);
  writeFile(path, "4");
  assert.equal(await seen.next(), [`create ${path}`]);
});

test("a root is removed and made again, slowly or at once", async () => {
  needRemovalOfOpenDirectory();
  const top = tempTree({ "up/root/d/a": "" }), root = `${top}/up/root`, seen = await observe(root);
  remove(`${top}/up`, { recursive: true });
  assert.equal(await seen.settled(), ["remove d/a", "remove d"]);
  makeDirs(root);
  writeFile(`${root}/b`, "");
  assert.equal(await seen.settled(), ["create b"]);
  remove(root, { recursive: true });
  makeDirs(root);
  assert.equal(await seen.settled(), ["remove b"]);
  writeFile(`${root}/c`, "");
  assert.equal(await seen.settled(), ["create c"]);
});

test("a root that is renamed is not followed", async () => {
  const top = tempTree({ "up/root/old": "", "next/root/new": "" });
  const seen = await observe(`${top}/up/root`);
  // Windows cannot rename a directory above one that is open.
  const moved = IS_WINDOWS ? "/root" : "";
  rename(`${top}/up${moved}`, `${top}/away`);
  rename(`${top}/next${moved}`, `${top}/up${moved}`);
  assert.equal(await seen.settled(), ["remove old", "create new"]);
  writeFile(`${top}/away${IS_WINDOWS ? "" : "/root"}/stray`, "");
  writeFile(`${top}/up/root/new`, "1");
  assert.equal(await seen.next(), ["modify new"]);
});

test("a root becomes a file, and a directory again", async () => {
  needRemovalOfOpenDirectory();
  const root = `${tempTree({ "root/a": "" })}/root`, seen = await observe([root]);
  remove(root, { recursive: true });
  writeFile(root, "");
  assert.equal((await seen.settled()).sort(), [`create ${root}`, `remove ${root}/a`]);
  remove(root);
  makeDirs(`${root}/b`);
  assert.equal((await seen.settled()).sort(), [`create ${root}/b`, `remove ${root}`]);
});

test("links on the way to a root are followed, also when they change", async () => {
  const top = tempTree({ "v1/conf": "1", "v2/conf": "2", "data": link("v1") });
  symlink("data/conf", `${top}/conf`);
  const file = await observe([`${top}/conf`]), directory = await observe(`${top}/data`);
  symlink("v2", `${top}/next`);
  rename(`${top}/next`, `${top}/data`);
  const expected = [[`modify ${top}/conf`], ["modify conf"]];
  assert.equal([await file.next(), await directory.next()], expected);
  writeFile(`${top}/v2/conf`, "3");
  assert.equal([await file.next(), await directory.next()], expected);
});

test("a missing root is an error; with onError it is waited for", async () => {
  const root = `${tempTree()}/not/yet`, errors = [];
  for (const path of [root, ""]) {
    const error = await rejected(watch(path));
    assert.equal([error.code, error.path], ["ENOENT", path]);
  }
  const seen = await observe(root, { onError: (error) => errors.push(error.code) });
  makeDirs(`${root}/d`);
  assert.equal(await seen.settled(), ["create d"]);
  assert.equal(errors, ["ENOENT"]);
});

test("what onError throws ends it", async () => {
  const mine = new Error("mine");
  const onError = () => {
    throw mine;
  };
  assert.is(await rejected(watch(`${tempTree()}/missing`, { onError })), mine);
});

test.run();
