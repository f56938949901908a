import { test } from "uvu";
import * as assert from "uvu/assert";
import { exists, existsSync, expandGlob, expandGlobSync, walk, walkSync } from "../../../std-fs.ts";
import { collect, rejected, thrown } from "../../support/failure.ts";
import { link, tempTree, writeFile } from "../../support/tree.ts";

const root = tempTree({ ".a.ts": "", "b.md": "", "l": link("sub"), "sub/c.ts": "", "sub/d/": "" });
const short = (entries, top = root) => Array.from(entries, ({ path }) => path.replace(top, "~"));
const walked = (options) => short(walkSync(root, options)).sort().join(" ");
const expanded = (glob, options = {}) =>
  short(expandGlobSync(glob, { root, ...options })).join(" ");

function assertFailure(error, code: string, denoClass: string) {
  assert.is(error.code, code);
  assert.is(error.name, "Deno" in globalThis ? denoClass : "SysError");
  if ("Deno" in globalThis) assert.instance(error, Deno.errors[denoClass]);
}

test("walk yields the root first, as plain entries with normalised paths", async () => {
  const flags = { isFile: false, isDirectory: true, isSymlink: false };
  const entries = await collect(walk(`${root}//sub/../sub/.`));
  assert.equal(entries[0], { path: `${root}/sub`, name: "sub", ...flags });
  assert.equal(entries, [...walkSync(new URL(`file://${root}/sub`))]);
});

test("walk's options", () => {
  assert.is(walked({ maxDepth: 1, includeSymlinks: false }), "~ ~/.a.ts ~/b.md ~/sub");
  assert.equal([walked({ maxDepth: 0 }), walked({ maxDepth: -1 })], ["~", ""]);
  assert.is(walked({ includeFiles: false }), "~ ~/l ~/sub ~/sub/d");
  assert.is(walked({ exts: ["ts", ".md"], skip: [/\/sub$/] }), "~/.a.ts ~/b.md");
  assert.is(walked({ match: [/c\.ts$/g, /\/d$/], includeDirs: false }), "~/sub/c.ts");
  const follow = { followSymlinks: true, match: [/c\.ts$/] };
  assert.is(walked(follow), "~/sub/c.ts ~/sub/c.ts");
  assert.is(walked({ ...follow, canonicalize: false }), "~/l/c.ts ~/sub/c.ts");
});

test("files made during a walk in the directory it is in are not yielded", () => {
  const names = Array.from({ length: 400 }, (_, i) => [`${i}`.padEnd(200, "x"), ""]);
  let count = 0;
  for (const { path } of walkSync(tempTree(Object.fromEntries(names)), { includeDirs: false })) {
    writeFile(`${path}.bak`, "");
    count++;
  }
  assert.is(count, 400);
});

test("errors come with the first step that meets them", async () => {
  const missing = walk(`${root}/none`);
  assertFailure(await rejected(missing.next()), "ENOENT", "NotFound");
  const file = walkSync(`${root}/b.md`);
  assert.is(file.next().value.isFile, true);
  assertFailure(thrown(() => file.next()), "ENOTDIR", "NotADirectory");
  const follow = (spec) => thrown(() => [...walkSync(tempTree(spec), { followSymlinks: true })]);
  assertFailure(follow({ "l": link("none") }), "ENOENT", "NotFound");
  assertFailure(follow({ "a/up": link("..") }), "ELOOP", "FilesystemLoop");
});

test("expandGlob is sorted and matches dot files", async () => {
  assert.equal(short(await collect(expandGlob(`${root}/**/*.ts`))), ["~/.a.ts", "~/sub/c.ts"]);
  assert.is(expanded("**", { exclude: ["sub/**", "*.ts"] }), "~ ~/b.md ~/l ~/sub");
  assert.is(expanded("*/"), "~/sub");
  assert.is(expanded("sub/*", { includeDirs: false }), "~/sub/c.ts");
  assert.is(expanded("*/../?.MD", { caseInsensitive: true }), "~/b.md");
  assert.is(expanded("**/*.ts", { globstar: false, exclude: ["{sub/c,x}.ts"] }), "~/.a.ts");
  assert.equal([expanded("@(b|c).md"), expanded("@(b|c).md", { extended: false })], ["~/b.md", ""]);
  assert.is(expanded("none/*"), "");
});

test("expandGlob's root is no pattern, in exclusions either", () => {
  const top = tempTree({ "[a]/x": "", "[a]/y": "" });
  assert.equal(short(expandGlobSync("*", { root: `${top}/[a]`, exclude: ["x"] }), top), [
    "~/[a]/y",
  ]);
});

test("exists", async () => {
  assert.equal([await exists(`${root}/l`, { isDirectory: true }), await exists(`${root}/x`)], [
    true,
    false,
  ]);
  assert.is(existsSync(`${root}/b.md`, { isFile: true, isReadable: true }), true);
  assert.is(existsSync(root, { isFile: true }), false);
  assert.instance(await rejected(exists(root, { isFile: true, isDirectory: true })), TypeError);
  assertFailure(thrown(() => existsSync(`${root}/b.md/x`)), "ENOTDIR", "NotADirectory");
});

test.run();
