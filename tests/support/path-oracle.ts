// Path text against node:path, whose answers are those of the system that this runs on.

import node from "node:path";
import * as assert from "uvu/assert";
import * as ours from "../../src/sys/path.ts";
import { seeded } from "./random.ts";

/** Seeded paths from these roots and separators. */
export function* randomPaths(roots: string[], separators: string[], count = 3000) {
  const random = seeded(1), names = ["a", "b.c", ".", "..", "...", "é f", "x\\y"];
  while (count-- > 0) {
    const root = random.pick(roots);
    let path = root + random.pick(names);
    for (let i = random.int(4); i > 0; i--) path += random.pick(separators) + random.pick(names);
    yield { root, path: random.chance(0.3) ? path + random.pick(separators) : path };
  }
}

/** Roots, parents, last names and `..` are as node:path has them. */
export function assertAsNode(roots: string[], separators: string[]) {
  const tidy = (path) => node.normalize(node.join(path, "x"));
  const kept = (path) => ours.namesOf(path).join();
  for (const { root, path } of randomPaths(roots, separators)) {
    assert.equal([ours.rootOf(path), ours.isAbsolute(path)], [root, root !== ""], path);
    assert.is(ours.baseName(path), node.basename(path), path);
    assert.is(tidy(ours.dirName(path)), tidy(node.dirname(path)), path);
    assert.is(tidy(ours.normalize(path)), tidy(path), path);
    assert.is(kept(ours.normalize(path)), kept(node.normalize(path)), path);
    assert.is(node.normalize(ours.joinPath(path, "x")), tidy(path), path);
    assert.is(ours.pathBelow(ours.prefixOf(path), ours.joinPath(path, "x")), "x", path);
  }
  for (const root of roots.filter(Boolean)) {
    assert.equal([ours.isRoot(root), ours.isRoot(`${root}a`)], [true, false]);
    assert.is(ours.dirName(root), root);
  }
}
