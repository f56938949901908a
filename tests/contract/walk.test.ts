import * as assert from "uvu/assert";
import { walk } from "../../mod.ts";
import { walk as walkOn } from "../../src/dir/walk.ts";
import { countingBackend } from "../support/counting.ts";
import { capabilities, clock, FIXTURES } from "../support/env.ts";
import { collect, rejected, thrown } from "../support/failure.ts";
import { randomTree } from "../support/random-tree.ts";
import { ifLinks, needSymlinks, test } from "../support/test.ts";
import { below, linkOrFile, tempTree } from "../support/tree.ts";

const root = tempTree({
  "a/b/c.txt": "123",
  "a/d.md": "1",
  "e/": "",
  "f.txt": "12",
  g: linkOrFile("a"),
});
const ALL = ["a", "a/b", "a/b/c.txt", "a/d.md", "e", "f.txt", "g"];
const big = randomTree(1, { size: 200 });

/** Each case runs in the sync and the async form. */
function yields(title: string, options, expected: string[]) {
  test(title, async () => {
    assert.equal(below(root, walk(root, { sort: true, ...options })), expected);
    assert.equal(below(root, await collect(walk(root, { sort: true, ...options }))), expected);
  });
}

yields("all below the root, directories first, links not followed", {}, ALL);
yields("minDepth 0 adds the root", { minDepth: 0 }, ["", ...ALL]);
yields("minDepth and maxDepth", { minDepth: 2, maxDepth: 2 }, ["a/b", "a/d.md"]);
yields("maxDepth 0", { minDepth: 0, maxDepth: 0 }, [""]);
yields("types", { types: ["file", "symlink"] }, ["a/b/c.txt", "a/d.md", "f.txt", "g"]);
yields("match, even with a g flag", { match: /\.(txt|md)$/g }, ["a/b/c.txt", "a/d.md", "f.txt"]);
yields("filter does not affect descent", { filter: (e) => e.name !== "a" }, ALL.slice(1));
yields("prune does", { prune: (e) => e.name === "a" }, ["a", "e", "f.txt", "g"]);
yields("directories after their contents", { order: "post", minDepth: 0 }, [
  ...["a/b/c.txt", "a/b", "a/d.md", "a", "e", "f.txt", "g", ""],
]);
yields("post-order with a pruned directory", { order: "post", prune: (e) => e.name === "b" }, [
  ...["a/b", "a/d.md", "a", "e", "f.txt", "g"],
]);
yields("followSymlinks", { followSymlinks: true }, [
  ...ALL,
  ...ifLinks("g/b", "g/b/c.txt", "g/d.md"),
]);
yields("sameFileSystem stays whole on one", { sameFileSystem: true }, ALL);
yields("a comparator", { maxDepth: 1, sort: (a, b) => a.name < b.name ? 1 : -1 }, [
  ...["g", "f.txt", "e", "a"],
]);

test("entries know their place", () => {
  const [entry] = walk(`${root}/`, { match: /c\.txt$/ });
  const expected = { name: "c.txt", parent: `${root}/a/b`, depth: 3, type: "file" };
  assert.equal({ ...entry }, { path: `${root}/a/b/c.txt`, ...expected });
  const [top] = walk(`${root}/a/`, { minDepth: 0 });
  assert.equal({ ...top }, {
    path: `${root}/a/`,
    name: "a",
    parent: root,
    depth: 0,
    type: "directory",
  });
});

test("several roots, in the order given", () => {
  const roots = [`${root}/f.txt`, `${root}/a/b`, `${root}/e`];
  assert.equal(below(root, walk(roots, { minDepth: 0 })), ["f.txt", "a/b", "a/b/c.txt", "e"]);
  assert.equal([...walk([])], []);
});

test("a root that is a link is followed unless followRoots is false", () => {
  needSymlinks();
  assert.equal(below(root, walk(`${root}/g`, { maxDepth: 1, sort: true })), ["g/b", "g/d.md"]);
  assert.equal(below(root, walk(`${root}/g`, { followRoots: false, minDepth: 0 })), ["g"]);
});

test("a link with an absolute target is followed where the backend can", () => {
  needSymlinks();
  const top = `${FIXTURES}/absolute`, errors = [];
  const options = { followSymlinks: true, sort: true, onError: (error) => errors.push(error.path) };
  assert.equal(
    [below(top, walk(top, options)), errors],
    capabilities.absoluteLinks
      ? [["link", "link/file", "real", "real/file"], []]
      : [["link", "real", "real/file"], [`${top}/link`]],
  );
});

test("nothing is touched before it is asked for", () => {
  const { backend, seen, count } = countingBackend();
  const entries = walkOn(backend, root, { sort: true });
  assert.equal(seen.calls, []);
  assert.is(entries.next().value.name, "a");
  assert.is(count("openDir"), 1);
  entries.close();
});

test("info is fetched once, when first asked, also after the walk; or up front", () => {
  const { backend, count } = countingBackend();
  const [entry] = [...walkOn(backend, root, { match: /c\.txt$/ })];
  assert.is(count("stat"), 1, "the root's");
  assert.is(entry.info().size, 3);
  assert.is(entry.info(), entry.info());
  assert.is(count("stat"), 2);
  const eager = [
    ...walkOn(backend, root, { stat: true, types: ["file"], match: /\.\w+$/, sort: true }),
  ];
  assert.is(count("stat"), 6);
  assert.equal(eager.map((e) => e.info().size), [3, 1, 2]);
  assert.is(count("stat"), 6);
});

test("an unsorted walk finds everything, depth first", () => {
  const entries = [...walk(big.root)], chain = [big.root];
  assert.equal(entries.map(({ path }) => path).sort(), [...big.paths].sort());
  for (const { path, parent, depth } of entries) {
    assert.is(parent, chain[depth - 1]);
    chain.splice(depth, Infinity, path);
  }
});

test("results do not depend on batch size or maxOpen", () => {
  for (const base of [{}, { order: "post" }, { followSymlinks: true, maxDepth: 5, onError() {} }]) {
    const expected = below(big.root, walk(big.root, base));
    for (const [size, maxOpen] of [[1, 1], [7, 2], [1000, 3]]) {
      const { backend, seen } = countingBackend();
      const entries = walkOn(backend, big.root, { ...base, maxOpen }), found = [];
      for (let batch; (batch = entries.nextBatch(size)).length > 0;) {
        assert.ok(batch.length <= size && seen.open <= maxOpen);
        found.push(...batch);
      }
      assert.equal(below(big.root, found), expected);
      assert.ok(seen.mostOpen <= Math.max(maxOpen, 2));
      assert.is(seen.open, 0);
    }
  }
});

test("no directory stays open, however the loop ends", async () => {
  const { backend, seen } = countingBackend();
  const deep = { minDepth: 3 }, stop = new Error("stop");
  const fail = () => {
    throw stop;
  };
  for (const _ of walkOn(backend, root, deep)) break;
  for await (const _ of walkOn(backend, root, deep)) break;
  assert.is(thrown(() => Array.from(walkOn(backend, root, deep), fail)), stop);
  assert.is(
    thrown(() => [...walkOn(backend, root, { ...deep, filter: fail, onError() {} })]),
    stop,
  );
  assert.is(await rejected(collect(walkOn(backend, root, { ...deep, filter: fail }))), stop);
  {
    using entries = walkOn(backend, root, deep);
    entries.next();
    assert.is(seen.open, 3);
  }
  assert.is(seen.open, 0);
});

test("a signal ends the walk with its reason", async () => {
  const { backend, seen } = countingBackend();
  const controller = new AbortController(), reason = new Error("enough");
  const entries = walkOn(backend, big.root, { signal: controller.signal });
  entries.nextBatch(5);
  controller.abort(reason);
  assert.is(await rejected(collect(entries)), reason);
  assert.is(seen.open, 0);
  assert.is(thrown(() => [...walk(root, { signal: controller.signal })]), reason);
});

test("the async form lets timers run, also while it yields nothing", async () => {
  let fired = false, seenAfter = 0;
  clock.setTimer(() => fired = true, 1, true);
  const filter = () => {
    if (fired) seenAfter++;
    else clock.sleepSync(2);
    return false;
  };
  await collect(walk(big.root, { filter }));
  assert.ok(seenAfter > big.paths.length / 2);
});

test("async calls that are not awaited resolve in order", async () => {
  const filter = () => (clock.sleepSync(2), true);
  const iterator = walk(root, { sort: true, filter })[Symbol.asyncIterator]();
  const results = await Promise.all(ALL.map(() => iterator.next()));
  assert.equal(below(root, results.map(({ value }) => value)), ALL);
});

test("bad options are refused at once, by name", () => {
  const bad = { minDepth: -1, maxDepth: 1.5, maxOpen: 0, order: "after" };
  for (const [name, value] of Object.entries(bad)) {
    assert.match(thrown(() => walk(root, { [name]: value })).message, name);
  }
  assert.match(thrown(() => walk(root, { types: ["dir"] })).message, '"dir"');
  assert.match(thrown(() => walk(root, { match: "*.ts" })).message, "Not a RegExp");
  assert.match(thrown(() => walk(root).nextBatch(0)).message, "batch size");
});

test.run();
