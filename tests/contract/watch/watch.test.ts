// Changes, batches, and the ways that a watcher ends.

import * as assert from "uvu/assert";
import { encodeName, fileInfo } from "../../../facade/dir.ts";
import { readFile, remove, rename, setInfo, symlink } from "../../../facade/files.ts";
import { watch } from "../../../facade/watch.ts";
import { sleep } from "../../../src/sys/clock.ts";
import { clock } from "../../support/env.ts";
import { rejected } from "../../support/failure.ts";
import { need, skipOnWine, test } from "../../support/test.ts";
import { link, makeDirs, tempTree, writeFile } from "../../support/tree.ts";
import { closeAll, observe } from "../../support/watch.ts";

test.after.each(closeAll);

for (const [how, options] of [["events", {}], ["polling", { poll: 10 }]]) {
  test(`${how}: a file is created, modified and removed`, async () => {
    const root = tempTree({ "old": "" }), seen = await observe(root, options);
    writeFile(`${root}/a`, "1");
    assert.equal(await seen.next(), ["create a"]);
    writeFile(`${root}/a`, "2");
    assert.equal(await seen.next(), ["modify a"]);
    remove(`${root}/a`);
    assert.equal(await seen.next(), ["remove a"]);
  });

  test(`${how}: a save by rename is one modify, and a passing file is nothing`, async () => {
    const root = tempTree({ "a": "1" }), seen = await observe(root, { ...options, debounce: 400 });
    writeFile(`${root}/a.tmp`, "2");
    rename(`${root}/a`, `${root}/a~`);
    await sleep(clock, 30);
    rename(`${root}/a.tmp`, `${root}/a`);
    remove(`${root}/a~`);
    assert.equal(await seen.next(), ["modify a"]);
  });

  test(`${how}: a moved directory reports its contents, in an order to replay`, async () => {
    const root = tempTree({ "a/b/f": "", "a/g": "" }), seen = await observe(root, options);
    rename(`${root}/a`, `${root}/z`);
    assert.equal(await seen.next(), [
      ...["a/g", "a/b/f", "a/b", "a"].map((path) => `remove ${path}`),
      ...["z", "z/b", "z/b/f", "z/g"].map((path) => `create ${path}`),
    ]);
    if (!options.poll) skipOnWine("names events by a directory's first path");
    writeFile(`${root}/z/b/f`, "new");
    assert.equal(await seen.next(), ["modify z/b/f"]);
  });

  test(`${how}: a name that changes type is removed and created`, async () => {
    const root = tempTree({ "a": "" }), seen = await observe(root, options);
    remove(`${root}/a`);
    makeDirs(`${root}/a/b`);
    assert.equal(await seen.next(), ["remove a", "create a", "create a/b"]);
  });

  test(`${how}: a write of the same size right after a report is seen`, async () => {
    const root = tempTree({ "a": "0" });
    await using watcher = await watch(root, { ...options, debounce: 0 });
    for (let i = 1; i < 4; i++) {
      writeFile(`${root}/a`, `${i}`);
      assert.equal((await watcher.next()).value, [
        { kind: "modify", path: `${root}/a`, type: "file" },
      ]);
    }
  });
}

test("a write that puts the size and time back is seen", async () => {
  // A host without owners has no ctime either.
  need("exactTimes", "ownership");
  const root = tempTree({ "a": "1" }), { mtimeNs } = fileInfo(`${root}/a`);
  setInfo(`${root}/a`, { mtimeNs: mtimeNs / 1_000_000_000n * 1_000_000_000n });
  const before = fileInfo(`${root}/a`), seen = await observe(root, { poll: 10 });
  writeFile(`${root}/a`, "2");
  setInfo(`${root}/a`, { mtimeNs: before.mtimeNs });
  assert.equal(await seen.next(), ["modify a"]);
});

test("reading is no change, nor is what happens inside a directory one to it", async () => {
  const root = tempTree({ "d/a": "1" }), seen = await observe(root);
  readFile(`${root}/d/a`);
  writeFile(`${root}/d/b`, "");
  assert.equal(await seen.next(), ["create d/b"]);
});

test("a directory that takes another's place is compared with it, and watched", async () => {
  const root = tempTree({ "d/same": "1", "d/gone": "" }), seen = await observe(root);
  remove(`${root}/d`, { recursive: true });
  makeDirs(`${root}/d`);
  writeFile(`${root}/d/same`, "2");
  assert.equal(await seen.next(), ["remove d/gone", "modify d/same"]);
  writeFile(`${root}/d/later`, "");
  assert.equal(await seen.next(), ["create d/later"]);
});

test("files from before the start count as changed only where others took their place", async () => {
  const top = tempTree({ "root/d/e/f": "1", "root/still/f": "", "other/e/f": "2" });
  const root = `${top}/root`, seen = await observe(root, { debounce: 400 });
  rename(`${root}/still`, `${top}/away`);
  rename(`${root}/d`, `${top}/old`);
  rename(`${top}/other`, `${root}/d`);
  await sleep(clock, 30);
  rename(`${top}/away`, `${root}/still`);
  assert.equal(await seen.next(), ["modify d/e/f"]);
});

test("a slow reader gets the batches merged", async () => {
  const root = tempTree({ "kept": "", "lost": "" });
  await using watcher = await watch(root, { debounce: 0, poll: 5 });
  const beside = await observe(root, { debounce: 100, poll: 5 });
  for (
    const step of [
      () => writeFile(`${root}/new`, "1"),
      () => writeFile(`${root}/new`, "22"),
      () => writeFile(`${root}/passing`, ""),
      () => remove(`${root}/passing`),
      () => writeFile(`${root}/lost`, "1"),
      () => remove(`${root}/lost`),
      () => remove(`${root}/kept`),
      () => writeFile(`${root}/kept`, "1"),
    ]
  ) {
    step();
    await beside.next();
  }
  const { value } = await watcher.next();
  assert.equal(value.map(({ kind, path }) => `${kind} ${path.slice(root.length + 1)}`), [
    "remove lost",
    "modify kept",
    "create new",
  ]);
});

test("a batch comes although changes never stop", async () => {
  const root = tempTree(), seen = await observe(root, { debounce: 150 });
  for (let i = 0; seen.batches.length === 0; i++) {
    assert.ok(i < 3000, "no batch came");
    writeFile(`${root}/log`, "x".repeat(i));
    await sleep(clock, 10);
  }
  assert.equal(seen.batches[0], ["create log"]);
});

test("names are lossless", async () => {
  need("rawNames");
  const root = tempTree({ "d\udcfe/": "" }), seen = await observe(encodeName(root));
  makeDirs(`${root}/d\udcfe/e\udcfd`);
  await seen.settled(`create ${root}/d\udcfe/e\udcfd`);
  writeFile(`${root}/d\udcfe/e\udcfd/\udcff\n`, "");
  assert.equal(await seen.next(), [`create ${root}/d\udcfe/e\udcfd/\udcff\n`]);
});

test("a link is an entry, and is not followed", async () => {
  const top = tempTree({ "root/l": link("../out"), "root/d/f": "", "out/f": "" });
  const seen = await observe(`${top}/root`);
  writeFile(`${top}/out/g`, "");
  remove(`${top}/root/d`, { recursive: true });
  symlink("../out", `${top}/root/d`);
  assert.equal(await seen.next(), ["remove d/f", "remove d", "create d"]);
  writeFile(`${top}/out/f`, "changed");
  remove(`${top}/root/l`);
  symlink(".", `${top}/root/l`);
  assert.equal(await seen.next(), ["modify l"]);
});

test("close ends a waiting reader, and so does leaving a loop", async () => {
  const root = tempTree(), done = { done: true, value: undefined };
  const watcher = await watch(root), waiting = [watcher.next(), watcher.next()];
  await Promise.all([watcher.close(), watcher.close()]);
  assert.equal(await Promise.all([...waiting, watcher.next()]), [done, done, done]);

  const other = await watch(root, { poll: 10 });
  writeFile(`${root}/a`, "");
  for await (const _ of other) break;
  assert.equal(await other.next(), done);
});

test("a signal ends it with its reason: before, while and after it starts", async () => {
  const root = tempTree({ "a/b": "" }), reason = new Error("enough");
  assert.is(await rejected(watch(root, { signal: AbortSignal.abort(reason) })), reason);

  const early = new AbortController(), starting = watch(root, { signal: early.signal });
  early.abort(reason);
  assert.is(await rejected(starting), reason);

  const late = new AbortController(), watcher = await watch(root, { signal: late.signal });
  const waiting = watcher.next();
  late.abort(reason);
  assert.is(await rejected(waiting), reason);
  assert.ok((await watcher.next()).done);
});

test("closing one watcher leaves another on the same tree working", async () => {
  const root = tempTree({ "d/": "" }), first = await observe(root), second = await observe(root);
  writeFile(`${root}/d/a`, "");
  assert.equal([await first.next(), await second.next()], [["create d/a"], ["create d/a"]]);
  await first.close();
  writeFile(`${root}/d/b`, "");
  assert.equal(await second.next(), ["create d/b"]);
});

test("bad arguments are refused by name", async () => {
  const root = tempTree();
  for (
    const [args, message] of [
      [[root, { recursive: true }], /watch has no option "recursive"/],
      [[root, { debounce: -1 }], /debounce must be 0 or more/],
      [[root, { poll: "1s" }], /poll must be 0 or more/],
      [[root, { onError: true }], /onError must be a function/],
      [[root, null], /options of watch are an object/],
      [[[]], /at least one root/],
      [[5], /A path is a string/],
    ]
  ) assert.match((await rejected(watch(...args))).message, message);
});

test.run();
