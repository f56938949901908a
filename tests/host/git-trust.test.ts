// Another user's repository, against git itself. It takes root to make one.

import { lchownSync } from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { CLI, DENO, output, ROOT, run, script, unprivileged } from "../support/spawn.ts";
import { link, tempTree, writeFile } from "../support/tree.ts";

const STRANGER = 2001, REFUSAL = /belongs to user 2001, so its ignore rules are not used/;
const BASE = { GIT_CONFIG_NOSYSTEM: "1", SUDO_UID: "" };

/** A repository that hides all by its exclude file, and `mine/other` by its .gitignore. */
function hiding(...theirs: string[]) {
  assert.is(process.getuid(), 0, "This test needs root");
  const top = tempTree({ ".gitignore": "other", "mine/.gitignore": "*.log", "mine/a.log": "" });
  writeFile(`${top}/mine/other`, "");
  output(["git", "init", "-q", top]);
  writeFile(`${top}/.git/info/exclude`, "*");
  for (const name of theirs) lchownSync(`${top}/${name}`, STRANGER, STRANGER);
  return top;
}

function find(cwd: string, env = {}, cli = CLI) {
  const argv = [...cli, "find", "--gitignore", "--type", "f", "--sort"];
  return run(argv, { cwd, env: { ...BASE, HOME: tempTree(), ...env } });
}

test("its rules are not taken, the tree's own still are, and the caller is told", () => {
  const { as, runner, root } = unprivileged();
  const ways = [
    [{}, CLI],
    [{ UNDERFOOT_BACKEND: "wasi" }, CLI],
    [{}, [...as, "env", "-C", "MINE", ...runner, `${root}/cli.ts`]],
    [{}, ["env", DENO, "run", "--allow-read", `${ROOT}/cli.ts`]],
    [{}, ["env", DENO, "run", "--allow-read", "--allow-ffi", `${ROOT}/cli.ts`]],
  ];
  const mine = `${hiding(".", ".git")}/mine`;
  for (const [env, cli] of ways) {
    const { status, stdout, stderr } = find(
      mine,
      env,
      cli.map((word) => word.replace("MINE", mine)),
    );
    assert.equal([status, stdout], [1, "./.gitignore\n./other\n"]);
    assert.match(stderr, REFUSAL);
  }
});

test("without onError it is thrown, also for a repository below the root", () => {
  const top = hiding(".git");
  const program = script(`
    import { glob, listPaths } from "underfoot";
    const options = { gitignore: true, threads: 2, threadsAfter: 0 };
    for (const list of [
      () => listPaths("${top}/mine", options),
      () => [...glob("${top}/mine/other", options)],
      () => listPaths("${top}/..", { ...options, glob: "${top.split("/").at(-1)}/**" }),
    ]) try { list(); } catch (error) { console.log(error.code, error.path.split("/").at(-1)); }`);
  assert.is(output([...CLI.slice(0, -1), program], { env: BASE }), "EPERM .git\n".repeat(3));
});

test("it is trusted exactly where git trusts it", () => {
  const safe = (...paths) => ({
    home: `[safe]\n${paths.map((p) => `directory = ${p}\n`).join("")}`,
  });
  const cases = [
    [[], {}],
    [["."], {}],
    [[".git"], {}],
    [[".", ".git"], safe("TOP")],
    [[".", ".git"], safe("*")],
    [[".", ".git"], safe("*", "")],
    [[".", ".git"], safe("", "/none", "TOP")],
    [[".", ".git"], safe("TOP/mine", "..")],
    [[".", ".git"], { local: true }],
    [[".", ".git"], { env: { SUDO_UID: `${STRANGER}` } }],
    [[".", ".git"], { env: { GIT_DIR: "../.git", GIT_WORK_TREE: ".." } }],
  ];
  const trusted = cases.map(([theirs, { home = "", local, env }]) => {
    const top = hiding(...theirs), cwd = `${top}/mine`;
    if (local) output(["git", "config", "-f", `${top}/.git/config`, "safe.directory", "*"]);
    const all = { ...BASE, ...env, HOME: tempTree({ ".gitconfig": home.replace("TOP", top) }) };
    const isTrusted = run(["git", "ls-files"], { cwd, env: all }).status === 0;
    const { status, stdout } = find(cwd, all);
    const expected = isTrusted ? [0, ""] : [1, "./.gitignore\n./other\n"];
    assert.equal([status, stdout], expected, JSON.stringify([theirs, home, local, env]));
    return isTrusted;
  });
  assert.is(trusted.filter(Boolean).length, 6);
});

test("safe.directory may name it through a link, or all below a directory, as in newer git", () => {
  const top = hiding(".", ".git"), alias = `${tempTree({ alias: link(top) })}/alias`;
  const statuses = [alias, `${top}/../*`, `${top}/*`, `${top.slice(0, -1)}*`].map((path) => {
    const env = {
      GIT_CONFIG_COUNT: "1",
      GIT_CONFIG_KEY_0: "safe.directory",
      GIT_CONFIG_VALUE_0: path,
    };
    return find(`${top}/mine`, env).status;
  });
  assert.equal(statuses, [0, 0, 1, 1]);
});

test.run();
