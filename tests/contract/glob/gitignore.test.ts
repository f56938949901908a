import * as assert from "uvu/assert";
import { glob, realPath, walk } from "../../../mod.ts";
import { walk as walkOn } from "../../../src/dir/walk.ts";
import { backend } from "../../support/env.ts";
import { indexOf } from "../../support/git-index.ts";
import { MAKES_SYMLINKS, test } from "../../support/test.ts";
import { below, link, linkOrFile, tempTree } from "../../support/tree.ts";

const empty = (paths: string) => Object.fromEntries(paths.split(" ").map((path) => [path, ""]));
/** The least that git takes for a repository. */
const repository = (gitDir: string) => ({
  [`${gitDir}/HEAD`]: "ref: refs/heads/main\n",
  [`${gitDir}/objects/`]: "",
  [`${gitDir}/refs/`]: "",
});

/** What is left of the tree, apart from ignore files, for a user with the variables `env`. */
function kept(root: string, env = {}, more = {}) {
  const user = { ...backend, process: { ...backend.process, env: (name) => env[name] } };
  const options = { gitignore: true, sort: true, types: ["file", "symlink"], ...more };
  const entries = walkOn(user, root, options);
  return below(root, entries).filter((path) => !path.endsWith(".gitignore")).join(" ");
}

test("the last rule wins, and a nested file comes after those above it", () => {
  const root = tempTree({
    ".gitignore": "*.log\n!keep.log\n",
    "sub/.gitignore": "!a.log\nkeep.log\n",
    ...empty("a.log keep.log sub/a.log sub/b.log sub/keep.log tail/a.log"),
  });
  assert.is(kept(root), "keep.log sub/a.log");
});

test("slashes anchor a rule, or keep it to real directories", () => {
  const root = tempTree({
    ".gitignore": "/top\nout/\nx/*/z\n**/gen/**\n!**/gen/keep\n",
    "x/out": linkOrFile("y"),
    ...empty("top x/top out/a x/y/z x/y/y/z x/gen/a x/gen/keep"),
  });
  assert.is(kept(root), "x/gen/keep x/out x/top x/y/y/z");
});

test("a link to a directory is no directory to a rule, also when a glob names it", () => {
  const root = tempTree({ ".gitignore": "a/\nb\n!b/\n", "a": link("."), "b": link(".") });
  const found = (pattern, options = {}) =>
    below(root, glob(pattern, { root, gitignore: true, ...options }));
  for (const pattern of ["{a,b}", "*"]) {
    assert.equal(found(pattern), ["a"]);
    assert.equal(found(pattern, { exclude: "a/" }), []);
  }
  assert.equal(found("{a,b}", { followSymlinks: true }), ["b"]);
});

test("nothing comes back out of an ignored directory, and .git is left out", () => {
  const root = tempTree({ ".gitignore": "out\n!out/a\n", ...empty("out/a .git/HEAD b") });
  assert.equal(below(root, walk(root, { gitignore: true, sort: true })), [".gitignore", "b"]);
});

test("a BOM, CRLF, comments, escapes and closing spaces are read as git reads them", () => {
  const root = tempTree({
    ".gitignore": "\ufeffa\r\n#b\r\n\\#c  \r\n\\!d\r\ne\\ \r\n{f,g}\r\nh\r",
    "e ": "",
    ...empty("a #b #c !d e f h"),
  });
  assert.is(kept(root), "#b e f");
});

test("a root inside a repository takes the rules above it; another repository does not", () => {
  const top = tempTree({
    ".gitignore": "outer\n",
    "repo/.git/info/exclude": "*.tmp\n",
    "repo/.gitignore": "/src/a\n",
    "alias": linkOrFile("repo/src"),
    ...repository("repo/.git"),
    ...repository("repo/src/in/.git"),
    ...empty("repo/src/a repo/src/b.tmp repo/src/outer repo/src/in/c.tmp"),
  });
  assert.is(kept(`${top}/repo/src`), "in/c.tmp outer");
  if (MAKES_SYMLINKS) assert.is(kept(`${top}/alias`), "in/c.tmp outer");
});

test("the user's own ignore file counts, and a linked worktree shares info/exclude", () => {
  const top = tempTree({
    "plain/.config/git/ignore": "a\n",
    "set/.gitconfig": '[user]\nexcludesfile = no\n[Core]\n\texcludesFile = "~/my list" # note\n',
    "set/my list": "b\n",
    "main/.git/info/exclude": "c\n",
    "main/.git/worktrees/w/commondir": "../..\n",
    "main/.git/worktrees/w/HEAD": "ref: refs/heads/w\n",
    ...repository("main/.git"),
    "w/.git": "gitdir: ../main/.git/worktrees/w\n",
    ...empty("w/a w/b w/c"),
  });
  assert.is(kept(`${top}/w`, { HOME: `${top}/plain` }), "b");
  assert.is(kept(`${top}/w`, { HOME: `${top}/set` }), "a");
});

test("an ignore file that is a link or a directory has no rules", () => {
  assert.is(kept(tempTree({ "a": "", ".gitignore/": "" })), "a");
  if (!MAKES_SYMLINKS) return;
  const root = tempTree({ "rules": "a\n", ".gitignore": link("rules"), "a": "" });
  assert.is(kept(root), "a rules");
});

test("a walk on several threads keeps the same", () => {
  const root = tempTree({
    ".gitignore": "a\n",
    "sub/.gitignore": "b\n.gitignore\n",
    ...repository("sub/in/.git"),
    ...empty("a b sub/a sub/b sub/c sub/in/b"),
  });
  const entries = walk(root, {
    gitignore: true,
    types: ["file"],
    threads: "auto",
    threadsAfter: 0,
  });
  assert.equal(below(root, entries).sort(), [".gitignore", "b", "sub/c", "sub/in/b"]);
});

test("keepTracked keeps what the index lists, also in an ignored directory", () => {
  const top = tempTree({
    ...repository(".git"),
    ".git/index": indexOf([".env", "gone.o", "out/in/é"]),
    ".gitignore": ".env*\nout\n*.o\n",
    ...repository("sub/.git"),
    "sub/.git/config": "[core]repositoryformatversion=0\nworktree=..\n",
    "sub/.git/index": indexOf(["a.o"], 4),
    "sub/.git/info/exclude": "*.o\n",
    ...empty(".env .env.local out/a out/in/é out/in/b sub/a.o sub/b.o"),
  });
  assert.is(kept(top), "");
  assert.is(kept(top, {}, { keepTracked: true }), ".env out/in/é sub/a.o");
  assert.is(kept(`${top}/out`, {}, { keepTracked: true }), "in/é");
});

test("onbranch reads the branch from a reftable", () => {
  const top = tempTree({
    ...repository(".git"),
    ".git/HEAD": "ref: refs/heads/.invalid\n",
    ".git/reftable/tables.list": "1.ref\n",
    ".git/reftable/1.ref": `REFT\x01${
      "\0".repeat(19)
    }r\0\0\x35\0#HEAD\0\x0crefs/heads/x\0\0\x1c\0\x01`,
    ".git/config": '[includeIf "onbranch:x"]path=more\n',
    ".git/more": "[core]ignoreCase\n",
    ".gitignore": "A\n",
    ...empty("a b"),
  });
  assert.is(kept(top), "b");
});

test("a file in UTF-16 is an error that says so, and the other files still count", () => {
  const FORMS = ["\udcff\udcfea\0", "\udcfe\udcff\0a", "a\0\n\0", "\0a\0\n\0b"];
  for (const file of [".gitignore", ".git/info/exclude", ".git/config"]) {
    for (const text of FORMS) {
      const top = tempTree({
        ...repository(".git"),
        [file]: text,
        "sub/.gitignore": "b\n",
        ...empty("sub/a sub/b"),
      });
      const errors = [], onError = (error) => errors.push(error.message);
      assert.is(kept(`${top}/sub`, {}, { onError }), "a");
      const reason = "git cannot read UTF-16; save the file as UTF-8";
      assert.equal(errors, [`EINVAL: ${reason}, read "${realPath(top)}/${file}"`]);
    }
  }
});

test("an excludes file that is a directory is an error that says so", () => {
  const top = tempTree({ ...repository(".git"), ".git/config": "[core]excludesFile=a", "a/": "" });
  assert.throws(() => kept(top), /EISDIR: git's excludes file must not be a directory, read ".*a"/);
});

test.run();
