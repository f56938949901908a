// Seeded ignore files against `git ls-files`.

import { lstatSync } from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { glob, listPaths, walk } from "../../../mod.ts";
import { randomRules, randomSpec } from "../../support/random-ignores.ts";
import { seeded } from "../../support/random.ts";
import { CLI, output } from "../../support/spawn.ts";
import { below, tempTree, writeFile } from "../../support/tree.ts";

process.env.HOME = tempTree({ ".config/git/ignore": "A\n" });
for (const name of Object.keys(process.env)) if (/^(GIT|XDG)_/.test(name)) delete process.env[name];

const listedByGit = (cwd: string) =>
  output(["git", "ls-files", "-z", "--others", "--exclude-standard"], { cwd })
    .split("\0").filter(Boolean).sort();

const isBehindLink = (root, path) => lstatSync(`${root}/${path.split("/")[0]}`).isSymbolicLink();

function repository(seed: number) {
  const random = seeded(seed), spec = { "sub/": "", ...randomSpec(random, "", 0) };
  const root = tempTree({ ...spec, ...randomSpec(random, "sub/", 1) });
  output(["git", "init", "-q", root]);
  if (seed % 4 === 0) output(["git", "-C", root, "config", "core.ignoreCase", "true"]);
  writeFile(`${root}/.git/info/exclude`, randomRules(random));
  return root;
}

test("a walk keeps what git lists, from the top and from inside", () => {
  let fromInside = 0;
  for (let seed = 0; seed < 60; seed++) {
    const root = repository(seed), sub = `${root}/sub`;
    const options = { gitignore: true, types: ["file", "symlink"] }, listed = listedByGit(root);
    const ours = (top) => below(top, walk(top, options)),
      cut = (path) => path.slice(root.length + 1);
    assert.equal(ours(root).sort(), listed, `seed ${seed}`);
    assert.equal(listPaths(root, options).map(cut).sort(), listed, `seed ${seed}, by scanners`);
    const globbed = glob(["sub/**", "{a,b}/{a,b}", `${root}/ab/**`], {
      ...options,
      root,
      dot: true,
    });
    assert.equal(
      below(root, globbed).filter((path) => !isBehindLink(root, path)).sort(),
      listed.filter((path) => /^(sub\/|[ab]\/[ab]$|ab\/)/.test(path)),
      `seed ${seed}, by glob`,
    );
    // git lists nothing in an ignored directory, but a walk that is told to start there does.
    if (listedByGit(sub).length === 0) continue;
    fromInside++;
    assert.equal(ours(sub).sort(), listedByGit(sub), `seed ${seed}, in sub`);
  }
  assert.ok(fromInside > 20);
});

test("find --gitignore", () => {
  const root = tempTree({ ".gitignore": "*.o\n", "sub/a.o": "", "sub/a.c": "" });
  output(["git", "init", "-q", root]);
  assert.is(output([...CLI, "find", "--gitignore"], { cwd: `${root}/sub` }), ".\n./a.c\n");
});

test.run();
