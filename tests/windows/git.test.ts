// Ignore rules, with the places and paths of Git for Windows.

import { win32 } from "node:path";
import * as assert from "uvu/assert";
import { glob, listPaths, matcher, remove } from "../../mod.ts";
import { listPaths as listPathsOn } from "../../src/dir/list-paths.ts";
import { dirName } from "../../src/sys/path.ts";
import { backend } from "../support/env.ts";
import { thrown } from "../support/failure.ts";
import { indexOf } from "../support/git-index.ts";
import { repositorySpec } from "../support/random-rules.ts";
import { test } from "../support/test.ts";
import { makeDirs, tempTree, writeFile } from "../support/tree.ts";

const SOURCES = { "src/a": "", "src/b": "", "src/c": "" };
const native = win32.normalize;
const ignoring = (file) => `[core]excludesFile=${JSON.stringify(file)}\n`;

function fill(top, spec) {
  for (const [name, text] of Object.entries(spec)) {
    makeDirs(dirName(`${top}/${name}x`));
    if (!name.endsWith("/")) writeFile(`${top}/${name}`, text);
  }
}

function kept(root, env = {}, more = {}) {
  const user = { ...backend, process: { ...backend.process, env: (name) => env[name] } };
  return listPathsOn(user, root, { gitignore: true, relative: true, ...more }).sort().join(" ");
}

test("the rules at the repository's top count, however the root is spelled", () => {
  const spec = { ...repositorySpec("", "b\n"), ...SOURCES, ".gitignore": "/src/a\n" };
  for (const top of ["C:/work", "D:", "//host/share"]) {
    fill(top, spec);
    const root = `${top}/src`, relative = top === "C:/work" ? ["src", "\\work\\src", "c:src"] : [];
    for (
      const given of [
        native(root),
        root.toLowerCase(),
        root.toUpperCase(),
        win32.toNamespacedPath(root),
        ...relative,
      ]
    ) {
      const options = { gitignore: true, relative: true };
      assert.equal(listPaths(given, options), ["c"], given);
      assert.equal(Array.from(glob("{a,b,c}", { ...options, root: given }), (e) => e.path), ["c"]);
      assert.is(matcher(given, { gitignore: true }).test("a"), false, given);
    }
    assert.equal(Array.from(glob(win32.join(root, "*"), { gitignore: true }), (e) => e.name), [
      "c",
    ]);
    remove(`${top}/.git`, { recursive: true });
    assert.is(kept(root), "a b c", "the search ends at the top of a drive or a share");
  }
});

test("a backslash in an ignore file is an escape", () => {
  const root = tempTree({ ".gitignore": ".*\n\\[x]\nsrc\\a\n", "[x]": "", "src/a": "", srca: "" });
  assert.is(kept(root), "src src/a");
});

test("core.ignoreCase holds for rules, the index and the root; the ignore file may be in any case", () => {
  const top = tempTree({
    ...repositorySpec(""),
    ...SOURCES,
    ".git/config": "[core]ignorecase=true\n",
    ".git/index": indexOf(["Src/B"]),
    ".GitIgnore": "/SRC/[AB]\n",
  });
  assert.is(kept(top), ".GitIgnore src src/c");
  assert.is(kept(`${top}/sRC`, {}, { keepTracked: true }), "b c");
});

test("the home is HOME, else HOMEDRIVE and HOMEPATH if that is there, else USERPROFILE", () => {
  const top = tempTree({ ...repositorySpec(""), ...SOURCES });
  for (const name of ["a", "b", "c"]) {
    fill(`${top}/${name}`, { ".gitconfig": ignoring("~\\list"), list: name });
  }
  const env = { HOME: native(`${top}/a`), HOMEDRIVE: "c:", USERPROFILE: native(`${top}/c`) };
  const HOMEPATH = native(`${top}/b`).slice(2), root = `${top}/src`;
  assert.is(kept(root, { ...env, HOMEPATH }), "b c");
  assert.is(kept(root, { ...env, HOMEPATH, HOME: undefined }), "a c");
  for (const HOMEPATH of ["\\none", "\\Windows\\System32", undefined]) {
    assert.is(kept(root, { ...env, HOMEPATH, HOME: undefined }), "a b");
  }
});

test("XDG_CONFIG_HOME comes before APPDATA, and that before .config if it has the file", () => {
  const top = tempTree({
    ...repositorySpec(""),
    ...SOURCES,
    "xdg/git/ignore": "a",
    "roaming/Git/ignore": "b",
    ".config/git/ignore": "c",
  });
  const env = { USERPROFILE: native(top), APPDATA: native(`${top}/roaming`) }, root = `${top}/src`;
  assert.is(kept(root, { ...env, XDG_CONFIG_HOME: native(`${top}/xdg`) }), "b c");
  assert.is(kept(root, env), "a c");
  assert.is(kept(root, { ...env, APPDATA: native(top) }), "a b");
});

test("the system's file is in git's own directory, and never in \\etc", () => {
  const top = tempTree({
    ...repositorySpec(""),
    ...SOURCES,
    "scoop/cmd/git.exe": "",
    "scoop/etc/gitconfig": ignoring("%(prefix)/list"),
    "scoop/mingw64/list": "a",
    "Git/etc/gitconfig": ignoring("b.list"),
    "b.list": "b",
  });
  fill("C:", { "etc/gitconfig": ignoring("C:/etc/list"), "etc/list": "*", "bin/git.exe": "" });
  const root = `${top}/src`, ProgramFiles = native(top);
  assert.is(kept(root, { ProgramFiles, PATH: `D:\\bin;${native(top)}\\scoop\\cmd\\` }), "b c");
  assert.is(kept(root, { ProgramFiles, PATH: "C:\\bin" }), "a c");
  assert.is(kept(root), "a b c");
});

test("gitdir files, includes and variables take drive letters and backslashes", () => {
  const main = tempTree({
    ...repositorySpec("", "a\n"),
    ".git/worktrees/w/HEAD": "ref: refs/heads/w\n",
    ".git/worktrees/w/commondir": "..\\..\r\n",
    more: ignoring("d:\\w\\list"),
  });
  fill("D:/w", {
    ...SOURCES,
    list: "b",
    ".git": `gitdir: ${native(main).toLowerCase()}\\.git\\worktrees\\w\r\n`,
  });
  assert.is(kept("D:/w/src"), "b c");
  const including = (condition) => {
    writeFile(`${main}/.git/config`, `[includeIf "${condition}"]path=..\\\\more\n`);
    return kept("d:\\W\\SRC");
  };
  assert.equal(["gitdir:C:/scratch/", "gitdir/i:c:/SCRATCH/", "worktree:D:/w"].map(including), [
    "c",
    "c",
    "c",
  ]);
  assert.equal(["gitdir:C:/SCRATCH/", "gitdir:D:/scratch/"].map(including), ["b c", "b c"]);

  assert.is(kept("D:/w/src", { GIT_CEILING_DIRECTORIES: "C:\\x;d:\\W" }), "a b c");
  const other = tempTree(SOURCES);
  const env = { GIT_DIR: native(`${main}/.git`), GIT_WORK_TREE: native(other).toUpperCase() };
  assert.is(kept(`${other}/src`, env), "b c");
});

test("a repository at the top of the system's drive, which any user can make, must be listed as safe", () => {
  const home = tempTree({ ...SOURCES, ".gitconfig": "[safe]directory=c:\\\\\n" });
  fill("C:", repositorySpec("", "a\n"));
  try {
    const error = thrown(() => kept(`${home}/src`));
    assert.equal([error.code, error.path], ["EPERM", "C:/.git"]);
    assert.match(error.message, "safe.directory");
    assert.is(kept(`${home}/src`, {}, { onError() {} }), "a b c");
    assert.is(kept(`${home}/src`, { HOME: home }), "b c");
  } finally {
    remove("C:/.git", { recursive: true });
  }
});

test.run();
