// The drop-in's functions that change files, against the real @std/fs and on real permissions.

import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { stdFsFlags } from "../../../scripts/std-fs.mjs";
import { DENO, output, ROOT, script, unprivileged } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const flags = stdFsFlags(), withStd = flags ? test : test.skip;
const OURS = join(ROOT, "std-fs.ts");

const PATHS =
  "file tool dir dir/ dir/sub dir/new full empty to-file to-dir dangling new new/deep file/x"
    .split(" ");
const pairs = PATHS.flatMap((a) => PATHS.map((b) => [a, b]));
const CALLS = [
  ...["ensureDir", "ensureFile", "emptyDir"].flatMap((name) =>
    ["", ...PATHS].map((path) => [name, path])
  ),
  ...["ensureLink", "ensureSymlink", "copy", "move"].flatMap((name) =>
    pairs.map((pair) => [name, ...pair])
  ),
  ...["copy", "move"].flatMap((name) => pairs.map((pair) => [name, ...pair, { overwrite: true }])),
];

/** The calls that docs/std-fs.md lists as different. */
const DIFFERENT = [
  // A link at the destination is replaced, and a link replaces a file.
  /^copy (file|tool) (to-file|to-dir|dangling) overwrite/,
  /^copy (to-file|to-dir|dangling) (?!new|file\/x)\S+ overwrite/,
  // What would destroy the source, or a part of it.
  /^move (file|tool|to-file) dir\/ overwrite/,
  /^move dir\/ dir\/(sub|new)/,
  /^move (dir\/sub dir\/?|to-file file|to-dir dir\/?) overwrite/,
];

/** For each call in a fresh tree: the class of its error, and the tree after it. */
function outcomes(from: string, flags: string[], suffix: string) {
  const text = `import * as fs from "${from}";
    const list = (dir) => [...Deno.readDirSync(dir)].flatMap(({ name, isDirectory, isSymlink }) => {
      const path = dir + "/" + name, { mode, nlink } = Deno.lstatSync(path);
      if (isDirectory) return [[path, mode].join(" "), ...list(path)];
      return [path, mode, nlink, isSymlink ? Deno.readLinkSync(path) : Deno.readTextFileSync(path)].join(" ");
    }).sort();
    const top = Deno.cwd();
    Deno.umask(0o022);
    for (const [i, [name, ...args]] of ${JSON.stringify(CALLS)}.entries()) {
      for (const dir of ["dir/sub", "full/sub", "empty"]) Deno.mkdirSync(top + "/" + i + "/" + dir, { recursive: true });
      Deno.chdir(top + "/" + i);
      for (const file of ["file", "tool", "dir/sub/a", "full/sub/a", "full/b"]) Deno.writeTextFileSync(file, file);
      Deno.chmodSync("tool", 0o700);
      Deno.chmodSync("full/b", 0o777);
      for (const [target, link] of [["file", "to-file"], ["dir", "to-dir"], ["none", "dangling"]]) Deno.symlinkSync(target, link);
      let error;
      try { await fs[name + "${suffix}"](...args); } catch (thrown) { error = thrown.name; }
      console.log(JSON.stringify([error, list(".")]));
    }`;
  return output([DENO, "run", "-A", ...flags, script(text)], { cwd: tempTree() }).split("\n");
}

withStd("it has every stable export", () => {
  const text = `import * as theirs from "@std/fs"; import * as ours from "${OURS}";
    const shape = (fs) => Object.entries(fs).map(([name, value]) => [name, value.call ? "" : value]);
    const texts = ["", "a", "\\r", "a\\n", "\\r\\n", "a\\nb\\r\\n", "\\r\\r\\n\\n\\r"];
    const ends = (fs) => texts.map((text) => [fs.detect(text), fs.format(text, fs.LF), fs.format(text, fs.CRLF)]);
    console.log(JSON.stringify([ours, theirs].map((fs) => [shape(fs), ends(fs)])));`;
  assert.equal(...JSON.parse(output([DENO, "run", "-A", ...flags, script(text)])));
});

for (const suffix of ["", "Sync"]) {
  withStd(`each pair of paths gives the same error and tree ${suffix}`, () => {
    const theirs = outcomes("@std/fs", flags, suffix), ours = outcomes(OURS, [], suffix);
    const differences = CALLS.flatMap(([name, ...args], i) => {
      const call = [name, ...args.map((arg) => arg.overwrite ? "overwrite" : arg)].join(" ");
      if (ours[i] === theirs[i] || DIFFERENT.some((known) => known.test(call))) return [];
      const [[a, aTree], [b, bTree]] = [ours[i], theirs[i]].map((line) => JSON.parse(line));
      const only = (one, other) => one.filter((line) => !other.includes(line));
      return `${call}: ${a} [${only(aTree, bTree)}], not ${b} [${only(bTree, aTree)}]`;
    });
    assert.is(differences.join("\n"), "");
  });
}

test("a move that fails leaves what it was to replace", () => {
  const { as, runner, root } = unprivileged();
  const dir = tempTree({ "locked/new/a": "", "open/old/b": "kept" });
  chmodSync(`${dir}/open`, 0o777);
  chmodSync(`${dir}/locked`, 0o555);
  const text = `import { move } from "underfoot/std-fs";
    await move("${dir}/locked/new", "${dir}/open/old", { overwrite: true }).catch((e) => console.log(e.code));`;
  assert.is(output([...as, ...runner, script(text, root)]), "EACCES\n");
  assert.equal([readdirSync(`${dir}/open`), readdirSync(`${dir}/open/old`)], [["old"], ["b"]]);
  chmodSync(`${dir}/locked`, 0o755);
});

for (const ffi of [[], ["--allow-ffi"]]) {
  test(`Deno's permission for the paths themselves is enough ${ffi}`, () => {
    const cwd = tempTree({ "src/a": "new", "dist/b": "", "shut/c": "" });
    const text = `import * as fs from "underfoot/std-fs";
      await fs.copy("src", "build");
      await fs.ensureFile("build/x/y");
      await fs.emptyDir("build/x");
      const all = { overwrite: true };
      await fs.move("build", "dist", all);
      for (const call of [() => fs.emptyDir("shut"), () => fs.copy("src", "shut/d"), () => fs.move("shut", "dist", all)]) {
        await call().catch((error) => console.log(error.name));
      }`;
    const read = ffi.length > 0 ? "-R" : `-R=${["src", "build", "dist", "shut"]}`;
    const argv = [DENO, "run", ...ffi, read, "--allow-write=build,dist", script(text)];
    assert.is(output(argv, { cwd }), "NotCapable\n".repeat(3));
    assert.equal(readdirSync(`${cwd}/dist`, { recursive: true }).sort(), ["a", "x"]);
    assert.is(readFileSync(`${cwd}/dist/a`, "utf8"), "new");
  });
}

test.run();
