import * as assert from "uvu/assert";
import { dirStream, diskUsage, fileInfo, listPaths, realPath, SysError, walk } from "../../mod.ts";
import { walk as walkOn } from "../../src/dir/walk.ts";
import { CWD } from "../../src/sys/files.ts";
import { countingBackend } from "../support/counting.ts";
import { capabilities, files } from "../support/env.ts";
import { thrown } from "../support/failure.ts";
import { MAKES_SYMLINKS, needSymlinks, skipOnWine, test } from "../support/test.ts";
import { below, link, linkOrFile, tempTree, writeFile } from "../support/tree.ts";

/** A sorted walk's paths and errors; `meddle` runs after each entry. */
function observe(root: string, options = {}, meddle = (_path: string) => {}) {
  const found = [], errors = [];
  const onError = (error) => errors.push(`${error.code} ${error.path.slice(root.length + 1)}`);
  for (const entry of walk(root, { sort: true, onError, ...options })) {
    found.push(...below(root, [entry]));
    meddle(found.at(-1));
  }
  return { found, errors };
}

test("a missing root ends the walk, unless onError takes it", () => {
  const root = tempTree({ file: "", dangling: linkOrFile("none") });
  const error = thrown(() => [...walk([`${root}/none`, root])]);
  assert.instance(error, SysError);
  assert.equal([error.code, error.path], ["ENOENT", `${root}/none`]);
  const codes = [], roots = ["none", "file", "dangling"].map((name) => `${root}/${name}`);
  const entries = walk([...roots, root], { sort: true, onError: (e) => codes.push(e.code) });
  assert.equal(below(root, entries), ["dangling", "file"]);
  assert.equal(codes, ["ENOENT", "ENOTDIR", MAKES_SYMLINKS ? "ENOENT" : "ENOTDIR"]);
});

test("an error does not swallow the batch before it", () => {
  const root = tempTree({ a: "", b: "" });
  const entries = walk([root, `${root}/none`]);
  assert.is(entries.nextBatch(10).length, 2);
  assert.is(thrown(() => entries.nextBatch(10)).code, "ENOENT");
  assert.equal(entries.nextBatch(10), []);
});

test("a directory that fails half way is reported with its path, and the walk goes on", () => {
  const root = tempTree({ "a/x": "", "b/y": "" });
  let broken;
  const { backend, seen } = countingBackend({
    openDir(at, path, follow) {
      const fd = files.openDir(at, path, follow);
      broken = path === "a" ? fd : undefined;
      return fd;
    },
    readDir(fd) {
      if (fd === broken) throw new SysError("EIO", "getdents64");
      return files.readDir(fd);
    },
  });
  const errors = [], onError = (error) => errors.push([error.code, error.path]);
  assert.equal(below(root, walkOn(backend, root, { sort: true, onError })), ["a", "b", "b/y"]);
  assert.equal([errors, seen.open], [[["EIO", `${root}/a`]], 0]);
});

test("an entry that vanishes is skipped", () => {
  const bySize = (entry) => entry.info().size >= 0;
  for (const options of [{ stat: true }, { filter: bySize }]) {
    const root = tempTree({ a: "", b: "", "c/": "", "d/": "", e: "" });
    const result = observe(root, options, (path) => {
      if (path === "a") files.unlink(CWD, `${root}/b`), files.unlink(CWD, `${root}/c`, true);
      if (path === "d") files.unlink(CWD, `${root}/d`, true);
    });
    assert.equal(result, { found: ["a", "d", "e"], errors: [] });
  }
});

test("an entry that vanishes under a comparator is skipped", () => {
  const root = tempTree({ a: "333", b: "22", c: "1" });
  let removed = false;
  const sort = (x, y) => {
    if (!removed) removed = true, files.unlink(CWD, `${root}/b`);
    return x.info().size - y.info().size;
  };
  assert.equal(observe(root, { sort }), { found: ["c", "a"], errors: [] });
});

test("a filter's own failure about another file is not taken for a vanished entry", () => {
  const root = tempTree({ a: "" });
  assert.is(thrown(() => [...walk(root, { filter: () => fileInfo(`${root}/x`) })]).code, "ENOENT");
});

test("a loop is reported once and not entered; a dangling link is yielded", () => {
  const root = tempTree({ "a/up": link(".."), "a/x": "", gone: link("none"), self: link("self") });
  assert.equal(observe(root, { followSymlinks: true }), {
    found: ["a", "a/x", "gone"],
    errors: ["ELOOP a/up", "ELOOP self"],
  });
  const [gone] = walk(root, { followSymlinks: true, match: /gone$/, onError() {} });
  assert.equal([gone.type, gone.info().type], ["symlink", "symlink"]);
});

test("a directory that had its ancestor's inode number for a moment is no loop", () => {
  const root = tempTree({ "a/b/": "" }), errors = [];
  for (const looks of [1, 2, 8]) {
    let seen = 0;
    const { backend } = countingBackend({
      stat: (at, name, follow) =>
        /(^|\/)b$/.test(name) && seen++ < looks
          ? fileInfo(`${root}/a`)
          : files.stat(at, name, follow),
    });
    Array.from(walkOn(backend, root, { detectLoops: true, onError: (e) => errors.push(e.code) }));
    assert.ok(seen > 0);
  }
  assert.equal(errors, []);
});

test("a link to above the root stops where it comes back to the root", () => {
  const top = tempTree({ "root/up": link(".."), other: "" });
  assert.equal(observe(`${top}/root`, { followSymlinks: true }), {
    found: ["up", "up/other"],
    errors: ["ELOOP up/root"],
  });
});

test("a directory swapped for a link is not followed", () => {
  needSymlinks();
  for (const followSymlinks of [false, true]) {
    const top = tempTree({ "root/a/": "", "root/b": "", "outside/secret": "" });
    const result = observe(`${top}/root`, { followSymlinks }, (path) => {
      if (path !== "a") return;
      files.unlink(CWD, `${top}/root/a`, true);
      files.symlink("../outside", CWD, `${top}/root/a`);
    });
    assert.equal(result, { found: ["a", "b"], errors: [] });
  }
});

test("nor is one swapped while the walk is below it, with its descriptor given up or not", () => {
  needSymlinks();
  for (const maxOpen of [1, 32]) {
    const top = tempTree({ "root/a/b/x": "", "root/a/c/": "", "outside/c/secret": "" });
    const { found } = observe(`${top}/root`, { maxOpen }, (path) => {
      if (path !== "a/b/x") return;
      files.rename(CWD, `${top}/root/a`, CWD, `${top}/moved`);
      files.symlink("../outside", CWD, `${top}/root/a`);
    });
    assert.equal(found.slice(0, 3), ["a", "a/b", "a/b/x"]);
    assert.not.ok(found.includes("a/c/secret"));
  }
});

test("a tree deeper than PATH_MAX is walked within maxOpen, or is an error", () => {
  skipOnWine("has no paths over 4,096 bytes");
  const name = "d".repeat(200), root = tempTree();
  // Built from the inside out, so that no long path is needed.
  files.mkdir(CWD, `${root}/${name}`, 0o755);
  writeFile(`${root}/${name}/leaf`, "leaf");
  for (let i = 1; i < 45; i++) {
    files.mkdir(CWD, `${root}/outer`, 0o755);
    files.rename(CWD, `${root}/${name}`, CWD, `${root}/outer/${name}`);
    files.rename(CWD, `${root}/outer`, CWD, `${root}/${name}`);
  }
  if (!capabilities.longPaths) return assert.is(thrown(() => [...walk(root)]).code, "ENAMETOOLONG");
  const { backend, seen } = countingBackend();
  const entries = [...walkOn(backend, root, { maxOpen: 3 })], leaf = entries.at(-1);
  assert.equal([entries.length, leaf.depth, seen.mostOpen, seen.open], [46, 46, 3, 0]);
  assert.is(leaf.info().size, 4);
  assert.is(fileInfo(leaf.path).size, 4);
});

test("a chain of links ends where its path can no longer be opened, for every way of walking", () => {
  const spec = { alias: link("d0") };
  for (let i = 0; i < 100; i++) spec[`d${i}/file`] = "x", spec[`d${i}/next`] = link(`../d${i + 1}`);
  // A link above the tree would count too.
  const top = realPath(tempTree(spec));
  for (const [root, links] of [[`${top}/d0`, 40], [`${top}/alias`, 39]]) {
    const paths = [`${root}/file`], tooFar = root + "/next".repeat(links + 1);
    for (let path = `${root}/next`; path !== tooFar; path += "/next") {
      paths.push(path, `${path}/file`);
    }
    const outcome = (list) => {
      const errors = [], onError = ({ code, path }) => errors.push([code, path]);
      return [list({ followSymlinks: true, onError }).sort(), errors];
    };
    for (
      const list of [
        (options) => listPaths(root, { ...options, threads: 1 }),
        (options) => listPaths(root, { ...options, threads: 1, maxOpen: 3 }),
        (options) => listPaths(root, { ...options, threadsAfter: 0 }),
        (options) =>
          diskUsage(root, { ...options, depth: 99, all: true }).slice(0, -1).map((row) => row.path),
      ]
    ) assert.equal(outcome(list), [paths.sort(), [["ELOOP", tooFar]]]);
    const count = (_, files, below) => files.length + below.reduce((a, b) => a + b + 1, 0);
    assert.is(dirStream(root).fold(() => 1, count), paths.length + 1, "the last link is a file");
  }
});

test.run();
