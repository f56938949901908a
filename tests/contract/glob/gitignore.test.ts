import { test } from "uvu";
import * as assert from "uvu/assert";
import { walk } from "../../../mod.ts";
import { walk as walkOn } from "../../../src/dir/walk.ts";
import { backend } from "../../support/env.ts";
import { below, link, tempTree } from "../../support/tree.ts";

const empty = (paths: string) => Object.fromEntries(paths.split(" ").map((path) => [path, ""]));
/** The least that git takes for a repository. */
const repository = (gitDir: string) => ({
  [`${gitDir}/HEAD`]: "ref: refs/heads/main\n",
  [`${gitDir}/objects/`]: "",
  [`${gitDir}/refs/`]: "",
});

/** What is left of the tree, apart from ignore files, for a user with the variables `env`. */
function kept(root: string, env = {}) {
  const user = { ...backend, process: { ...backend.process, env: (name) => env[name] } };
  const entries = walkOn(user, root, { gitignore: true, sort: true, types: ["file", "symlink"] });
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
    "x/out": link("y"),
    ...empty("top x/top out/a x/y/z x/y/y/z x/gen/a x/gen/keep"),
  });
  assert.is(kept(root), "x/gen/keep x/out x/top x/y/y/z");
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
    "alias": link("repo/src"),
    ...repository("repo/.git"),
    ...repository("repo/src/in/.git"),
    ...empty("repo/src/a repo/src/b.tmp repo/src/outer repo/src/in/c.tmp"),
  });
  assert.is(kept(`${top}/repo/src`), "in/c.tmp outer");
  assert.is(kept(`${top}/alias`), "in/c.tmp outer");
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
  const root = tempTree({ "rules": "a\n", ".gitignore": link("rules"), "a": "" });
  assert.is(kept(tempTree({ "a": "", ".gitignore/": "" })), "a");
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

test.run();
