// Watching on FUSE, where the kernel does not see what happens behind it, and across mounts.

import { mkdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { enterMountNamespace, mount } from "../support/mounts.ts";
import { output, run } from "../support/spawn.ts";
import { tempTree } from "../support/tree.ts";
import { closeAll, observe, until } from "../support/watch.ts";
import { repeatWithoutFfi } from "../support/watch-fallback.ts";

enterMountNamespace(import.meta.url);
test.after.each(closeAll);

const sh = (cwd, commands) => output(["sh", "-ec", commands], { cwd });
/** A scan that is under way keeps it busy. */
const unmount = (path) => until(() => run(["umount", path]).status === 0);

test("bindfs: changes to the directory behind it are found unasked", async () => {
  const root = mount("bindfs"), behind = `${dirname(root)}/a`;
  sh(behind, "for name in edited gone old; do echo 1 > $name; done");
  const tree = await observe(root), alone = await observe(`${root}/edited`);
  sh(behind, "echo 2 1<> edited; rm gone; mv old new; mkdir -p d/e; : > d/e/f");
  const lines = ["modify edited", "remove gone", "remove old", "create new"]
    .concat("create d", "create d/e", "create d/e/f");
  assert.equal([...new Set(await tree.settled(...lines))].sort(), lines.sort());
  assert.equal(await alone.next(), [`modify ${root}/edited`]);
});

test("a FUSE mount inside a local tree is polled, and can be unmounted", async () => {
  const top = dirname(mount("bindfs")), observer = await observe(top);
  sh(top, "mkdir a/d; : > a/d/file");
  await observer.settled("create a/d/file", "create mount/d/file");
  await unmount(`${top}/mount`);
  await observer.settled("remove mount/d/file");
  sh(top, ": > mount/local");
  assert.equal(await observer.next(), ["create mount/local"]);
});

test("unmounting a local file system shows what it covered, which is then watched", async () => {
  const top = tempTree({ "disk/covered": "" });
  sh(top, "mount -t tmpfs tmpfs disk; mkdir disk/d; : > disk/d/file");
  const outer = await observe(top);
  const inner = await observe(`${top}/disk`);
  await unmount(`${top}/disk`);
  await outer.settled("remove disk/d/file", "create disk/covered");
  await inner.settled("remove d/file", "create covered");
  sh(top, "echo >> disk/covered");
  assert.equal(await outer.next(), ["modify disk/covered"]);
  assert.equal(await inner.next(), ["modify covered"]);
});

test("a new mount is watched, and polled if FUSE takes the place of a local one", async () => {
  const top = tempTree({ "disk/": "" }), behind = tempTree({ first: "" });
  const observer = await observe(top);
  sh(top, "mount -t tmpfs tmpfs disk; : > disk/file");
  assert.equal(await observer.next(), ["create disk/file"]);
  sh(top, "echo >> disk/file");
  assert.equal(await observer.next(), ["modify disk/file"]);
  // It is likely to get the same device number.
  await unmount(`${top}/disk`);
  sh(top, `bindfs "${behind}" disk`);
  await observer.settled("remove disk/file", "create disk/first");
  sh(behind, ": > second");
  assert.equal(await observer.next(), ["create disk/second"]);
});

test("exFAT: a write right after a report is found, though times are whole seconds", async () => {
  const root = mount("exfat-fuse"), file = `${root}/file`, observer = await observe(root);
  writeFileSync(file, "0");
  assert.is(statSync(file, { bigint: true }).mtimeNs % 10n ** 9n, 0n);
  assert.equal(await observer.next(), ["create file"]);
  writeFileSync(file, "1", { flag: "r+" });
  assert.equal(await observer.next(), ["modify file"]);
});

test("exFAT: names are reported as they are listed, whatever case they were used in", async () => {
  const root = mount("exfat-fuse");
  mkdirSync(`${root}/dir`);
  for (const name of ["Edited", "Gone", "dir/file"]) writeFileSync(`${root}/${name}`, "");
  const observer = await observe(root);
  writeFileSync(`${root}/EDITED`, "new");
  rmSync(`${root}/GONE`);
  renameSync(`${root}/dir`, `${root}/DIR`);
  const lines = ["modify Edited", "remove Gone", "remove dir", "remove dir/file"]
    .concat("create DIR", "create DIR/file");
  assert.equal([...new Set(await observer.settled(...lines))].sort(), lines.sort());
});

repeatWithoutFfi(import.meta.url);
test.run();
