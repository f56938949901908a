import * as assert from "uvu/assert";
import { glob, globLevels, globQuote, open } from "../../../mod.ts";
import { glob as globOn } from "../../../src/glob/glob.ts";
import { SysError } from "../../../src/sys/errors.ts";
import { CWD } from "../../../src/sys/files.ts";
import { countingBackend } from "../../support/counting.ts";
import { capabilities, files, FIXTURES } from "../../support/env.ts";
import { collect, thrown } from "../../support/failure.ts";
import { randomTree } from "../../support/random-tree.ts";
import { ifLinks, IS_WINDOWS, MAKES_SYMLINKS, test } from "../../support/test.ts";
import { below, link, linkOrFile, tempTree } from "../../support/tree.ts";

const root = tempTree({
  ".env": "",
  ".git/a.ts": "",
  "README.md": "",
  "a.ts": "",
  "broken": linkOrFile("nowhere"),
  "lib": linkOrFile("src"),
  "node_modules/p/c.ts": "",
  "src/b.test.ts": "",
  "src/b.ts": "",
  "src/deep/c.js": "",
  "src/deep/up": linkOrFile(".."),
});
const found = (patterns, options = {}) =>
  below(root, glob(patterns, { root, sort: true, ...options })).join(" ");

function among(names: string, pattern: string) {
  const root = tempTree(Object.fromEntries(names.split(" ").map((name) => [name, ""])));
  return below(root, glob(pattern, { root, sort: true })).join(" ");
}

test("wildcards, classes and escapes", () => {
  assert.is(among("a ab é 😀", "?"), "a é 😀");
  assert.is(among("a b c ] -", "[]a-b]"), "] a b");
  assert.is(among("a b 1 É", "[![:upper:][:digit:]a]"), "b");
  if (IS_WINDOWS) assert.is(among("( a [ [a", "{[(],[,[a}"), "( [ [a");
  else assert.is(among("* a [ [a", "{\\*,[,[a}"), "* [ [a");
  assert.is(among("abcabc abc cab", "*a*b*c*a*"), "abcabc");
});

test("braces nest, hold slashes and count", () => {
  assert.is(found("{a,src/{b,deep/c}}.{ts,js}"), "a.ts src/b.ts src/deep/c.js");
  assert.is(among("08 09 10 11 9", "{08..10}"), "08 09 10");
  assert.is(among("a c d e {a}", "{{e..a..2},{a}}"), "a c e {a}");
});

test("the extended forms", () => {
  const names = "x ax abx aax cx";
  assert.is(among(names, "?(a|b)x"), "ax x");
  assert.is(among(names, "*(a|b)x"), "aax abx ax x");
  assert.is(among(names, "+(a)x"), "aax ax");
  assert.is(among(names, "@(ab|c)x"), "abx cx");
  assert.is(among(names, "!(a|c)x"), "aax abx x");
  assert.is(found("src/!(*.test).ts"), "src/b.ts");
});

test("** goes to any depth, but through links only when asked", () => {
  assert.is(found("**/c.*"), "node_modules/p/c.ts src/deep/c.js");
  assert.is(found("src/deep/**"), "src/deep src/deep/c.js src/deep/up");
  if (!MAKES_SYMLINKS) return;
  assert.is(found("**/*.js", { followSymlinks: true }), "lib/deep/c.js src/deep/c.js");
  assert.is(found("*/b.ts"), "lib/b.ts src/b.ts");
});

test("a closing slash keeps directories and links to them; types goes by the entry", () => {
  assert.is(found("*/"), [...ifLinks("lib"), "node_modules src"].join(" "));
  if (!MAKES_SYMLINKS) return;
  assert.is(found(["a.ts/", "broken/", "lib/"]), "lib");
  assert.is(found("*", { types: ["symlink"] }), "broken lib");
});

test("dot files need a dot in the pattern, or the option", () => {
  assert.is(found(["**/a.ts", "?env", "[.]env", "*.env", "!(a*)env"]), "a.ts");
  assert.is(found([".*", ".git/*"]), ".env .git .git/a.ts");
  assert.is(found("**/a.ts", { dot: true }), ".git/a.ts a.ts");
});

test("case is folded on request, in plain names too", () => {
  assert.is(found(["readme.*", "SRC/[A-B].ts"]), "");
  assert.is(found(["readme.*", "SRC/[A-B].ts"], { caseInsensitive: true }), "README.md src/b.ts");
});

test("exclusions, relative or absolute, take whole directories along", () => {
  const expected = "a.ts src/b.ts", quoted = globQuote(root);
  assert.is(found(["**/*.ts", "!node_modules", "!**/*.test.ts"]), expected);
  const exclude = ["./node_modules/", `${quoted}/src/*.test.ts`, "*git/**"];
  assert.is(found("**/*.ts", { exclude, dot: true }), expected);
  assert.is(found(`${quoted}/**/*.ts`, { exclude }), expected);
  assert.is(found("src/b.ts", { exclude: "src" }), "");
  assert.is(below(root, glob([`${quoted}/src/*.ts`, "!**/b.ts"])).join(), "src/b.test.ts");
});

test("overlapping patterns yield a path once, and . and .. stay as written", () => {
  assert.is(found(["src/b.ts", "src/*.ts", "**/b.ts", "src/**/**/b.ts"]), "src/b.test.ts src/b.ts");
  assert.is(found("./src/*/../b.ts"), "./src/deep/../b.ts");
  assert.is(found("node_modules/**/../*.md"), "node_modules/../README.md");
});

test("entries are those of a walk, with the depth below the root", async () => {
  const [entry] = await collect(open().glob("src/*/c.js", { root }));
  const { name, parent, depth, type } = entry;
  assert.equal([name, parent, depth, type], ["c.js", `${root}/src/deep`, 3, "file"]);
  assert.equal([entry.info().size, entry.rawName.length], [0, 4]);
});

test("the root is no pattern, and a missing one is an error", () => {
  const name = IS_WINDOWS ? "[a]" : "[a]*", top = tempTree({ [`${name}/x`]: "", "a/y": "" });
  assert.equal(below(top, glob("*", { root: `${top}/${name}` })), [`${name}/x`]);
  assert.is(thrown(() => [...glob("*", { root: `${top}/none` })]).code, "ENOENT");
  assert.is(thrown(() => [...glob("*", { root: `${top}/a/y` })]).code, "ENOTDIR");
  assert.is(found(["none/*", "a.ts/*", "a.ts/x", "", "x".repeat(300)]), "");
});

test("globQuote makes any path match itself alone", () => {
  const names = ["!a", "{a,b}", "[a]", "a", ...IS_WINDOWS ? ["@(a)", "+(!)"] : ["@(a|b)", "**"]];
  const odd = tempTree(Object.fromEntries(names.map((name) => [name, ""])));
  const { root, paths } = randomTree(3, { anyBytes: capabilities.rawNames, size: 40 });
  for (const path of paths) {
    assert.equal(below(root, glob(globQuote(path))), below(root, [{ path }]));
  }
  for (const { name } of glob("*", { root: odd })) {
    assert.equal(below(odd, glob(`{${globQuote(name)},none}`, { root: odd })), [name]);
  }
});

test("a name that is not UTF-8 is matched, or is an error where it cannot be carried", () => {
  const raw = `${FIXTURES}/raw`, names = () => below(raw, glob("caf?", { root: raw, sort: true }));
  if (capabilities.rawNames) assert.equal(names(), ["caf\udce8", "caf\udce9"]);
  else assert.is(thrown(names).code, "EILSEQ");
});

test("an exclusion does not match the root or what is above it, unless it names them", () => {
  const top = tempTree({
    "build/proj/a.ts": "",
    "build/proj/build/b.ts": "",
    "build/next/c.ts": "",
  });
  const options = { root: `${top}/build/proj`, sort: true };
  const left = (pattern, exclude) =>
    Array.from(glob(pattern, { ...options, exclude }), (e) => e.name);
  for (const pattern of ["**/*.ts", "./**/*.ts", "../proj/**/*.ts", `${options.root}/**/*.ts`]) {
    assert.equal(left(pattern, "**/build"), ["a.ts"], pattern);
    assert.equal(left(pattern, `${top}/build`), [], pattern);
  }
  assert.equal(left(`${top}/**/*.ts`, "**/build"), ["c.ts", "a.ts"]);
  assert.equal(left("../**/*.ts", "**/next"), ["a.ts", "b.ts"]);
});

test("a file that patterns spell differently comes once, but .. after a link is another file", () => {
  assert.is([...glob(["./a.ts", "*.ts", `${root}/a.ts`, "src/../a.ts"], { root })].length, 1);
  if (!MAKES_SYMLINKS) return;
  const top = tempTree({ a: "", "in/a": "", "in/deep/": "", l: link("in/deep") });
  assert.equal(below(top, glob(["a", "l/../a"], { root: top, sort: true })), ["a", "l/../a"]);
});

test("plain parentheses inside a group are text", () => {
  const withBar = IS_WINDOWS ? "" : " (a|b)";
  assert.is(among(`(auth) (shop) auth${withBar}`, "@((auth)|(shop))"), "(auth) (shop)");
  assert.is(among(`(auth) (a b)${withBar}`, "@((a|b))"), withBar.trim());
});

test("a slash alone is the root directory", () => {
  const { backend } = countingBackend({ stat: () => files.stat(CWD, root, false) });
  const [entry, ...more] = globOn(backend, "/", { exclude: "**/x" });
  assert.equal([entry.path, entry.type, entry.depth, more], ["/", "directory", 0, []]);
});

test("cwd and ignore are other names for root and exclude", () => {
  const entries = glob("*/*.ts", { cwd: root, ignore: ["lib"], exclude: "**/*.test.ts" });
  assert.equal(below(root, entries), ["src/b.ts"]);
  assert.match(thrown(() => glob("*", { root, cwd: "/" })).message, "root and cwd");
});

test("gitignore holds for plain names as for wildcards", () => {
  const top = tempTree({
    ".gitignore": "dist\n*.o\n",
    "dist/a": "",
    "s/.gitignore": "b\n",
    "s/a": "",
    "s/b": "",
    "s/c.o": "",
  });
  for (const pattern of ["*/*", "**/?*", "{dist,s}/{a,b,c.o}", "{dist,s}/*", `${top}/{dist,s}/*`]) {
    const entries = glob(pattern, { root: top, gitignore: true, types: ["file"] });
    assert.equal(below(top, entries), ["s/a"], pattern);
  }
});

test("only directories that can match are opened, and none before it is needed", () => {
  const heldRoot = capabilities.processes ? 1 : 0;
  const opened = (patterns) => {
    const { backend, count, seen } = countingBackend();
    Array.from(globOn(backend, patterns, { root }));
    assert.is(seen.open, 0);
    return count("openDir") - heldRoot;
  };
  assert.is(opened("{src,lib}/deep/c.js"), 0);
  assert.is(opened("src/*.ts"), 1);
  assert.is(opened("*/deep/c.js"), 1);
  assert.is(opened(["**/*.ts", "!node_modules"]), 3);

  const { backend, seen } = countingBackend(), entries = globOn(backend, "**/c.js", { root });
  assert.equal(seen.calls, []);
  entries.next();
  assert.is(seen.open, 3 + heldRoot);
  entries.close();
  assert.is(seen.open, 0);
});

test("an unreadable directory ends the search, or goes to onError", () => {
  const { backend } = countingBackend({
    openDir(at, path, follow) {
      if (path === "node_modules") throw new SysError("EACCES", "openat", path);
      return files.openDir(at, path, follow);
    },
  });
  const errors = [], onError = (error) => errors.push(error.path);
  assert.is(thrown(() => [...globOn(backend, "**/c.*", { root })]).code, "EACCES");
  assert.equal(below(root, globOn(backend, "**/c.*", { root, onError })), ["src/deep/c.js"]);
  assert.equal(errors, [`${root}/node_modules`]);
});

test("patterns that would take a backtracking matcher for ever end", () => {
  const name = "a".repeat(100), nested = (open) => open.repeat(8) + "a|aa" + ")".repeat(8) + "b";
  for (const pattern of ["*a".repeat(50) + "b", "+(a|aa)+(a*)b", nested("*("), nested("!(")]) {
    assert.is(among(name, pattern), "");
  }
  assert.is(among(`${name} b`, "{a,b}".repeat(100)), name);
  assert.is(among("a", "@(".repeat(16) + "a" + ")".repeat(16)), "a");
  assert.is(among("a", "[".repeat(2000)), "");
  const deep = tempTree({ ["a/".repeat(30)]: "" });
  assert.equal([...glob("**/a/".repeat(15) + "b", { root: deep })], []);
  const wide = tempTree({ "a/": "", "b/": "", "c": linkOrFile("."), "d": linkOrFile(".") });
  for (const step of ["[ab]/../", "*/"]) {
    assert.equal([...glob(step.repeat(30) + "none", { root: wide })], []);
  }
});

test("a pattern past a limit is refused at the call", () => {
  const refusal = (pattern) => thrown(() => glob(pattern)).message;
  assert.match(refusal("{a/,b/}".repeat(40)), "over 10000 patterns");
  assert.match(refusal("{a/,b/}".repeat(10) + "x".repeat(2000)), "1000000 characters");
  assert.match(refusal("{1..999999999}"), "over 10000 patterns");
  assert.match(refusal("@(".repeat(17)), "nests deeper than 16");
  assert.match(refusal("a".repeat(70_000)), "longer than 65536");
  assert.instance(thrown(() => glob(/a/)), TypeError);
});

test("several threads find the same", async () => {
  const { root } = randomTree(4, { size: 400 }), patterns = ["**/*.txt", "**/*/*_a", "*/**/"];
  const expected = below(root, glob(patterns, { root })).sort();
  assert.ok(expected.length > 50);
  assert.equal(below(root, glob(patterns, { root, threads: "auto" })).sort(), expected);
  const two = () => glob(patterns, { root, threads: 2 });
  if (capabilities.threads) assert.equal(below(root, await collect(two())).sort(), expected);
  else assert.is(thrown(two).name, "UnsupportedError");
});

test("globLevels takes a pattern, a RegExp or a test for each level", () => {
  const levels = (...levels) => below(root, globLevels(levels, { root, sort: true })).join(" ");
  assert.is(levels(/^s|git/g, (name) => name.length === 4), "src/b.ts src/deep");
  assert.is(levels("**", "{p,deep}", /^c/), "node_modules/p/c.ts src/deep/c.js");
  assert.equal(below(root, globLevels([/git/, "*"], { root, dot: true })), [".git/a.ts"]);
  assert.instance(thrown(() => levels("a/b")), TypeError);
});

test.run();
