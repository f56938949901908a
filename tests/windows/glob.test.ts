// Patterns with the separators, roots and names of Windows.

import { win32 } from "node:path";
import * as assert from "uvu/assert";
import { glob, globLevels, globQuote, listPaths, matcher } from "../../mod.ts";
import { thrown } from "../support/failure.ts";
import { seeded } from "../support/random.ts";
import { test } from "../support/test.ts";
import { makeDirs, tempTree, writeFile } from "../support/tree.ts";

const TOPS = ["C:/work/R", "D:/R", "//host/share/R"], [R] = TOPS;
for (const top of TOPS) {
  for (const directory of ["src/gen", "app/[id]", "app/d"]) makeDirs(`${top}/${directory}`);
  for (const name of ["a.ts", "src/b.ts", "src/gen/c.ts", "app/[id]/p.js", "app/d/p.js"]) {
    writeFile(`${top}/${name}`, "");
  }
}
const found = (patterns, options = {}) =>
  Array.from(glob(patterns, { sort: true, ...options }), ({ path }) => path).join(" ");
const inR = (patterns, options = {}) => found(patterns, { root: R, relative: true, ...options });

test("path.join makes a pattern, on a drive and on a share", () => {
  for (const top of TOPS) {
    for (const start of [top, win32.toNamespacedPath(top), top.replace("C:", "c:")]) {
      assert.is(found(win32.join(start, "*.ts")), `${top}/a.ts`);
      assert.is(found(win32.join(start, "{src,x}", "**", "?(c).ts")), `${top}/src/gen/c.ts`);
      assert.is(found(win32.join(start, "s*", "*", "/")), `${top}/src/gen`);
    }
  }
  assert.is(inR(["src\\*.ts", "!**\\gen", "app\\[a-d]\\*"]), "app/d/p.js src/b.ts");
});

test("a pattern may start at any kind of root, and name several", () => {
  assert.is(found(["\\work\\R\\*.ts", "d:R\\*.ts"]), "/work/R/a.ts D:R/a.ts");
  assert.is(
    found("{D:,\\\\host\\share}\\R\\*.ts").split(" ").sort().join(" "),
    "//host/share/R/a.ts D:/R/a.ts",
  );
  assert.is(found(["d:\\", "D:\\*", "\\\\host\\share"]), "D:/ D:/R //host/share");
  assert.is(found("D:/../R/*.ts"), "D:/../R/a.ts");
  assert.is(found(["Z:/*", "app/D:/R/*", 'a"b/*', "a<b"], { root: R }), "");
  assert.equal([...globLevels(["D:", "R"])], []);
});

test("an absolute exclusion hits in each spelling", () => {
  const kept = ["b.ts"];
  for (const top of TOPS) {
    const gen = `${top}/src/gen`,
      others = top === R ? ["\\work\\R\\src\\gen", "c:R\\src\\gen"] : [];
    const upper = `${top.toUpperCase()}/SRC/gen`,
      up = `${"..\\".repeat(9)}${gen.slice(win32.parse(gen).root.length)}`;
    for (
      const exclude of [
        gen,
        win32.normalize(gen),
        win32.toNamespacedPath(gen),
        gen.toLowerCase(),
        upper,
        up,
        ...others,
      ]
    ) {
      const root = win32.join(top, "src");
      assert.equal(listPaths(root, { exclude, relative: true }), kept, exclude);
      assert.is(found("**", { root, exclude, relative: true }), "b.ts", exclude);
      assert.is(matcher(root, { exclude }).test("gen\\c.ts"), false, exclude);
    }
    assert.is(
      found(`${top}/src/**/*.ts`, { root: "C:/scratch", exclude: upper }),
      `${top}/src/b.ts`,
    );
  }
  assert.equal(listPaths("R\\src", { exclude: "C:/work/R/src/gen" }), ["R/src/b.ts"]);
});

test("globQuote survives path.join, whatever the name", () => {
  const random = seeded(1), names = new Set<string>();
  while (names.size < 150) {
    names.add(
      Array.from({ length: 1 + random.int(4) }, () => random.pick([..."[]{}(),!+@^-a`"])).join(""),
    );
  }
  const root = tempTree(Object.fromEntries([...names].map((name) => [`${name}/x`, ""])));
  for (const name of names) {
    const quoted = globQuote(win32.join(root, name));
    assert.is(found(win32.join(quoted, "*")), `${root}/${name}/x`, name);
    assert.is(found(`{${globQuote(name)},none}\\x`, { root }), `${root}/${name}/x`, name);
    assert.is(found(globQuote(name), { root, exclude: quoted }), "", name);
    assert.is([...globLevels([globQuote(name)], { root })][0].name, name);
  }
  assert.is(globQuote(new URL("file:///c:/app/[id]")), "C:/app/[[]id[]]");
});

test("a pattern with slashes and the escapes of Unix is read as there", () => {
  assert.is(inR("app/\\[id\\]/*"), "app/[id]/p.js");
  assert.is(inR("app/*/*", { exclude: "app/\\[id]" }), "app/d/p.js");
});

test("what could only be guessed is refused", () => {
  const refusal = (pattern) => thrown(() => glob("*", { exclude: pattern })).message;
  for (const pattern of [win32.join("app", "\\[id\\]", "*"), "C:\\R/\\[id\\]/*", "a\\(1\\)"]) {
    assert.match(refusal(pattern), "may be a separator or an escape");
  }
  for (const pattern of ["*:/R", "[CD]:\\R", "\\\\host\\*\\R"]) {
    assert.match(refusal(pattern), "wildcard for a drive or a share");
  }
  assert.instance(thrown(() => globLevels(["a\\b"])), TypeError);
});

test("a file comes once, in however many cases it is named", () => {
  for (
    const patterns of [
      ["src/b.ts", "SRC/b.ts", "src/B.TS"],
      ["SRC/b.ts", "src/*.ts"],
      ["SRC/B.ts", "**/b.ts"],
      ["src/b.ts", "c:\\WORK\\r\\Src\\*.ts", "\\work\\R\\src\\b.ts"],
    ]
  ) assert.is(inR(patterns).split(" ").length, 1, patterns.join());
});

test("a plain name is found in any case, whatever other patterns there are", () => {
  assert.is(inR("SRC/B.ts"), "SRC/B.ts");
  assert.is(inR(["SRC/B.ts", "*.ts", "**/*.none"]), "a.ts src/b.ts");
  assert.is(inR("*.TS"), "");
});

test.run();
