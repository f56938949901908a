import * as assert from "uvu/assert";
import { dirStream, sizeAbove } from "../../mod.ts";
import { dirStream as dirStreamOn } from "../../src/dir/dir-stream.ts";
import { countingBackend } from "../support/counting.ts";
import { collect, thrown } from "../support/failure.ts";
import { test } from "../support/test.ts";
import { link, tempTree } from "../support/tree.ts";

const top = tempTree({ "t/x": "1", "t/a/y": "22", "t/a/b/z": "4444", "t/c/": "" });
const root = `${top}/t`;
const name = (entry) => entry.name;
/** A tree of strings as text, such as `t(x a(y))`. */
const show = (tree) =>
  tree.fold(
    String,
    (own, files, subdirs) => `${own}(${[...files.sort(), ...subdirs.sort()].join(" ")})`,
  );
const showNames = (tree) => show(tree.map(name, name));

test("info, files and subdirs, as often as asked, sync or async", async () => {
  const tree = dirStream("t", { parent: top });
  assert.equal([tree.info.path, tree.info.name, tree.info.type], [root, "t", "directory"]);
  assert.equal([...tree.files()].map(name), ["x"]);
  assert.equal((await collect(tree.files())).map(name), ["x"]);
  assert.equal([...tree.subdirs()].map(showNames).sort(), ["a(y b(z))", "c()"]);
});

test("no directory is touched until asked", () => {
  const { backend, seen, count } = countingBackend();
  const tree = dirStreamOn(backend, root).filter(sizeAbove(0), (d) => d.name !== "b").map(name);
  const subdirs = tree.subdirs();
  assert.equal(seen.calls, []);
  assert.is(tree.info.name, "t");
  assert.is(count("openDir"), 0);
  assert.is([...subdirs].length, 2);
  assert.is(count("openDir"), 1);
  tree.forEach(() => {});
  assert.equal([count("openDir"), seen.open], [4, 0], "t, a and c, but never b");
});

test("filter drops files, and directories with all below them, but not the root", () => {
  assert.is(showNames(dirStream(root).filter(sizeAbove(1))), "t(a(y b(z)) c())");
  assert.is(showNames(dirStream(root).filter(undefined, (d) => d.name === "c")), "t(x c())");
});

test("map may give any value", () => {
  assert.equal([...dirStream(root).map(() => undefined).files()], [undefined]);
  assert.is(show(dirStream(root).map(() => 0, (d) => d.depth)), "0(0 1() 1(0 2(0)))");
});

test("filterMap drops undefined, null and false, and keeps 0", () => {
  const values = { x: 0, y: null, z: false };
  const tree = dirStream(root).filterMap((f) => values[f.name], (d) => d.name !== "c" && d.name);
  assert.is(show(tree), "t(0 a(b()))");
  const dropped = dirStream(root).filterMap(name, () => undefined);
  assert.equal([...dropped.files()], []);
  assert.match(thrown(() => dropped.info).message, "dropped the root");
});

test("forEach visits a directory, its files, then its subdirectories", () => {
  const visits = [];
  dirStream(`${root}/a`).forEach((f) => visits.push(f.name), (d) => visits.push(`${d.name}/`));
  assert.equal(visits, ["a/", "y", "b/", "z"]);
});

test("fold gives usage per directory", () => {
  const usage = {}, sum = (sizes) => sizes.reduce((a, b) => a + b, 0);
  dirStream(root).fold(
    (file) => file.info().size,
    (directory, files, subdirs) => usage[directory.name] = sum(files) + sum(subdirs),
  );
  assert.equal(usage, { t: 7, a: 6, b: 4, c: 0 });
});

test("links are followed by default; one that loops or dangles is a file", () => {
  const links = {
    "t/l": link("a"),
    "t/a/up": link(".."),
    "t/no": link("none"),
    "t/me": link("me"),
  };
  const linked = `${tempTree({ "t/a/x": "", ...links })}/t`;
  assert.is(showNames(dirStream(linked)), "t(me no a(up x) l(up x))");
  assert.is(showNames(dirStream(linked, { followSymlinks: false })), "t(l me no a(up x))");
  assert.is(showNames(dirStream(`${tempTree({ "t/out": link("..") })}/t`)), "t(out(t()))");
});

test("a missing root is an error when it is first needed", () => {
  const tree = dirStream(`${root}/none`, { onError() {} });
  assert.is(thrown(() => [...tree.files()]).code, "ENOENT");
  assert.is(thrown(() => tree.info).path, `${root}/none`);
});

test.run();
