// Where a work tree is and which settings hold in it, against a current git.

import * as fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { walk } from "../../src/dir/walk.ts";
import { GIT, git, lsFiles, newRepository } from "../support/current-git.ts";
import { backend } from "../support/env.ts";
import { output, run } from "../support/spawn.ts";
import { below, tempTree, writeFile } from "../support/tree.ts";

function kept(root: string, variables = {}) {
  const env = (name) => variables[name] ?? backend.process.env(name);
  const options = { gitignore: true, keepTracked: true, types: ["file"] };
  const user = { ...backend, process: { ...backend.process, env } };
  return below(root, walk(user, root, options)).sort();
}

/** git and a walk both list the paths in `expected`. */
function assertBoth(root: string, expected: string, env = {}) {
  assert.is(lsFiles(root, undefined, env).join(" "), expected, "git");
  assert.is(kept(root, env).join(" "), expected);
}

test("core.worktree moves the top down or up, and GIT_WORK_TREE overrides it", () => {
  const root = tempTree({ "a": "", "in/a": "", "in/b": "", "in/deep/a": "", "in/deep/b": "" });
  const gitDir = `${root}/in/.git`, deep = `${root}/in/deep`;
  git(`${root}/in`, "init", "-q");
  writeFile(`${gitDir}/info/exclude`, "/a\n/in/deep/b\n");
  assertBoth(deep, "a b");
  git(deep, "config", "core.worktree", "../deep");
  assertBoth(deep, "b");
  assert.equal(kept(`${root}/in`), ["a", "b", "deep/a", "deep/b"], "outside the work tree");
  assert.equal(kept(root), ["a", "in/a", "in/b", "in/deep/a", "in/deep/b"]);
  git(deep, "config", "core.worktree", root);
  assertBoth(deep, "a");
  assertBoth(deep, "a", { GIT_DIR: gitDir });
  assertBoth(deep, "b", { GIT_DIR: gitDir, GIT_WORK_TREE: deep });
  assertBoth(root, "in/a in/b in/deep/a", { GIT_DIR: gitDir });
  git(deep, "add", "-f", "b");
  assertBoth(deep, "a b");
});

test("core.worktree counts in no include, and in a linked worktree only from its own file", () => {
  const top = newRepository({ "sub/a": "", ".git/more": "[core]worktree=../sub\n" });
  const linked = `${tempTree()}/linked`;
  writeFile(`${top}/.git/info/exclude`, "/a\n");
  git(top, "add", ".");
  git(top, "commit", "-qm", "first");
  git(top, "worktree", "add", "-q", linked);
  for (const directory of [top, linked]) git(directory, "rm", "-q", "--cached", "sub/a");
  git(top, "config", "include.path", "more");
  assertBoth(`${top}/sub`, "a");
  writeFile(`${linked}/a`, "");
  git(top, "config", "core.worktree", top);
  assertBoth(linked, "sub/a");
  git(top, "config", "extensions.worktreeConfig", "true");
  git(linked, "config", "--worktree", "core.worktree", `${linked}/sub`);
  assertBoth(`${linked}/sub`, "");
});

test("an :(optional) excludes file that is missing gives way to the default one", () => {
  const HOME = tempTree({
    ".config/git/ignore": "default\n",
    ".gitconfig": "[core]excludesFile=~/earlier\n",
    "earlier": "earlier\n",
    "chosen": "chosen\n",
    "more": "[core]excludesFile=~/chosen\n",
  });
  const top = newRepository({ "chosen": "", "default": "", "earlier": "", "sub/list": "*t\n" });
  for (
    const [key, value, expected] of [
      ["include.path", `:(optional)${HOME}/more`, "chosen default sub/list"],
      ["core.excludesFile", ":(optional)~/chosen", "default earlier sub/list"],
      ["core.excludesFile", ":(optional)~/none", "chosen earlier sub/list"],
      ["core.excludesFile", ":(optional)sub/list", "chosen earlier"],
      ["core.excludesFile", "~/none", "chosen default earlier sub/list"],
    ]
  ) {
    git(top, "config", key, value);
    assertBoth(top, expected, { HOME });
  }
});

for (const format of ["sha1", "sha256"]) {
  test(`onbranch finds HEAD in reftables, with ${format}`, () => {
    const spec = { "a": "", ".git/list": "a\n" };
    const top = newRepository(spec, "--ref-format=reftable", `--object-format=${format}`);
    writeFile(`${top}/.git/fix`, `[core]excludesFile=${top}/.git/list\n`);
    git(top, "config", "includeIf.onbranch:fix/.path", "fix");
    assertBoth(top, "a");
    git(top, "checkout", "-qb", "fix/é");
    assertBoth(top, "");
    git(top, "commit", "-qm", "first", "--allow-empty");
    assertBoth(top, "");

    // Names before HEAD, which fill several blocks; and a table that is longer than what is read.
    const refs = Array.from({ length: 3000 }, (_, index) => `refs/tags/${index}`)
      .concat([..."ABCDEFGH"].flatMap((first) => [`${first}A_HEAD`, `${first}B_HEAD`]));
    const list = `${tempTree({ list: refs.map((ref) => `create ${ref} HEAD\n`).join("") })}/list`;
    output(["sh", "-c", '"$0" update-ref --stdin < "$1"', GIT, list], { cwd: top });
    for (const size of [4096, 200, 200_000]) {
      git(top, "checkout", "-qb", `fix/${size}`);
      git(top, "-c", `reftable.blockSize=${size}`, "pack-refs");
      assertBoth(top, "");
    }

    const linked = `${tempTree()}/linked`;
    git(top, "worktree", "add", "-qb", "other", linked);
    writeFile(`${linked}/a`, "");
    assertBoth(linked, "a");
    git(top, "checkout", "-q", "--detach");
    git(linked, "checkout", "-qb", "fix/b");
    assertBoth(top, "a");
    assertBoth(linked, "");

    const newest = fs.readFileSync(`${top}/.git/reftable/tables.list`, "utf8").match(/.+/g).at(-1);
    fs.truncateSync(`${top}/.git/reftable/${newest}`, 33);
    assert.throws(() => kept(top), /truncated or corrupt, read ".*\.ref"/);
  });
}

test("git too refuses an excludes file that is a directory", () => {
  const top = newRepository({ "lists/a": "" });
  git(top, "config", "core.excludesFile", "lists");
  assert.is(run([GIT, "ls-files", "-o", "--exclude-standard"], { cwd: top }).status, 128);
  assert.throws(() => kept(top), /EISDIR: git's excludes file .* directory, read ".*lists"/);
});

test.run();
