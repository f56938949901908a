import * as assert from "uvu/assert";
import { realPath } from "../../../mod.ts";
import { CWD } from "../../../src/sys/files.ts";
import { toNativePath, toPath } from "../../../src/sys/path.ts";
import { exists, existsSync, expandGlob, expandGlobSync, walk, walkSync } from "../../../std-fs.ts";
import { stdExpandGlob } from "../../../src/std-fs/expand-glob.ts";
import { SourceCursor } from "../../../src/sys/cursor.ts";
import { countingBackend } from "../../support/counting.ts";
import { clock, files } from "../../support/env.ts";
import { collect, rejected, thrown } from "../../support/failure.ts";
import { IS_WINDOWS, MAKES_SYMLINKS, test } from "../../support/test.ts";
import { link, linkOrFile, tempTree, writeFile } from "../../support/tree.ts";

// A followed link gives a real path, and the scratch directory may be behind a link.
const root = realPath(tempTree({
  ".a.ts": "",
  "b.md": "",
  "l": linkOrFile("sub"),
  "sub/c.ts": "",
  "sub/d/": "",
}));
const short = (entries, top = root) =>
  Array.from(entries, ({ path }) => toPath(path).replace(top, "~"));
const walked = (options) => short(walkSync(root, options)).sort().join(" ");
const expanded = (glob, options = {}) =>
  short(expandGlobSync(glob, { root, ...options })).join(" ");

test("walk yields the root first, as plain entries with normalised paths", async () => {
  const flags = { isFile: false, isDirectory: true, isSymlink: false };
  const entries = await collect(walk(`${root}//sub/../sub/.`));
  assert.equal(entries[0], { path: toNativePath(`${root}/sub`), name: "sub", ...flags });
  assert.equal(entries, [...walkSync(new URL(`file://${root}/sub`))]);
});

test("walk's options", () => {
  assert.equal([walked({ maxDepth: 0 }), walked({ maxDepth: -1 })], ["~", ""]);
  assert.is(walked({ exts: ["ts", ".md"], skip: [/[\\/]sub$/] }), "~/.a.ts ~/b.md");
  assert.is(walked({ match: [/c\.ts$/g, /[\\/]d$/], includeDirs: false }), "~/sub/c.ts");
  const [asLink, asFile] = MAKES_SYMLINKS ? [" ~/l", ""] : ["", " ~/l"];
  assert.is(walked({ maxDepth: 1, includeSymlinks: false }), `~ ~/.a.ts ~/b.md${asFile} ~/sub`);
  assert.is(walked({ includeFiles: false }), `~${asLink} ~/sub ~/sub/d`);
  if (!MAKES_SYMLINKS) return;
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
  assert.is((await rejected(missing.next())).code, "ENOENT");
  const file = walkSync(`${root}/b.md`);
  assert.is(file.next().value.isFile, true);
  assert.is((thrown(() => file.next())).code, "ENOTDIR");
  if (!MAKES_SYMLINKS) return;
  const follow = (spec) => thrown(() => [...walkSync(tempTree(spec), { followSymlinks: true })]);
  assert.is((follow({ "l": link("none") })).code, "ENOENT");
  assert.is((follow({ "a/up": link("..") })).code, "ELOOP");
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
  assert.equal([
    await exists(`${root}/${MAKES_SYMLINKS ? "l" : "sub"}`, { isDirectory: true }),
    await exists(`${root}/x`),
  ], [
    true,
    false,
  ]);
  assert.is(existsSync(`${root}/b.md`, { isFile: true, isReadable: true }), true);
  assert.is(existsSync(root, { isFile: true }), false);
  assert.instance(await rejected(exists(root, { isFile: true, isDirectory: true })), TypeError);
  if (IS_WINDOWS) assert.is(existsSync(`${root}/b.md/x`), false);
  else assert.is((thrown(() => existsSync(`${root}/b.md/x`))).code, "ENOTDIR");
});

test("what vanishes between two parts of a pattern, or before a link is followed, is skipped", () => {
  for (const pattern of ["*/**", "*/*", "*/../keep"]) {
    const top = tempTree({ "lock/": "", "keep/a": "" });
    // It goes just after the top directory has been listed.
    let isThere = true;
    const { backend } = countingBackend({
      close(fd) {
        files.close(fd);
        if (isThere) isThere = false, files.unlink(CWD, `${top}/lock`, true);
      },
    });
    const found = short(
      new SourceCursor(stdExpandGlob(backend, pattern, { root: top }), clock),
      top,
    );
    assert.ok(found.length > 0 && found.every((path) => path.startsWith("~/keep")), pattern);
  }
  if (!MAKES_SYMLINKS) return;
  const top = tempTree({ a: link("t"), b: link("t"), t: "" }), names = [];
  for (const { name } of walkSync(top, { followSymlinks: true, includeDirs: false })) {
    if (names.push(name) > 1) continue;
    for (const other of ["a", "b"]) files.unlink(CWD, `${top}/${other}`);
  }
  assert.equal(names.slice(1).filter((name) => name !== "t"), []);
});

test.run();
