// Where watchers are known to miss a change, make one up, or give the wrong path.

import * as assert from "uvu/assert";
import { fileInfo, walk } from "../../../facade/dir.ts";
import { link as hardLink, readFile, remove, rename, symlink } from "../../../facade/files.ts";
import { CWD, writeAll } from "../../../src/sys/files.ts";
import { files, TARGET } from "../../support/env.ts";
import { skipOnWine, test } from "../../support/test.ts";
import { link, makeDirs, setTimes, tempTree, writeFile } from "../../support/tree.ts";
import * as support from "../../support/watch.ts";

test.after.each(support.closeAll);

/** These poll in any case, and would do it slowly. */
const poll = ["wasmtime", "deno-wasi"].includes(TARGET) && 10;
const observe = (roots, options = {}) => support.observe(roots, { poll, ...options });

/** Changes of these kinds and paths came, and no others. */
async function assertOnly(observer, ...lines) {
  assert.equal([...new Set(await observer.settled(...lines))].sort(), lines.sort());
}

/** Only a watch at the right place sees each of these existing files rewritten. */
async function assertWatched(observer, root, ...paths) {
  for (const path of paths) writeFile(`${root}/${path}`, `${readFile(`${root}/${path}`, "utf8")}+`);
  await assertOnly(observer, ...paths.map((path) => `modify ${path}`));
}

test("a write of the same size, right after the report of the last, is reported too", async () => {
  const root = tempTree({ a: "-" }), observer = await observe(root, { debounce: 0 });
  for (const digit of "0123") {
    const fd = files.open(CWD, `${root}/a`, { write: true });
    writeAll(files, fd, new TextEncoder().encode(digit));
    files.close(fd);
    assert.equal(await observer.next(), ["modify a"]);
  }
});

test("a file that stays open is reported as it grows", async () => {
  const root = tempTree({ log: "" }), observer = await observe(root);
  const fd = files.open(CWD, `${root}/log`, { write: true, append: true });
  try {
    for (let i = 0; i < 2; i++) {
      writeAll(files, fd, new Uint8Array(10));
      await assertOnly(observer, "modify log");
    }
  } finally {
    files.close(fd);
  }
});

test("reading, listing, and opening to write without writing are no change", async () => {
  const root = tempTree({ "d/read": "text", "d/opened": "text" }), observer = await observe(root);
  readFile(`${root}/d/read`);
  Array.from(walk(root));
  files.close(files.open(CWD, `${root}/d/opened`, { write: true }));
  writeFile(`${root}/d/marker`, "");
  await assertOnly(observer, "create d/marker");
});

test("a file is modified even if its time goes back, or is that of the file it replaces", async () => {
  const root = tempTree({ back: "1", same: "1" }), outside = tempTree({ same: "2" });
  const time = 1_600_000_000n * 10n ** 9n;
  for (const path of [`${root}/same`, `${outside}/same`]) setTimes(path, time);
  const observer = await observe(root);
  writeFile(`${root}/back`, "2");
  setTimes(`${root}/back`, time);
  rename(`${outside}/same`, `${root}/same`);
  assert.is(fileInfo(`${root}/same`).mtimeNs, time);
  await assertOnly(observer, "modify back", "modify same");
});

test("a write through one hard link is reported for each", async () => {
  const root = tempTree({ "a/file": "", "b/": "" });
  hardLink(`${root}/a/file`, `${root}/b/file`);
  const observer = await observe(root);
  writeFile(`${root}/a/file`, "new");
  await assertOnly(observer, "modify a/file", "modify b/file");
});

test("no name is special: not a backup's, a pattern, a property, or its directory's", async () => {
  const names = ["a~", ".a.swp", "a.tmp", "4913", "[id]", "{a,b}", "!a", "__proto__", "constructor"]
    .concat("İ", "a∕b", "e\u0301", "😀", "%41", "A~1", "(x) [y]");
  const root = `${tempTree({ "(x) [y]/": "" })}/(x) [y]`, observer = await observe(root);
  const paths = names.map((name) => `${name}/${name}`);
  for (const name of names) makeDirs(`${root}/${name}`);
  await assertOnly(observer, ...names.map((name) => `create ${name}`));
  for (const path of paths) writeFile(`${root}/${path}`, "");
  await assertOnly(observer, ...paths.map((path) => `create ${path}`));
  await assertWatched(observer, root, ...paths);
});

test("a rename that changes only case is a removal and a creation", async () => {
  skipOnWine("ignores a rename that changes only case");
  const root = tempTree({ "file": "", "dir/a": "" }), observer = await observe(root);
  rename(`${root}/file`, `${root}/File`);
  rename(`${root}/dir`, `${root}/DIR`);
  await assertOnly(
    observer,
    ...["remove file", "remove dir", "remove dir/a", "create File", "create DIR", "create DIR/a"],
  );
  await assertWatched(observer, root, "File", "DIR/a");
});

test("after a directory and one in it are renamed, changes have the new path", async () => {
  const root = tempTree({ "a/b/c/file": "", "ab/file": "" }), observer = await observe(root);
  rename(`${root}/a`, `${root}/x`);
  rename(`${root}/x/b`, `${root}/x/y`);
  await observer.settled();
  skipOnWine("names events by a directory's first path");
  await assertWatched(observer, root, "x/y/c/file", "ab/file");
});

test("directories that swap names are each watched under the other's", async () => {
  const root = tempTree({ "a/in/file": "a", "b/in/file": "bb" }), observer = await observe(root);
  for (const [from, to] of ["at", "ba", "tb"]) rename(`${root}/${from}`, `${root}/${to}`);
  await assertOnly(observer, "modify a/in/file", "modify b/in/file");
  skipOnWine("names events by a directory's first path");
  await assertWatched(observer, root, "a/in/file");
  await assertWatched(observer, root, "b/in/file");
});

test("a directory that is moved in is watched, and one that is moved out no longer", async () => {
  const root = tempTree({ "out/deep/file": "" }), outside = tempTree({ "in/deep/file": "" });
  const observer = await observe(root);
  rename(`${root}/out`, `${outside}/out`);
  rename(`${outside}/in`, `${root}/in`);
  await observer.settled("remove out/deep/file", "create in/deep/file");
  writeFile(`${outside}/out/deep/file`, "new");
  await assertWatched(observer, root, "in/deep/file");
});

for (const isSeenGone of [false, true]) {
  const when = isSeenGone ? "later" : "at once";

  test(`a file and a directory that are removed and made again ${when} stay watched`, async () => {
    const root = tempTree({ "file": "", "dist/js/old": "" }), observer = await observe(root);
    for (const name of ["first", "second"]) {
      for (const gone of ["file", "dist"]) remove(`${root}/${gone}`, { recursive: true });
      if (isSeenGone) await observer.settled("remove file", "remove dist");
      writeFile(`${root}/file`, name);
      makeDirs(`${root}/dist/js`);
      await observer.settled(`${isSeenGone ? "create" : "modify"} file`);
      writeFile(`${root}/dist/js/${name}`, "");
      await assertOnly(observer, `create dist/js/${name}`);
      await assertWatched(observer, root, "file");
    }
  });
}

test("an empty directory gives way to a file of its name, and that to a directory", async () => {
  const root = tempTree({ "a/": "" }), observer = await observe(root);
  files.unlink(CWD, `${root}/a`, true);
  writeFile(`${root}/a`, "");
  await assertOnly(observer, "remove a", "create a");
  remove(`${root}/a`);
  makeDirs(`${root}/a`);
  await assertOnly(observer, "remove a", "create a");
  writeFile(`${root}/a/file`, "");
  await assertOnly(observer, "create a/file");
});

test("links that dangle, loop or lead through a file stop nothing", async () => {
  const targets = { dangling: "missing", loop: "loop", through: "file/x", up: ".." };
  const links = Object.entries(targets).map(([name, target]) => [`old/${name}`, link(target)]);
  const root = tempTree({ "old/file": "", "new/file": "", ...Object.fromEntries(links) });
  const observer = await observe(root);
  for (const [name, target] of Object.entries(targets)) symlink(target, `${root}/new/${name}`);
  await assertOnly(observer, ...Object.keys(targets).map((name) => `create new/${name}`));
  await assertWatched(observer, root, "old/file", "new/file");
});

test("a file behind a link that Kubernetes swaps is modified each time", async () => {
  const top = tempTree({ "..0/conf": "0", "..data": link("..0"), "conf": link("..data/conf") });
  const observer = await observe(`${top}/conf`);
  for (const version of [1, 2]) {
    makeDirs(`${top}/..${version}`);
    writeFile(`${top}/..${version}/conf`, `${version}`);
    symlink(`..${version}`, `${top}/..data_tmp`);
    rename(`${top}/..data_tmp`, `${top}/..data`);
    await assertOnly(observer, `modify ${top}/conf`);
    remove(`${top}/..${version - 1}`, { recursive: true });
  }
});

test("paths are spelled as walk spells them, however the root is", async () => {
  const top = tempTree({ "a/in/": "", "b/": "" });
  const roots = ["a/", "a/.", "./a", "b/../a", "/a"].map((root) => `${top}/${root}`);
  const observers = await Promise.all(roots.map((root) => observe([root])));
  writeFile(`${top}/a/in/file`, "");
  for (const [index, root] of roots.entries()) {
    const [{ path }] = walk(root, { types: ["file"] });
    await assertOnly(observers[index], `create ${path}`);
  }
});

test("a watcher hears nothing of another's tree, though its name starts the same", async () => {
  const top = tempTree({ "app/file": "", "app2/gone": "", "app2/old": "" });
  const one = await observe(`${top}/app`), other = await observe(`${top}/app2`);
  remove(`${top}/app2/gone`);
  rename(`${top}/app2/old`, `${top}/app2/file`);
  await assertOnly(other, "remove gone", "remove old", "create file");
  writeFile(`${top}/app/marker`, "");
  await assertOnly(one, "create marker");
});

test("closing a watcher leaves those of the same tree, and of one inside it", async () => {
  const root = tempTree({ "in/file": "" });
  const first = await observe(root), second = await observe(root);
  const inner = await observe(`${root}/in`);
  await first.close();
  await assertWatched(second, root, "in/file");
  await assertOnly(inner, "modify file");
  await second.close();
  await assertWatched(inner, `${root}/in`, "file");
});

test("a tree can be watched again, even before the last watcher has ended", async () => {
  const root = tempTree({ "in/file": "" });
  let observer = await observe(root);
  for (let i = 0; i < 2; i++) {
    [, observer] = await Promise.all([observer.close(), observe(root)]);
    await assertWatched(observer, root, "in/file");
  }
});

test.run();
