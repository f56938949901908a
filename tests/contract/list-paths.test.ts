import * as assert from "uvu/assert";
import { decodeName, listPaths, listPathsAsync, pathChunks, walk } from "../../mod.ts";
import { capabilities } from "../support/env.ts";
import { rejected, thrown } from "../support/failure.ts";
import { randomTree } from "../support/random-tree.ts";
import { test } from "../support/test.ts";
import { linkOrFile, tempTree } from "../support/tree.ts";

const empty = (paths: string) => Object.fromEntries(paths.split(" ").map((path) => [path, ""]));
const root = tempTree({
  ...empty("a.ts B.TS .c.ts src/d.ts src/e.md src/.in/f.ts src/build/g.ts build/h.ts out"),
  "src/out/": "",
  alias: linkOrFile("src"),
});
const big = randomTree(5, { size: 200, anyBytes: capabilities.rawNames });
const unpacked = (chunks, end = "\0") =>
  Array.from(chunks, (chunk) => decodeName(chunk).split(end).slice(0, -1)).flat();

/** The paths below the root, which one thread and "auto" must agree on. */
function listed(options, from = root) {
  const [one, auto] = [1, "auto"].map((threads) =>
    listPaths(from, { ...options, threads }).map((path) => path.slice(from.length + 1)).sort()
  );
  assert.equal(auto, one);
  return one.join(" ");
}

test("each form gives the paths of walk, whatever the options", async () => {
  const roots = [big.root, `${root}/`, `${root}/out`];
  for (
    const options of [
      {},
      { types: ["file", "symlink"], maxDepth: 3 },
      { order: "post", match: /1/ },
      { filter: (entry) => entry.info().size > 600, prune: ({ name }) => name.includes("2") },
      { followSymlinks: true, maxDepth: 4, threadsAfter: 0, onError() {} },
    ].map((options) => ({ minDepth: 0, ...options }))
  ) {
    const expected = Array.from(walk(roots, options), ({ path }) => path);
    assert.equal(listPaths(roots, { ...options, threads: 1 }), expected);
    assert.equal(unpacked(pathChunks(roots, { ...options, threads: 1 })), expected);
    expected.sort();
    assert.equal(listPaths(roots, options).sort(), expected);
    assert.equal((await listPathsAsync(roots, options)).sort(), expected);
    assert.equal(unpacked([...pathChunks(roots, options)]).sort(), expected);
    assert.equal(unpacked(pathChunks(roots, { ...options, reuseBuffer: true })).sort(), expected);
  }
});

test("glob selects, from the root, and does not go through links", () => {
  assert.is(listed({ glob: "**/*.ts" }), "a.ts build/h.ts src/build/g.ts src/d.ts");
  assert.is(listed({ glob: ["*.ts", "*/*.md"], dot: true }), ".c.ts a.ts src/e.md");
  assert.is(listed({ glob: "*.ts", caseInsensitive: true }), "B.TS a.ts");
  assert.is(listed({ glob: "**/out/" }), "src/out");
  assert.is(listed({ glob: ["src/**", "!**/build"] }), "src src/d.ts src/e.md src/out");
  assert.is(listed({ glob: [] }), "");
});

test("exclude leaves out all below, however it is spelled", () => {
  const kept = "build/h.ts src/.in/f.ts src/d.ts src/e.md", base = { types: ["file"], minDepth: 2 };
  const name = root.split("/").at(-1);
  for (const exclude of ["src/build", "./src/build/", `${root}/src/build`, `../${name}/*/build`]) {
    assert.is(listed({ ...base, exclude }), kept, exclude);
  }
  assert.is(listed({ ...base, exclude: ["**/build", "**/*.ts"] }), "src/e.md");
  assert.is(listed({ exclude: "**/build" }, `${root}/build`), "h.ts");
});

test("a failure is thrown, after the chunks that came before it", async () => {
  const roots = [`${root}/build`, `${root}/none`], chunks = pathChunks(roots, { terminator: "\n" });
  assert.is(decodeName(chunks.next().value), `${root}/build/h.ts\n`);
  assert.is(thrown(() => chunks.next()).code, "ENOENT");
  assert.is(thrown(() => listPaths(roots)).code, "ENOENT");
  assert.is((await rejected(listPathsAsync(roots))).code, "ENOENT");
  assert.equal(listPaths(roots, { onError() {} }), [`${root}/build/h.ts`]);
});

test("a signal ends it, and bad options are refused by name", async () => {
  const controller = new AbortController(), reason = new Error("enough");
  controller.abort(reason);
  assert.is(thrown(() => listPaths(root, { signal: controller.signal })), reason);
  assert.is(await rejected(listPathsAsync(root, { signal: controller.signal })), reason);
  assert.match(thrown(() => pathChunks(root, { terminator: "," })).message, "terminator");
  assert.match(thrown(() => walk(root, { exclude: /build/ })).message, "A pattern is a string");
});

test("onProgress counts what is read, though nothing is yielded", () => {
  const counts = [], onProgress = (count) => counts.push(count);
  assert.equal(listPaths([big.root, big.root], { types: ["fifo"], onProgress }), []);
  assert.ok(counts.length === 1 && counts[0] >= 256 && counts[0] <= 400, `${counts}`);
});

test("relative gives each path from its root, however that is spelled", async () => {
  const roots = [`${big.root}//`, `${root}/src/.`, `${root}/out`];
  for (const options of [{}, { threads: 1 }, { threadsAfter: 0 }, { filter: () => true }]) {
    const all = { ...options, minDepth: 0, relative: true };
    const expected = [
      ".",
      ...big.paths.map((path) => path.slice(big.root.length + 1)),
      ..."d.ts e.md .in .in/f.ts build build/g.ts out . .".split(" "),
    ].sort();
    assert.equal(listPaths(roots, all).sort(), expected);
    assert.equal((await listPathsAsync(roots, all)).sort(), expected);
    assert.equal(unpacked(pathChunks(roots, all)).sort(), expected);
  }
});

test.run();
