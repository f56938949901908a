// What the runtimes' own watchers lose or mix up.

import * as assert from "uvu/assert";
import { link, remove, rename, symlink } from "../../../facade/files.ts";
import { IS_WINDOWS, needSymlinks, skipOnWine, test } from "../../support/test.ts";
import { makeDirs, tempTree, writeFile } from "../../support/tree.ts";
import { closeAll, observe } from "../../support/watch.ts";

test.after.each(closeAll);

test("a new link is reported, be it to outside the tree or to itself", async () => {
  needSymlinks();
  const root = `${tempTree({ "root/d/": "", "other": "" })}/root`, seen = await observe(root);
  symlink("../../other", `${root}/d/out`);
  symlink("loop", `${root}/loop`);
  assert.equal((await seen.settled()).sort(), ["create d/out", "create loop"]);
});

test("what is below a directory stays watched when that is moved away and back", async () => {
  skipOnWine("names events by a directory's first path");
  const root = tempTree({ "a/b/c/f": "" }), seen = await observe(root);
  rename(`${root}/a`, `${root}/z`);
  rename(`${root}/z`, `${root}/a`);
  for (const name of ["first", "second", "third"]) {
    writeFile(`${root}/a/b/c/${name}`, "");
    await seen.settled(`create a/b/c/${name}`);
  }
});

test("a root is back before a poll, after a look at what stood in its place", async () => {
  // Windows cannot rename a directory above one that is open.
  const moved = IS_WINDOWS ? "/root" : "";
  const top = tempTree({ "up/root/f": "", "other/root/": "", "away/": "" });
  const seen = await observe(`${top}/up/root`, { debounce: 0 });
  writeFile(`${top}/up/root/f`, "new");
  rename(`${top}/up${moved}`, `${top}/away${moved}`);
  rename(`${top}/other${moved}`, `${top}/up${moved}`);
  await seen.settled("remove f");
  rename(`${top}/up${moved}`, `${top}/other${moved}`);
  rename(`${top}/away${moved}`, `${top}/up${moved}`);
  await seen.settled("create f");
});

test("two watchers both follow a directory that is made again", async () => {
  const root = tempTree({ "d/old": "" }), both = [await observe(root), await observe(root)];
  remove(`${root}/d`, { recursive: true });
  makeDirs(`${root}/d`);
  for (const seen of both) assert.equal(await seen.settled(), ["remove d/old"]);
  writeFile(`${root}/d/new`, "");
  for (const seen of both) assert.equal(await seen.settled(), ["create d/new"]);
});

test("two names of one file are roots, and one watcher is closed", async () => {
  const top = tempTree({ "a": "" });
  link(`${top}/a`, `${top}/b`);
  const first = await observe([`${top}/a`]), second = await observe([`${top}/b`]);
  await first.close();
  writeFile(`${top}/b`, "new");
  await second.settled(`modify ${top}/b`);
});

test("each of 300 directories is covered", async () => {
  const names = Array.from({ length: 300 }, (_, i) => `${i}/`);
  const root = tempTree(Object.fromEntries(names.map((name) => [name, ""])));
  const seen = await observe(root);
  for (const name of names) writeFile(`${root}/${name}f`, "");
  await seen.settled(...names.map((name) => `create ${name}f`));
});

test.run();
