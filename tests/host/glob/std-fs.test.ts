// The drop-in against the real @std/fs, which only Deno can import.

import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { stdFsFlags } from "../../../scripts/std-fs.mjs";
import { seeded } from "../../support/random.ts";
import { DENO, output, ROOT, RUNNER, script } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";

const NAMES = ["a", "b", "ab", "A.TS", ".a", "a.ts", "b.md", "é", "^", "[a"];
const SEGMENTS =
  "* * ** ** a b .. ? *.ts {a,b}* {a} [ab]* [^a] [!a] [a [[:lower:]]* !(a)* @(a|b.md) *(a|b) ?(.)a"
    .split(" ");

function randomSpec(random, prefix = "", depth = 0) {
  const spec = { [`${prefix}x/f`]: "" };
  for (const name of NAMES.filter(() => random.chance(0.6))) {
    const kind = random.int(10), path = prefix + name;
    if (kind < 3 && depth < 2) Object.assign(spec, randomSpec(random, `${path}/`, depth + 1));
    else spec[path] = kind > 7 ? link(random.pick(["x", "x/f", "../".repeat(depth) + "x"])) : "";
  }
  return spec;
}

/** Calls as source text, to be made in `root`. */
function randomCalls(random, root: string) {
  const flags = (names: string) => names.split(" ").map((name) => [name, ["true", "false"]]);
  const options = (choices) =>
    choices.filter(() => random.chance(0.3)).map(([name, values]) =>
      `${name}: ${random.pick(values)}`
    );
  const pattern = () =>
    Array.from({ length: 1 + random.int(3) }, () => random.pick(SEGMENTS)).join("/");
  const path = () =>
    random.chance(0.1) ? `new URL("file://${root}/x")` : JSON.stringify(
      random.pick([
        root,
        root,
        `${root}/`,
        ".",
        ".",
        "./",
        "./x",
        "x/..",
        "x/f",
        "x/f/g",
        "none",
        "",
        ...NAMES,
      ]),
    );
  const sync = () => random.pick(["", "Sync"]);
  return Array.from({ length: 150 }, () => [
    `walk${sync()}(${path()}, {${
      options([
        ...flags("includeFiles includeDirs includeSymlinks followSymlinks canonicalize"),
        ["maxDepth", [-1, 0, 1, 1.5, 2]],
        ["exts", ['["ts"]', '[".md", "a"]', "[]"]],
        ["match", ["[/b/]", "[/^a/g, /f$/]"]],
        ["skip", ["[/x$/]", "[/\\/a/, /^b/]"]],
      ])
    }})`,
    `expandGlob${sync()}("${random.pick(["", "", "./", `${root}/`])}${pattern()}${
      random.pick(["", "", "/"])
    }", {${
      options([
        ...flags("includeDirs extended globstar caseInsensitive followSymlinks canonicalize"),
        ["root", ['"x"', `"${root}"`]],
        ["exclude", [`["${pattern()}"]`, `["${pattern()}", "{x/f,a}"]`]],
      ])
    }})`,
    `exists${sync()}(${path()}, {${options(flags("isReadable isFile isDirectory"))}})`,
  ]).flat();
}

/** What each call gave: its value or entries, and then its error. */
function outcomes(from: string, calls: string[], flags: string[], cwd: string) {
  const text = `import * as fs from "${from}";
    for (const call of [${calls.map((call) => `() => fs.${call}`).join(",\n")}]) {
      const seen = [];
      try {
        const result = await call();
        if (typeof result === "boolean") seen.push(result);
        else for await (const entry of result) seen.push(entry);
      } catch (error) {
        seen.push(error.constructor.name, error.code, error.code && error.message);
      }
      console.log(JSON.stringify(seen));
    }`;
  return output([DENO, "run", "-A", ...flags, script(text)], { cwd }).split("\n");
}

const flags = stdFsFlags();
(flags ? test : test.skip)("seeded calls give the same entries, order and errors", () => {
  for (const seed of [1, 2, 3]) {
    const random = seeded(seed), spec = randomSpec(random, "up/up/up/");
    if (seed === 3) spec["up/up/up/x/dangling"] = link("none");
    const root = join(tempTree(spec), "up/up/up"), calls = randomCalls(random, root);
    const theirs = outcomes("@std/fs", calls, flags, root);
    const ours = outcomes(join(ROOT, "std-fs.ts"), calls, [], root);
    calls.forEach((call, i) => assert.equal(JSON.parse(ours[i]), JSON.parse(theirs[i]), call));
  }
});

(flags ? test : test.skip)("an exclusion leaves out what @std/path's globToRegExp matches", () => {
  const random = seeded(4),
    root = tempTree(Object.fromEntries(NAMES.flatMap((a) => NAMES.map((b) => [`${a}/${b}`, ""]))));
  const atoms = [
    ...SEGMENTS.filter((segment) => !/^(\*\*|\.\.)$/.test(segment)),
    "+(a|b)",
    "@((a)|b)",
  ];
  const segment = (ends = ["", "", "?", ".ts", "b"]) => random.pick(atoms) + random.pick(ends);
  const cases = Array.from({ length: 300 }, () => [
    // After a **, @std/path lets a segment that can be empty match every name.
    random.pick([`${segment()}/${segment()}`, `**/${segment(["?", ".ts", "b"])}`]),
    {
      extended: random.chance(0.8),
      globstar: random.chance(0.8),
      caseInsensitive: random.chance(0.3),
    },
  ]);
  const text = `import { globToRegExp } from "@std/path";
    import { expandGlobSync } from "underfoot/std-fs";
    const paths = (options) => Array.from(expandGlobSync("*/*", options), ({ path }) => path);
    const all = paths();
    for (const [pattern, options] of ${JSON.stringify(cases)}) {
      const regExp = globToRegExp("${root}/" + pattern, options);
      const theirs = all.filter((path) => !regExp.test(path) && !regExp.test(path.replace(/.[^/]*$/, "")));
      console.log(JSON.stringify([paths({ ...options, exclude: [pattern] }), theirs]));
    }`;
  const results = output([DENO, "run", "-A", ...flags, script(text)], { cwd: root }).trimEnd()
    .split("\n").map((line) => JSON.parse(line));
  cases.forEach((given, i) => assert.equal(...results[i], JSON.stringify(given)));
  assert.ok(results.filter(([ours]) => ours.length < NAMES.length ** 2).length > 50);
});

test("on Deno, errors are of Deno's classes; elsewhere they are SysErrors", () => {
  const root = tempTree({ file: "", "in/loop": link("..") });
  const text = `import { walkSync } from "underfoot/std-fs";
    for (const path of ["none", "file", "."]) {
      try { [...walkSync(path, { followSymlinks: true })]; } catch (error) {
        console.log(error.name, String(error instanceof (globalThis.Deno?.errors[error.name] ?? Error)));
      }
    }`;
  const names = "Bun" in globalThis
    ? ["SysError", "SysError", "SysError"]
    : ["NotFound", "NotADirectory", "FilesystemLoop"];
  assert.is(
    output([...RUNNER, script(text)], { cwd: root }),
    names.map((name) => `${name} true\n`).join(""),
  );
});

test("on Deno a path outside --allow-read is NotCapable, and is not said to exist", () => {
  const root = tempTree({ "open/f": "", "shut/f": "" });
  const text = `import { existsSync, walkSync } from "underfoot/std-fs";
    console.log([...walkSync("${root}/open")].length);
    try { existsSync("${root}/shut/f"); } catch (error) { console.log(error.name); }`;
  const argv = [DENO, "run", "--no-prompt", `--allow-read=${root}/open`, script(text)];
  assert.is(output(argv), "2\nNotCapable\n");
});

test.run();
