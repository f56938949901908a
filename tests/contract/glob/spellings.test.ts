// A root and a pattern that name one directory in two ways, as /tmp and /private/tmp do on macOS.

import * as assert from "uvu/assert";
import { copy, diskUsage, glob, listPaths, matcher, walk } from "../../../mod.ts";
import { glob as globOn } from "../../../src/glob/glob.ts";
import { walk as walkOn } from "../../../src/dir/walk.ts";
import { CWD } from "../../../src/sys/files.ts";
import { expandGlobSync } from "../../../std-fs.ts";
import { countingBackend } from "../../support/counting.ts";
import { files } from "../../support/env.ts";
import { IS_WINDOWS, needSymlinks, test } from "../../support/test.ts";
import { linkOrFile, tempTree } from "../../support/tree.ts";

const top = tempTree({
  "private/build/p/src/a.ts": "",
  "private/build/p/src/gen/b.ts": "",
  "private/build/p/lib": linkOrFile("src"),
  "private/build/q/c.ts": "",
  "private/build/q/gen/d.ts": "",
  "build": linkOrFile("private/build"),
  "here": linkOrFile("private/build/p"),
  "sources": linkOrFile("private/build/p/src"),
});
const real = `${top}/private/build/p`;
// Wine has no links, but case is another spelling there.
const SPELLINGS = IS_WINDOWS
  ? [real, real.toLowerCase(), real.toUpperCase()]
  : [real, `${top}/build/p`, `${top}/here`];
const PAIRS = SPELLINGS.flatMap((root) => SPELLINGS.map((other) => [root, other]));
const sources = (entries) =>
  Array.from(entries, (entry) => /\w\.ts$/.exec(entry.path ?? entry) ?? []).flat().sort().join(" ");

test("an absolute exclusion hits, whichever of the two is spelled the other way", () => {
  for (const [root, other] of PAIRS) {
    for (const exclude of [`${other}/src/gen`, `${other}/**/gen/`, `${other}/*/*/b.ts`]) {
      const context = `${root} ${exclude}`, copied = `${tempTree()}/copy`;
      copy(`${root}/.`, copied, { exclude });
      for (
        const found of [
          walk(root, { exclude }),
          listPaths(root, { exclude }),
          diskUsage(root, { exclude, depth: 9, all: true }),
          glob("**", { root, exclude }),
          glob("src/{a,gen/b}.ts", { root, exclude }),
          glob([`${root}/**`, `!${exclude}`]),
          expandGlobSync("**", { root, exclude: [exclude] }),
          expandGlobSync(`${root}/**`, { exclude: [exclude] }),
          ["src/a.ts", "src/gen/b.ts"].filter((path) => matcher(root, { exclude }).test(path)),
          listPaths(copied),
        ].entries()
      ) assert.is(sources(found[1]), "a.ts", `${found[0]}: ${context}`);
    }
  }
});

test("so does an absolute pattern, and a matcher takes an absolute path", () => {
  for (const [root, other] of PAIRS) {
    assert.is(sources(walk(root, { glob: `${other}/src/*` })), "a.ts");
    const { test } = matcher(root, { exclude: "src/gen" });
    const paths = [`${other}/src/a.ts`, `${other}/src/gen/b.ts`, other, `${other}2/c.ts`];
    assert.equal(paths.map((path) => test(path)), [true, false, false, false]);
  }
});

test("a relative exclusion holds for an absolute pattern, and does not match above the root", () => {
  for (const [root, other] of PAIRS) {
    const context = `${root} ${other}`, exclude = ["src/gen", "**/build", "**/BUILD", "**/here"];
    for (const pattern of [`${other}/**`, `${other}/src/{a,gen/b}.ts`]) {
      assert.is(sources(glob(pattern, { root, exclude })), "a.ts", context);
    }
    assert.is(sources(expandGlobSync(`${other}/**`, { root, exclude: ["src/gen"] })), "a.ts");
    assert.is(sources(glob(["src/a.ts", `${other}/src/*`], { root })), "a.ts", context);
  }
});

test("a wildcard may stand above the root, and a link may lead into it", () => {
  needSymlinks();
  const root = `${top}/here`;
  for (const exclude of [`${top}/private/**/gen`, `${top}/build/*/src/gen`, `${top}/sources/gen`]) {
    assert.is(sources(walk(root, { exclude })), "a.ts", exclude);
    assert.is(sources(glob("**", { root, exclude })), "a.ts", exclude);
  }
  assert.is(sources(glob(`${top}/sources/**`, { root, exclude: "src/gen" })), "a.ts");
  assert.is(sources(glob(`${top}/build/*/**`, { root, exclude: "**/gen" })), "a.ts c.ts");
  assert.is(sources(glob("../q/**", { root: real, exclude: `${top}/build/q/gen` })), "c.ts");
  assert.is(sources(glob("**", { root, exclude: real })), "");
});

test("an exclusion takes neither a link's target, nor what a link below the root leads to", () => {
  needSymlinks();
  for (const root of SPELLINGS) {
    const exclude = [`${top}/sources`, ...SPELLINGS.map((other) => `${other}/lib/gen`)];
    assert.is(sources(walk(root, { exclude })), "a.ts b.ts");
    assert.is(sources(glob("src/**", { root, exclude })), "a.ts b.ts");
    assert.is(sources(glob(`${real}/lib/**`, { root, exclude: "src/gen" })), "a.ts b.ts");
  }
});

test("the disk is asked only about a pattern that starts otherwise than the root, and not early", () => {
  const stats = (exclude) => {
    const { backend, count } = countingBackend();
    const cursors = [
      walkOn(backend, real, { exclude }),
      globOn(backend, "**", { root: real, exclude }),
    ];
    assert.is(count("stat"), 0);
    for (const cursor of cursors) assert.is(sources(cursor), "a.ts");
    return count("stat");
  };
  assert.is(stats(`${real}/src/gen`), stats("src/gen"));
  assert.ok(stats(`${SPELLINGS[2]}/src/gen`) > stats("src/gen"));
});

test("names that differ in case or normalisation both come, if they are two entries", () => {
  const root = tempTree({ "src/a.ts": "", "é.ts": "" });
  const patterns = ["src/a.ts", "src/A.ts", "SRC/a.ts", "é.ts", "e\u0301.ts"];
  files.link(CWD, `${root}/é.ts`, CWD, `${root}/e\u0301.ts`);
  if (!IS_WINDOWS) {
    files.mkdir(CWD, `${root}/SRC`, 0o755);
    for (const name of ["src/A.ts", "SRC/a.ts"]) {
      files.link(CWD, `${root}/src/a.ts`, CWD, `${root}/${name}`);
    }
  }
  assert.is([...glob(patterns, { root })].length, IS_WINDOWS ? 3 : 5);
});

test.run();
