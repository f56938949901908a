// Once a root is open, nothing that happens to its path changes the walk, with threads or without.

import * as assert from "uvu/assert";
import { glob, listPaths, walk } from "../../mod.ts";
import { withCwd } from "../../facade/process.ts";
import { CWD } from "../../src/sys/files.ts";
import { walkSync } from "../../std-fs.ts";
import { capabilities, files, TARGET } from "../support/env.ts";
import { seeded } from "../support/random.ts";
import { MAKES_SYMLINKS, needSymlinks, test } from "../support/test.ts";
import { link, tempTree } from "../support/tree.ts";

const THREADED = { threads: capabilities.threads ? 3 : "auto", threadsAfter: 0 };
/** Without FFI, Deno and systems with no /proc have only paths, and wasmtime follows a link that leads upwards by its path. */
const holdsRoot = !/deno-wasi|windows|macos/.test(TARGET),
  followsFromRoot = holdsRoot && TARGET !== "wasmtime";

/** Directories with ignore files, repositories and links, under `root`; and a decoy beside it. */
function project(random) {
  const spec = { "root/.gitignore": "*.log\n", "decoy/root/d0/secret": "" }, directories = ["root"];
  for (let i = 0; i < 40; i++) {
    const at = `${random.pick(directories.slice(-6))}/d${i}`;
    for (const name of [".env", "a.log", "b.tmp", "kept"]) spec[`${at}/${name}`] = "x".repeat(i);
    if (random.chance(0.6)) spec[`${at}/.gitignore`] = ".env\n";
    if (random.chance(0.2)) {
      const repository = { HEAD: "ref: refs/heads/a", "objects/": "", "refs/": "" };
      for (const [name, text] of Object.entries({ ...repository, "info/exclude": "*.tmp" })) {
        spec[`${at}/.git/${name}`] = text;
      }
    }
    if (MAKES_SYMLINKS && i > 35) spec[`root/link${i}`] = link(at.slice("root/".length));
    if (MAKES_SYMLINKS && random.chance(0.1)) spec[`${at}/loop`] = link(".");
    directories.push(at);
  }
  return tempTree(spec);
}

/** Each runs `rest`, the rest of the walk, while the root's path leads elsewhere. */
const DISTURBANCES = {
  rename(top, rest, meanwhile = () => {}) {
    files.rename(CWD, `${top}/root`, CWD, `${top}/moved`);
    const undo = meanwhile();
    rest();
    undo?.();
    files.rename(CWD, `${top}/moved`, CWD, `${top}/root`);
  },
  swap: (top, rest) =>
    DISTURBANCES.rename(top, rest, () => {
      files.symlink("decoy/root", CWD, `${top}/root`);
      return () => files.unlink(CWD, `${top}/root`);
    }),
  chdir: (top, rest) => withCwd(`${top}/decoy`, rest),
};

/** A walk's entries and errors as sorted text. `disturb` comes after `after` entries. */
function outcome(start, options, after = 0, disturb = (rest) => rest()) {
  const lines = [], onError = (error) => lines.push(`${error.code} ${error.path}`);
  const entries = start({ onError, ...options });
  const take = (count) => {
    for (let next; count-- > 0 && !(next = entries.next()).done;) {
      const { path, type } = next.value;
      lines.push(`${path} ${type} ${type === "file" ? next.value.info().size : ""}`);
    }
  };
  take(after);
  disturb(() => take(Infinity));
  return lines.sort();
}

test("a chdir, a renamed root or a link in its place changes no answer", () => {
  const kinds = [
    ...holdsRoot ? ["rename", "swap"] : [],
    ...capabilities.processControl ? ["chdir"] : [],
  ];
  for (let seed = 0; seed < (/wasmtime|windows/.test(TARGET) ? 6 : 30); seed++) {
    const random = seeded(seed), top = project(random), kind = kinds[seed % kinds.length];
    const root = kind === "chdir" ? "root" : `${top}/root`;
    const isGlob = capabilities.processes && random.chance(0.3);
    const options = {
      gitignore: random.chance(0.7),
      followSymlinks: followsFromRoot && random.chance(0.5),
      ...isGlob ? { root, dot: true } : {
        filter: random.pick([undefined, (entry) => entry.info().size !== 3]),
        prune: random.pick([undefined, (entry) => entry.info().size < 0]),
        order: random.pick(["pre", "post"]),
        maxOpen: random.pick([3, 4, undefined]),
      },
    };
    const patterns = random.pick([["**"], ["{d0,d1,link39}/**", "*/kept"], ["*/*/*"]]);
    const start = (options) => isGlob ? glob(patterns, options) : walk(root, options);
    const compare = () => {
      const expected = outcome(start, options);
      assert.ok(expected.length > 3, `seed ${seed}`);
      const disturb = kind && ((rest) => DISTURBANCES[kind](top, rest));
      for (const threads of [{}, THREADED]) {
        const found = outcome(start, { ...options, ...threads }, 1 + random.int(5), disturb);
        assert.equal(found, expected, `seed ${seed}, ${kind}, ${JSON.stringify(threads)}`);
      }
    };
    if (kind === "chdir") withCwd(top, compare);
    else compare();
  }
});

if (capabilities.processControl) {
  test("std-fs follows the links that it meets after a chdir", () => {
    const top = tempTree({
      "root/a": link("file"),
      "root/b": link("file"),
      "root/file": "",
      "decoy/": "",
    });
    withCwd(top, () => {
      const entries = walkSync("root", { followSymlinks: true, includeDirs: false });
      entries.next();
      assert.is(withCwd("decoy", () => [...entries]).length, 2);
    });
  });
}

test("a root that is swapped for a link once it is yielded is not followed", () => {
  needSymlinks();
  for (const threads of [{}, THREADED]) {
    const top = tempTree({ "root/a": "", "decoy/root/secret": "" }), root = `${top}/root`;
    const options = { ...threads, minDepth: 0, followRoots: false };
    const found = outcome(
      (all) => walk(root, all),
      options,
      1,
      (rest) => DISTURBANCES.swap(top, rest),
    );
    assert.match(found.join("\n"), new RegExp(`^${root} directory \\nE(NOTDIR|LOOP) ${root}$`));
  }
});

test("with too few descriptors to hold the root, losing it is an error", () => {
  const top = tempTree({ "root/a": link("c/deep"), "root/b": "", "root/c/deep/x/y": "" });
  const start = (options) => walk(`${top}/root`, options);
  const options = { maxOpen: 1, followSymlinks: true, sort: true };
  const found = outcome(start, options, 3, (rest) => DISTURBANCES.rename(top, rest));
  assert.ok(found.includes(`ENOENT ${top}/root`), found.join());
  assert.is(listPaths(`${top}/root`, options).length, 8);
});

test.run();
