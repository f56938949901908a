// Threads that read subdirectories ahead, and the digests that find and du make of their results.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { loadBunLibc } from "../../ffi/bun.ts";
import { loadDenoLibc } from "../../ffi/deno.ts";
import { nextDirent } from "../../ffi/dirent-layout.ts";
import { linuxBackend } from "../../ffi/linux.ts";
import { walk } from "../../src/dir/walk.ts";
import { decodeName } from "../../src/sys/names.ts";
import { descriptorsUnder } from "../support/descriptors.ts";
import { backend, files } from "../support/env.ts";
import { collect, thrown } from "../support/failure.ts";
import { CLI, output, run, unprivileged } from "../support/spawn.ts";
import { makeDirs, tempTree, writeFile } from "../support/tree.ts";

// The calling thread does every job, so other jobs wait and it reads ahead in each run alike.
const ALONE = { threads: 2, threadsAfter: 60_000 }, WORKERS = { threads: 3, threadsAfter: 0 };
const libc = "Bun" in globalThis ? loadBunLibc() : loadDenoLibc();

// Each `wide` overflows a result, one by its entries and one by its names.
const root = tempTree();
for (const top of ["a", "b", "é", "\udcff"]) {
  for (const path of ["1/2/3/4", "1/ü", "in/wide/below", "empty"]) {
    makeDirs(`${root}/${top}/${path}`);
  }
  writeFile(`${root}/${top}/1/2/sole`, "x".repeat(9000));
  writeFile(`${root}/${top}/1/2/shared`, "x".repeat(5000));
  files.symlink("..", `${root}/${top}/1/up`);
  const isLong = top === "a" || top === "é";
  for (let i = 0; i < (isLong ? 200 : 1100); i++) {
    const name = `${i}`.padStart(isLong ? 200 : 1, "n");
    files.link(`${root}/${top}/1/2/shared`, `${root}/${top}/in/wide/${name}`);
  }
}

const described = (entries) =>
  [...entries].map((entry) => JSON.stringify({ ...entry, ino: `${entry.info().ino}` })).sort();
const lines = (text: string, end = "\n") => text.split(end).slice(0, -1);

/** The backend with some of libc's functions replaced, on this thread. */
const patched = (calls) => ({
  ...backend,
  ...linuxBackend({ ...libc, calls: { ...libc.calls, ...calls } }, "bun-ffi", ""),
});

/** Counts the directories opened, read ahead, and open at once. */
function counting() {
  const counts = { opened: -1, ahead: 0, open: 0, most: 0 };
  const note = (fd) => {
    if (fd >= 0) counts.most = Math.max(counts.most, ++counts.open);
    return fd;
  };
  const calls = {
    // Its first use only tries whether it works.
    syscall: (...args) => (counts.opened++, note(libc.calls.syscall(...args))),
    openat: (at, ...args) => {
      if (at >= 0) counts.opened++, counts.ahead++;
      return note(libc.calls.openat(at, ...args));
    },
    close: (fd) => (counts.open--, libc.calls.close(fd)),
  };
  return { counts, on: patched(calls) };
}

/** A file system that gives no types. */
const untyped = patched({
  getdents64(fd, buffer, room) {
    const length = libc.calls.getdents64(fd, buffer, room);
    for (let at = 0; at < length; at = nextDirent(buffer, at)) buffer[at + 18] = 0;
    return length;
  },
});

// The tests that patch libc come first, while no worker lingers.

test("each directory is opened once, and none that is not to be entered", () => {
  const cases = [[{}, true], [{ maxDepth: 3 }, true], [{ prune: (e) => e.name === "2" }, false]];
  for (const [options, readsAhead] of cases) {
    const { counts, on } = counting();
    const entries = [...walk(on, root, { ...ALONE, ...options, minDepth: 0 })];
    const entered = entries.filter((entry) =>
      entry.type === "directory" && entry.depth !== options.maxDepth && !options.prune?.(entry)
    );
    assert.equal([counts.opened, counts.ahead > 0, counts.open], [entered.length, readsAhead, 0]);
  }
});

test("descriptors stay within maxOpen, and are closed wherever the loop ends", () => {
  for (const maxOpen of [3, 5, 7, 9]) {
    const { counts, on } = counting();
    assert.is([...walk(on, root, { ...ALONE, maxOpen })].length, [...walk(backend, root)].length);
    assert.ok(counts.most <= maxOpen, `${counts.most} of ${maxOpen} were open`);
  }
  for (let stop = 1; stop < 2000; stop = Math.ceil(stop * 1.3)) {
    using entries = walk(backend, root, ALONE);
    entries.nextBatch(stop);
  }
  assert.is(descriptorsUnder(root), 0);
});

test("a subdirectory that fails while read ahead is read again from its start", () => {
  let ahead = -1, reads = 0, failures = 0;
  const on = patched({
    openat: (at, ...args) => (reads = 0, ahead = libc.calls.openat(at, ...args)),
    syscall: (...args) => (ahead = -1, libc.calls.syscall(...args)),
    // The second read is made to fail, on a descriptor that is not open.
    getdents64: (fd, ...args) =>
      libc.calls.getdents64(fd === ahead && ++reads === 2 && ++failures ? -1 : fd, ...args),
  });
  assert.equal(described(walk(on, root, ALONE)), described(walk(backend, root)));
  assert.ok(failures > 0);
});

test("a digest of paths and what is left over are the whole tree, with types or without", () => {
  for (const on of [backend, untyped]) {
    for (const options of [{}, { types: ["file", "symlink"] }, { maxDepth: 3 }]) {
      const found = [], add = (bytes) => found.push(...lines(decodeName(bytes), "\0"));
      const digest = { kind: "paths", end: 0, types: options.types, add, tick() {} };
      let yielded = 0;
      for (const { path } of walk(on, root, { ...ALONE, ...options }, digest)) {
        yielded = found.push(path);
      }
      const expected = [...walk(backend, root, options)].map(({ path }) => path);
      assert.equal(found.toSorted(), expected.sort());
      assert.is(yielded > 0, on === untyped);
    }
  }
});

test("a digest of blocks leaves over the files with several links", () => {
  const blocksOf = (entries) => entries.reduce((sum, entry) => sum + entry.info().blocks, 0);
  const all = [...walk(backend, root)];
  const linked = all.filter((entry) => entry.type === "file" && entry.info().nlink > 1);
  for (const [on, expected] of [[backend, linked], [untyped, all]]) {
    let sum = 0;
    const digest = { kind: "blocks", add: (blocks) => sum += blocks, tick() {} };
    const left = [...walk(on, root, { ...ALONE, stat: true }, digest)];
    assert.equal(described(left), described(expected));
    assert.is(sum + blocksOf(left), blocksOf(all));
  }
});

test("a digest that throws ends the walk and leaves nothing open", () => {
  const failure = new Error("no room");
  for (let stop = 1; stop < 8; stop++) {
    let calls = 0;
    const add = () => {
      if (++calls === stop) throw failure;
    };
    const digest = { kind: "paths", end: 0, add, tick() {} };
    assert.is(thrown(() => [...walk(backend, root, ALONE, digest)]), failure);
  }
  assert.is(descriptorsUnder(root), 0);
});

test("the entries are those of one thread, each directory before its contents or after", async () => {
  for (const threaded of [ALONE, WORKERS]) {
    for (const options of [{}, { stat: true, order: "post" }, { maxDepth: 4, maxOpen: 7 }]) {
      const entries = await collect(walk(backend, root, { ...threaded, ...options }));
      assert.equal(described(entries), described(walk(backend, root, options)));
      const position = new Map(entries.map(({ path }, index) => [path, index]));
      for (const { path, parent } of entries.filter(({ depth }) => depth > 1)) {
        assert.is(position.get(parent) > position.get(path), options.order === "post");
      }
    }
  }
});

test("find and du -s agree with GNU's, also on what they may not read", () => {
  const printed = lines(output([...CLI, "find", "--threads", "3", `${root}/`]));
  assert.equal(printed.toSorted(), lines(output(["find", `${root}/`])).sort());
  const seen = new Set([root]);
  for (const path of printed) {
    assert.ok(seen.has(path.slice(0, path.lastIndexOf("/"))), `${path} is before its directory`);
    seen.add(path);
  }
  assert.is(output([...CLI, "du", "-s", "--threads", "3", root]), output(["du", "-s", root]));

  const names = ["a", "b", "c"].flatMap((top) => [`${top}/closed/x`, `${top}/listed/y`]);
  const top = tempTree(Object.fromEntries(names.map((name) => [name, "text"])));
  output(["sh", "-c", "chmod 000 */closed; chmod 444 */listed"], { cwd: top });
  const user = unprivileged();
  for (const command of [["find"], ["du", "-s"]]) {
    const [ours, gnu] = [
      run([...user.as, ...user.runner, `${user.root}/cli.ts`, ...command, "--threads", "2", top]),
      run([...user.as, ...command, top]),
    ].map(({ status, stdout, stderr }) => [status, lines(stdout).sort(), lines(stderr).length]);
    assert.equal(ours, gnu);
  }
  output(["chmod", "-R", "u+rwx", top]);
});

test.run();
