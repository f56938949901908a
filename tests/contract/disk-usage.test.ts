import * as assert from "uvu/assert";
import { diskUsage, diskUsageAsync, fileInfo, walk } from "../../mod.ts";
import { CWD } from "../../src/sys/files.ts";
import { clock, files } from "../support/env.ts";
import { rejected, thrown } from "../support/failure.ts";
import { randomTree } from "../support/random-tree.ts";
import { MAKES_SYMLINKS, test } from "../support/test.ts";
import { link, linkOrFile, tempTree } from "../support/tree.ts";

const root = tempTree({ "a/b/x": "1".repeat(5000), "a/y": "22", "c/z": "333", l: linkOrFile("a") });
const inodes = (roots, options) =>
  diskUsage(roots, options).map((row) => `${row.path.slice(root.length)}:${row.inodes}`);

test("a root's totals are those of all its entries", () => {
  const infos = Array.from(walk(root, { minDepth: 0 }), (entry) => entry.info());
  const sum = (part) => infos.reduce((total, info) => total + part(info), 0);
  assert.equal(diskUsage(root), [{
    path: root,
    depth: 0,
    type: "directory",
    bytes: sum(({ blocks, size }) => blocks === undefined ? size : blocks * 512),
    size: sum(({ size }) => size),
    inodes: 8,
  }]);
});

test("depth and all choose the rows, and each follows its contents", () => {
  assert.equal(inodes(root, { depth: 1 }).sort(), ["/a:4", "/c:2", ":8"]);
  assert.equal(inodes(`${root}/a`, { depth: 1, all: true }).sort(), ["/a/b:2", "/a/y:1", "/a:4"]);
  assert.equal(
    diskUsage(root, { depth: Infinity, all: true }).map(({ path }) => path),
    Array.from(walk(root, { minDepth: 0, order: "post" }), ({ path }) => path),
  );
  assert.match(thrown(() => diskUsage(root, { depth: -1 })).message, "depth");
});

test("what exclude or filter leaves out is not counted", () => {
  assert.equal(inodes(root, { exclude: "**/b" }), [":6"]);
  assert.equal(inodes(root, { filter: ({ name }) => name !== "a" }), [":4"]);
});

test("each file counts once, across roots and through links", () => {
  assert.equal(inodes([`${root}/a`, `${root}/a/b`, `${root}/a/y`]), ["/a:4"]);
  assert.equal(inodes([`${root}/a/b`, `${root}/a/y`, `${root}/a`]), ["/a/b:2", "/a/y:1", "/a:1"]);
  assert.equal(inodes([`${root}/a/y`, `${root}/c`, `${root}/a`]), ["/a/y:1", "/c:2", "/a:3"]);
  assert.equal(inodes([`${root}/a`, `${root}/a/b/x`]), ["/a:4"]);
  assert.equal(inodes([`${root}/a/b`, root]), ["/a/b:2", ":6"]);
  if (MAKES_SYMLINKS) assert.equal(inodes([`${root}/a`, `${root}/l/y`]), ["/a:4"]);
  assert.equal(inodes([`${root}/a/y`, `${root}/c`, `${root}/a/y`]), ["/a/y:1", "/c:2"]);
  assert.equal(inodes(root, { followSymlinks: true }), [MAKES_SYMLINKS ? ":7" : ":8"]);
  const top = tempTree({ "a/f": "12345", "b/": "" });
  files.link(CWD, `${top}/a/f`, CWD, `${top}/b/f`);
  const rows = diskUsage(top, { depth: 1 });
  assert.equal(rows.map((row) => row.inodes), [2, 1, 4]);
  assert.is(rows[0].size - fileInfo(rows[0].path).size, 5);
});

test("followed links: a loop is skipped silently, and one that dangles is an error", () => {
  const top = tempTree({ "a/up": link(".."), gone: link("none") }), errors = [];
  const [row] = diskUsage(top, { followSymlinks: true, onError: (error) => errors.push(error) });
  assert.equal(errors.map(({ code, path }) => [code, path]), [["ENOENT", `${top}/gone`]]);
  assert.is(row.inodes, 2);
});

test("a missing root is an error", () => {
  assert.is(thrown(() => diskUsage(`${root}/none`)).code, "ENOENT");
  const errors = [], roots = [`${root}/none`, `${root}/c`, `${root}/c`];
  assert.equal(inodes(roots, { onError: (error) => errors.push(error.code) }), ["/c:2"]);
  assert.equal(errors, ["ENOENT"]);
});

test("the rows do not depend on the threads", () => {
  const tree = randomTree(7, { size: 300 });
  for (const roots of [tree.root, [tree.directories[3], tree.root]]) {
    for (const options of [{}, { depth: 2 }, { depth: 3, all: true }]) {
      const expected = diskUsage(roots, { ...options, threads: 1 });
      assert.equal(diskUsage(roots, { ...options, threadsAfter: 0 }), expected);
      assert.equal(diskUsage(roots, { ...options, maxOpen: 5 }), expected);
    }
  }
});

test("the async form gives the same rows, and refuses an option that it does not have", async () => {
  const roots = [`${root}/a/b`, root, `${root}/l`];
  for (const options of [{}, { depth: 2, all: true, threadsAfter: 0 }, { followSymlinks: true }]) {
    assert.equal(await diskUsageAsync(root, options), diskUsage(root, options));
    assert.equal(await diskUsageAsync(roots, options), diskUsage(roots, options));
  }
  assert.is((await rejected(diskUsageAsync(`${root}/none`))).code, "ENOENT");
  assert.match((await rejected(diskUsageAsync(root, { maxDepth: 1 }))).message, '"maxDepth"');
});

test("its progress only grows, and a timer can abort it", async () => {
  const top = tempTree(
    Object.fromEntries(Array.from({ length: 600 }, (_, i) => [`${i % 9}/${i}`, ""])),
  );
  const counts = [];
  await diskUsageAsync([top, top], { onProgress: (count) => counts.push(count) });
  assert.ok(counts.length > 1 && counts.every((count, i) => i === 0 || count > counts[i - 1]));

  // Only the event loop can end this: it has more roots than could be measured in a test's time.
  const controller = new AbortController(), reason = new Error("enough");
  const onProgress = () => void clock.setTimer(() => controller.abort(reason), 0, true);
  const options = { onProgress, signal: controller.signal, filter: () => true };
  const endless = diskUsageAsync(Array(100_000).fill(top), options);
  assert.is(await rejected(endless), reason);
});

test.run();
