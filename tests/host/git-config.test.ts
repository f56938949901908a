// Repositories and their configuration against git itself, with seeded files and variables.

import * as fs from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { parseConfig } from "../../src/git/config.ts";
import { repositoryAbove, repositoryAt } from "../../src/git/repository.ts";
import { joinPath } from "../../src/sys/path.ts";
import { backend } from "../support/env.ts";
import { SEEDS } from "../support/gnu.ts";
import { seeded } from "../support/random.ts";
import { output, run, RUNNER, script } from "../support/spawn.ts";
import { link, tempTree, writeFile } from "../support/tree.ts";

for (const name of Object.keys(process.env)) if (/^(GIT|XDG)_/.test(name)) delete process.env[name];

const withEnv = (env) => ({ ...backend, process: { ...backend.process, env: (n) => env[n] } });
const gitDir = (at: string, head: unknown = "ref: refs/heads/main\n") => ({
  [`${at}/HEAD`]: head,
  [`${at}/objects/`]: "",
  [`${at}/refs/`]: "",
});

/** What `action` gives, or the message with which the configuration is refused. */
function orRefusal(action) {
  try {
    return action();
  } catch (error) {
    if (error.code !== "EINVAL") throw error;
    return "refused";
  }
}

test("a file is read as git reads it, and refused where git refuses it", () => {
  const HEADERS = ["[core]", "[Co-re]", '[a "B c"]', '[a  "x\\"\\y]"]', "[A.B]", '[a.b "C"]'];
  const NAMES = ["a", "Key", "k-1", "\tx ", "  y"];
  const PARTS = 'x|é|\udce9| |  |"a # b"|""|" \t"|\\n|\\t|\\b|\\\\|\\"|\\\n|=|[|#c|;c "'.split("|");
  const FAULTS = ["[", "]", '"', "\\", "_", "1", "\n", "=", " ", "\ufeff", "#", "."];
  const path = `${tempTree()}/config`, outcomes = { read: 0, refused: 0 };
  for (let seed = 0; seed < 250 * SEEDS; seed++) {
    const { int, pick, chance } = seeded(seed);
    const some = (most, make) => Array.from({ length: int(most) }, make).join("");
    const setting = () => pick(NAMES) + (chance(0.85) ? "=" + some(5, () => pick(PARTS)) : "");
    const line = () =>
      pick([setting, setting, () => pick(HEADERS) + some(2, setting), () => " ; [x"])() + "\n";
    let text = pick(["", "\ufeff"]) + pick(HEADERS) + some(7, line);
    if (chance(0.3)) text = text.replaceAll("\n", "\r\n");
    if (chance(0.3)) text = text.trimEnd();
    if (chance(0.5)) {
      const at = int(text.length);
      text = text.slice(0, at) + pick(FAULTS) + text.slice(at + int(2));
    }
    writeFile(path, text);
    const git = run(["git", "config", "-z", "--list", "--file", path]);
    const ours = orRefusal(() =>
      parseConfig(text, path)
        .map(({ key, value }) => value === undefined ? `${key}\0` : `${key}\n${value}\0`).join("")
    );
    // git before 2.45 turns a tab between words into a space.
    const [a, b] = [ours, git.status === 0 ? git.stdout : "refused"]
      .map((listed) => listed.replace(/[\t\r]/g, " "));
    assert.is(a, b, `seed ${seed}: ${JSON.stringify(text)}`);
    outcomes[ours === "refused" ? "refused" : "read"]++;
  }
  assert.ok(outcomes.read > 100 && outcomes.refused > 30, JSON.stringify(outcomes));
});

test("the same settings win as in git, over files, includes, conditions and variables", () => {
  const winners = new Set();
  for (let seed = 0; seed < 120 * SEEDS; seed++) {
    const { int, pick, chance } = seeded(seed);
    const root = tempTree({
      ...gitDir("h[1]/Work/app/.git", pick(["ref: refs/heads/fix/a\n", "1".repeat(40)])),
      "h[1]/Work/app/.git/worktrees/w/HEAD": "ref: refs/heads/main\n",
      "h[1]/Work/app/.git/worktrees/w/commondir": "../..\n",
      "w/.git": "gitdir: ../h[1]/Work/app/.git/worktrees/w\n",
      "h[1]/.config/git/": "",
      "xdg/git/": "",
      "home": link("h[1]"),
    });
    const home = `${root}/home`, main = `${root}/h[1]/Work/app`;
    const conditions = [
      ..."~/Work/ ./Work/ Work/ work/ app/.git app **/w /**/app/ W*k/a?p/ ./ */.git".split(" ")
        .flatMap((pattern) => [`gitdir:${pattern}`, `gitdir/i:${pattern}`]),
      `gitdir:${home}/`,
      ..."main fix/ fix * ** */a m[a-c]in".split(" ").map((name) => `onbranch:${name}`),
      ..."https://x.test/** https://x.test/* **/b.git".split(" ")
        .map((url) => `hasconfig:remote.*.url:${url}`),
      "unknown:*",
    ];
    let serial = 0;
    const excludes = () => pick(["", "~/", "/", "~root/"]) + `list${serial++}`;
    const truth = () => pick(["true", "no", "On", "0", "2", "", "1k"]);
    const config = (path: string, depth = 0) => {
      const include = () => {
        const name = `inc${serial++}`;
        const [written, real] = pick([
          [name, path.replace(/[^/]*$/, name)],
          [`~/${name}`, `${home}/${name}`],
        ]);
        if (chance(0.9)) config(real, depth + 1);
        return `${chance(0.2) ? "[include]" : `[includeIf "${pick(conditions)}"]`}path=${written}`;
      };
      const kinds = [
        () => `[core]\nexcludesFile = ${excludes()}`,
        () => `[core]\nignoreCase${chance(0.2) ? "" : `=${truth()}`}`,
        ...depth < 2 ? [include, include, include] : [],
      ];
      const count = depth > 0 ? 2 : int(4);
      fs.appendFileSync(path, Array.from({ length: count }, () => `${pick(kinds)()}\n`).join(""));
    };
    writeFile(
      `${main}/.git/config`,
      (chance(0.8) ? "[core]repositoryformatversion=0\n" : "") +
        `[extensions]worktreeConfig=${chance(0.7)}\n[remote "o"]url=https://x.test/a/b.git\n`,
    );
    const files = ["system", "global", "xdg/git/config", "home/.gitconfig"]
      .concat("home/.config/git/config").map((name) => `${root}/${name}`)
      .concat(["", ".worktree"].map((end) => `${main}/.git/config${end}`))
      .concat(`${main}/.git/worktrees/w/config.worktree`);
    for (const path of files) if (chance(0.6)) config(path);

    const cwd = pick([main, `${home}/Work/app`, `${root}/w`]);
    const env = {
      HOME: home,
      PWD: cwd,
      GIT_CONFIG_SYSTEM: `${root}/system`,
      ...chance(0.2) && { GIT_CONFIG_NOSYSTEM: truth() },
      ...chance(0.2) && { GIT_CONFIG_GLOBAL: pick([`${root}/global`, "/dev/null", ""]) },
      ...chance(0.3) && { XDG_CONFIG_HOME: pick([`${root}/xdg`, ""]) },
      ...chance(0.15) && {
        GIT_CONFIG_COUNT: "2",
        GIT_CONFIG_KEY_0: "Core.ExcludesFile",
        GIT_CONFIG_VALUE_0: excludes(),
        GIT_CONFIG_KEY_1: `includeIf.${pick(conditions.filter((c) => !c.includes(":./")))}.path`,
        GIT_CONFIG_VALUE_1: `${root}/global`,
      },
      ...chance(0.15) && {
        GIT_CONFIG_PARAMETERS: pick([
          "'core.excludesFile'='it'\\''s' 'core.ignorecase'=",
          "'core.excludesfile=a=b' 'core.ignoreCase'=''",
          "'core.ignorecase'",
        ]),
      },
    };
    const ask = (type, key) => run(["git", "config", `--type=${type}`, key], { cwd, env });
    const [list, ignoreCase] = [ask("path", "core.excludesFile"), ask("bool", "core.ignoreCase")];
    const top = fs.realpathSync(cwd);
    const expected = list.status > 1 ? "refused" : [
      joinPath(top, list.stdout.trim() || `${env.XDG_CONFIG_HOME || `${home}/.config`}/git/ignore`),
      ignoreCase.stdout === "true\n",
    ];
    const ours = orRefusal(() => {
      const found = repositoryAbove(withEnv(env), top);
      return [found.excludeFiles[0], found.ignoreCase];
    });
    assert.equal(ours, expected, `seed ${seed} in ${root}: ${list.stderr}`);
    winners.add(/list\d+/.exec(list.stdout)?.[0]);
  }
  assert.ok(winners.size > 15);
});

test("a directory is a repository only where git takes it for one", () => {
  const cases = {
    empty: { "x/.git/": "" },
    whole: gitDir("x/.git"),
    detached: gitDir("x/.git", "aB".repeat(20)),
    shortHash: gitDir("x/.git", "ab".repeat(19)),
    spacedHead: gitDir("x/.git", "ref:\t refs/x"),
    oddHead: gitDir("x/.git", "ref: main\n"),
    linkedHead: gitDir("x/.git", link("refs/heads/main")),
    strayHead: gitDir("x/.git", link("other")),
    noRefs: { "x/.git/HEAD": "ref: refs/heads/a", "x/.git/objects/": "" },
    noObjects: { "x/.git/HEAD": "ref: refs/heads/a", "x/.git/refs/": "" },
    link: { ...gitDir("store"), "x/.git": link("../store") },
    dangling: { "x/.git": link("none") },
    file: { ...gitDir("store"), "x/.git": "gitdir: ../store\r\n" },
    staleFile: { "x/.git": "gitdir: ../gone\n" },
    otherFile: { ...gitDir("store"), "x/.git": "gitdir:../store\n" },
    emptyFile: { "x/.git": "" },
    lostCommon: { ...gitDir("x/.git"), "x/.git/commondir": "..\n" },
  };
  for (const [name, spec] of Object.entries(cases)) {
    const cwd = tempTree({ ...gitDir(".git"), "x/f": "", ...spec });
    // git lists a repository inside another as one name, and does not enter it.
    const isRepository = output(["git", "ls-files", "--others", "x"], { cwd }) === "x/\n";
    assert.is(repositoryAt(withEnv({}), `${cwd}/x`) !== undefined, isRepository, name);
  }
});

test("the search upwards ends where git's ends", () => {
  const root = tempTree({ ...gitDir("a/.git"), ...gitDir("store"), "a/b/.git/": "", "a/b/c/": "" });
  const cwd = `${root}/a/b/c`;
  for (
    const env of [
      {},
      { GIT_CEILING_DIRECTORIES: `/none:${root}/a/` },
      { GIT_CEILING_DIRECTORIES: `${root}:a` },
      { GIT_CEILING_DIRECTORIES: cwd },
      { GIT_DIR: `${root}/store`, GIT_WORK_TREE: `${root}/a/b` },
    ]
  ) {
    const top = run(["git", "rev-parse", "--show-toplevel"], { cwd, env }).stdout.trim();
    assert.is(repositoryAbove(withEnv(env), cwd)?.top ?? "", top, JSON.stringify(env));
  }

  const ours = script(`
    import { repositoryAbove } from "underfoot/src/git/repository";
    import { defaultBackend } from "underfoot/runtime/binding";
    console.log(repositoryAbove(defaultBackend(), ${JSON.stringify(cwd)})?.top ?? "none");`);
  const both = 'mount -t tmpfs none "$0" && cd "$0" && "$@" && ' +
    "{ git rev-parse --show-toplevel || echo none; }";
  for (const [crosses, top] of [["0", "none"], ["1", `${root}/a`]]) {
    const env = { GIT_DISCOVERY_ACROSS_FILESYSTEM: crosses };
    const said = output(["unshare", "-rm", "sh", "-c", both, cwd, ...RUNNER, ours], { env });
    assert.is(said, `${top}\n${top}\n`);
  }
});

test("a configuration that git refuses is an error that names the file and the cause", () => {
  const fan = (next: number) => `[include]\n${`path = ${next}\n`.repeat(9)}`;
  const cases = [
    [{ ".git/config": "[core]\n\na b\n" }, {}, /line 3 is malformed, read ".*config"/],
    [{ ".git/config": "[include]path=config" }, {}, /more than 10 deep/],
    [{ ".git/config": "[core]ignoreCase=maybe" }, {}, /true or false, not "maybe"/],
    [{ ".git/config": "[core]excludesFile" }, {}, /core.excludesfile needs a value/],
    [{ ".git/config": "[core]excludesFile=~no-one/x" }, {}, /no home directory/],
    [{}, { GIT_CONFIG_COUNT: "1" }, /GIT_CONFIG_KEY_0 is not set/],
    [{}, { GIT_CONFIG_PARAMETERS: "a=b" }, /GIT_CONFIG_PARAMETERS is malformed/],
  ];
  for (const [spec, env, message] of cases) {
    const cwd = tempTree({ ...gitDir(".git"), ...spec });
    assert.is.not(run(["git", "ls-files", "-o", "--exclude-standard"], { cwd, env }).status, 0);
    assert.throws(() => repositoryAt(withEnv(env), cwd), message);
  }
  const chain = Array.from({ length: 9 }, (_, i) => [`.git/${i || "config"}`, fan(i + 1)]);
  const top = tempTree({ ...gitDir(".git"), ...Object.fromEntries(chain) });
  assert.throws(() => repositoryAt(withEnv({}), top), /more than 1000 includes/);
});

test.run();
