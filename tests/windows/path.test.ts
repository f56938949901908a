// Path text on Unix and Windows, against node:path. The module learns its platform as it loads.

import { posix, win32 } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as unix from "../../src/sys/path.ts";
import { thrown } from "../support/failure.ts";
import { seeded } from "../support/random.ts";

const PLATFORMS = {
  Unix: { ours: unix, node: posix, roots: ["", "/"], separators: ["/", "//"] },
  Windows: {
    ours: windows,
    node: win32,
    roots: ["", "\\", "/", "C:\\", "c:/", "\\\\host\\share\\", "//host/share/"],
    separators: ["/", "\\", "\\\\"],
  },
};

for (const [name, { ours, node, roots, separators }] of Object.entries(PLATFORMS)) {
  test(`${name}: roots, parents, last names and .. are as node:path has them`, () => {
    const random = seeded(1), names = ["a", "b.c", ".", "..", "...", "é f", "x\\y"];
    const tidy = (path) => node.normalize(node.join(path, "x"));
    for (let round = 0; round < 3000; round++) {
      const root = random.pick(roots);
      let path = root + random.pick(names);
      for (let i = random.int(4); i > 0; i--) path += random.pick(separators) + random.pick(names);
      if (random.chance(0.3)) path += random.pick(separators);
      assert.equal([ours.rootOf(path), ours.isAbsolute(path)], [root, root !== ""], path);
      assert.is(ours.baseName(path), node.basename(path), path);
      assert.is(tidy(ours.dirName(path)), tidy(node.dirname(path)), path);
      assert.is(tidy(ours.normalize(path)), tidy(path), path);
      const kept = (path) => ours.namesOf(path).join();
      assert.is(kept(ours.normalize(path)), kept(node.normalize(path)), path);
      assert.is(node.normalize(ours.joinPath(path, "x")), tidy(path), path);
      assert.is(ours.pathBelow(ours.prefixOf(path), ours.joinPath(path, "x")), "x", path);
    }
    for (const root of roots.slice(1)) {
      assert.equal([ours.isRoot(root), ours.isRoot(`${root}a`), ours.dirName(root)], [
        true,
        false,
        root,
      ]);
    }
  });
}

test("a backslash or a drive makes more than a name on Windows only", () => {
  for (const text of ["a\\b", "..\\a", "C:", "C:a"]) {
    assert.equal([unix.isName(text), windows.isName(text)], [true, false], text);
  }
  assert.equal([unix, windows].map((path) => path.upToLastDotDot("k\\sub\\..\\x")), [
    undefined,
    "k\\sub\\..",
  ]);
});

test("Windows: a drive's own directory and a verbatim path keep their meaning", () => {
  assert.is(windows.joinPath("C:", "a"), "C:a");
  assert.is(windows.joinNames("\\\\?\\C:\\R", ["a", "b"]), "\\\\?\\C:\\R\\a\\b");
  assert.is(windows.rootOf("\\\\?\\UNC\\host\\share\\a"), "\\\\?\\UNC\\host\\share\\");
});

test("a file: URL gives its path, or is refused", () => {
  assert.is(windows.toPath(new URL("file:///C:/a%20b/%C3%A9")), "C:/a b/é");
  assert.is(windows.toPath(new URL("file://host/share/a")), "//host/share/a");
  assert.is(unix.toPath(new URL("file:///C:/a%5Cb/%FF")), "/C:/a\\b/\udcff");
  for (
    const [path, href] of [[unix, "file://host/a"], [unix, "file:///a%2Fb"], [
      windows,
      "file:///C:/a%5Cb",
    ]]
  ) {
    assert.instance(thrown(() => path.toPath(new URL(href))), TypeError);
  }
});

test.run();
