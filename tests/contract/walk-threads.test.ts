import * as assert from "uvu/assert";
import { UnsupportedError, walk } from "../../mod.ts";
import { CWD } from "../../src/sys/files.ts";
import { capabilities, files } from "../support/env.ts";
import { collect, rejected, thrown } from "../support/failure.ts";
import { randomTree } from "../support/random-tree.ts";
import { needSymlinks, skipOnWine, test } from "../support/test.ts";
import { below, tempTree, writeFile } from "../support/tree.ts";

const { root, paths } = randomTree(3, { size: 300, anyBytes: capabilities.rawNames });
// Where there are no threads, "auto" is one, and the same cases hold.
const THREADED = { threads: capabilities.threads ? 3 : "auto", threadsAfter: 0 };

/** A walk's entries and errors as sorted text, in the sync or the async form. */
async function outcome(roots, options, isAsync = false) {
  const lines = [], onError = (error) => lines.push(`${error.code} ${error.path}`);
  const entries = walk(roots, { onError, ...options });
  for (const entry of isAsync ? await collect(entries) : entries) {
    lines.push(JSON.stringify({ ...entry, size: entry.info().size, ino: `${entry.info().ino}` }));
  }
  return lines.sort();
}

test("a number of threads needs the capability", () => {
  const start = () => [...walk(root, { threads: 2 })];
  if (capabilities.threads) assert.is(start().length, paths.length);
  else assert.instance(thrown(start), UnsupportedError);
  assert.match(thrown(() => walk(root, { threads: 0 })).message, "threads");
});

test("threads find what one thread finds, whatever the options", async () => {
  const cases = [
    {},
    { stat: true, minDepth: 0, maxOpen: 3 },
    { types: ["file"], stat: true, match: /1/, minDepth: 2, maxDepth: 4 },
    { prune: (e) => e.name.includes("2"), filter: (e) => e.info().size > 0, order: "post" },
    { followSymlinks: true, maxDepth: 5, sameFileSystem: true },
  ];
  const roots = [root, `${root}/none`, tempTree({ "a/b": "" })];
  for (const options of cases) {
    const expected = await outcome(roots, options);
    assert.equal(await outcome(roots, { ...options, ...THREADED }), expected);
    assert.equal(await outcome(roots, { ...options, ...THREADED }, true), expected);
  }
});

test("a directory still comes before its contents, or after", () => {
  for (const order of ["pre", "post"]) {
    const entries = [...walk(root, { ...THREADED, order, minDepth: 0 })];
    const position = new Map(entries.map(({ path }, index) => [path, index]));
    assert.is(entries.length, paths.length + 1);
    for (const { path, parent } of entries.filter(({ depth }) => depth > 0)) {
      assert.is(position.get(parent) < position.get(path), order === "pre");
    }
  }
});

test("a directory of many batches is read whole, and walks can run side by side", async () => {
  const names = Array.from({ length: 900 }, (_, i) => `name-${i}${i % 9 ? "" : "/"}`);
  const wide = tempTree(Object.fromEntries(names.map((name) => [name, ""])));
  const walks = [wide, root].map((top) => collect(walk(top, { ...THREADED, stat: true })));
  const counts = (await Promise.all(walks)).map((all) => new Set(all.map((e) => e.path)).size);
  assert.equal(counts, [names.length, paths.length]);
});

test("a signal or a failing callback ends it, and the next walk is whole", async () => {
  const controller = new AbortController(), reason = new Error("enough");
  let seen = 0;
  const filter = () => (++seen === 50 && controller.abort(reason), true);
  const aborted = walk(root, { ...THREADED, filter, signal: controller.signal });
  assert.is(await rejected(collect(aborted)), reason);
  const prune = ({ depth }) => {
    if (depth === 3) throw reason;
  };
  assert.is(thrown(() => [...walk(root, { ...THREADED, prune })]), reason);
  assert.is([...walk(root, THREADED)].length, paths.length);
});

test("a directory swapped for a link, or removed, is not followed", () => {
  needSymlinks();
  const top = tempTree({ "root/a/b/": "", "root/c/": "", "outside/b/secret": "" }), found = [];
  for (const entry of walk(`${top}/root`, THREADED)) {
    found.push(entry);
    if (entry.name === "c") files.unlink(CWD, entry.path, true);
    if (entry.name !== "b") continue;
    files.rename(CWD, `${top}/root/a`, CWD, `${top}/moved`);
    files.symlink("../outside", CWD, `${top}/root/a`);
  }
  assert.equal(below(`${top}/root`, found).sort(), ["a", "a/b", "c"]);
});

test("paths of any length are read, where the backend has them", () => {
  skipOnWine("has no paths over 4,096 bytes");
  const name = "é".repeat(60), top = tempTree({ [`${name}/`]: "" });
  writeFile(`${top}/${name}/leaf`, "leaf");
  for (let i = 1; i < 100; i++) {
    files.mkdir(CWD, `${top}/outer`, 0o755);
    files.rename(CWD, `${top}/${name}`, CWD, `${top}/outer/${name}`);
    files.rename(CWD, `${top}/outer`, CWD, `${top}/${name}`);
  }
  const start = () => [...walk(top, { ...THREADED, maxOpen: 3, stat: true })];
  if (capabilities.longPaths) assert.is(start()[100].info().size, 4);
  else assert.is(thrown(start).code, "ENAMETOOLONG");
});

test.run();
