import * as assert from "uvu/assert";
import { encodeName, matcher, open, walk } from "../../../mod.ts";
import { matcher as matcherOn } from "../../../src/dir/matcher.ts";
import { SysError } from "../../../src/sys/errors.ts";
import { CWD } from "../../../src/sys/files.ts";
import { countingBackend } from "../../support/counting.ts";
import { backend, capabilities, files } from "../../support/env.ts";
import { thrown } from "../../support/failure.ts";
import { seeded } from "../../support/random.ts";
import { randomRules, randomSpec, repositorySpec } from "../../support/random-rules.ts";
import { MAKES_SYMLINKS, test } from "../../support/test.ts";
import { linkOrFile, makeDirs, tempTree, writeFile } from "../../support/tree.ts";

const root = tempTree({
  ".gitignore": "out/\n*.log\n",
  "lib": linkOrFile("src"),
  "out/a.ts": "",
  "src/.gitignore": "!keep.log\ngen\n",
  "src/a.ts": "",
  "src/out": "",
  ...repositorySpec("vendor/", "*.ts\n"),
});
const passing = ({ test }, paths: string) => paths.split(" ").filter((p) => test(p)).join(" ");

test("it agrees with walk on random trees", () => {
  let yielded = 0, left = 0;
  for (let seed = 0; seed < 12; seed++) {
    const random = seeded(seed), outer = seed % 2 ? repositorySpec("") : {};
    const top = tempTree({ ...outer, ".gitignore": "b.js\n", ...randomSpec(random, true, "r/") });
    const root = `${top}/r`, all = [...walk(root, { minDepth: 0, followSymlinks: true })];
    for (let round = 0; round < 12; round++) {
      const options = randomRules(random, ["", "", "", "./", "../r/", `${root}/`]);
      if (round % 3 === 0) delete options.glob;
      const types = new Map(Array.from(walk(root, options), ({ path, type }) => [path, type]));
      const { test } = matcher(root, options);
      for (const { path, relativePath } of round % 2 ? all : [...all].reverse()) {
        const context = `seed ${seed}: ${relativePath} with ${JSON.stringify(options)}`;
        assert.is(test(random.pick([path, relativePath])), types.has(path), context);
        if (types.has(path)) assert.ok(test(path, types.get(path)), context);
      }
      yielded += types.size;
      left += all.length - types.size;
    }
  }
  assert.ok(yielded > 1000 && left > 1000, `${yielded} yielded, ${left} left out`);
});

test("a path need not exist", () => {
  const rules = matcher(root, { gitignore: true, exclude: "**/tmp" });
  const paths = "new/b.ts new/out/b.ts new/tmp/b x.log src/n/keep.log src/n/gen/b src/a.ts/b";
  assert.is(passing(rules, paths), "new/b.ts src/n/keep.log src/a.ts/b");
  assert.is(passing(rules, "vendor/x.log vendor/x.ts vendor/.git/HEAD"), "vendor/x.log");
  assert.ok(rules.test(`${"x".repeat(300)}/b`));
});

test("any spelling of a path inside the root will do", () => {
  for (const spelling of [root, `${root}/.//`, `${root}/src/..`, encodeName(root)]) {
    const { test } = open().matcher(spelling, { glob: "src/*.ts" });
    const paths = [
      "./src//a.ts",
      `${root}/src/a.ts`,
      "out/../src/a.ts",
      encodeName("src/\udcff.ts"),
    ];
    paths.push(new URL(`file://${root}/src/a.ts`));
    for (const path of paths) assert.ok(test(path), String(path));
  }
  assert.instance(thrown(() => matcher(root).test(7)), TypeError);
});

test("the root itself, what is outside it and what is behind a link are not matched", () => {
  const { test } = matcher(root);
  for (const path of ["", ".", root, "..", "../a", "src/../../a", `${root}2/a`, "/", "a\0/b"]) {
    assert.is(test(path), false, path);
  }
  if (!MAKES_SYMLINKS) return;
  assert.is(passing({ test }, "lib lib/a.ts lib/new/b .hidden"), "lib .hidden");
  assert.ok(matcher(`${root}/lib`).test("a.ts"));
});

test("a relative root is resolved once, and relative paths start from it", () => {
  let cwd = root;
  const moving = { ...backend, process: { ...backend.process, cwd: () => cwd } };
  const rules = matcherOn(moving, "src", { gitignore: true, glob: "*" });
  cwd = `${root}/out`;
  assert.is(passing(rules, `a.ts gen src/a.ts ${root}/src/b`), `a.ts ${root}/src/b`);
});

test("the type comes from the argument, a closing slash or the disk, and is otherwise a file", () => {
  const rules = matcher(root, { gitignore: true });
  assert.is(passing(rules, "out src/out src/out/ new/out new/out/"), "src/out new/out");
  assert.equal([rules.test("out", "file"), rules.test("new/out", "directory")], [true, false]);
  assert.is(passing(matcher(root, { glob: "*/" }), "src lib new new/"), "src new/");
  assert.match(thrown(() => rules.test("a", "dir")).message, "type must be one of");
});

test("it looks at the disk no more than it must, and keeps nothing open", () => {
  let opened = 0;
  const { backend, seen, count } = countingBackend({
    open(...args) {
      const fd = files.open(...args);
      opened++;
      return fd;
    },
  });
  const plain = matcherOn(backend, root, { glob: ["src/*.ts", "*/"] });
  const ignoring = matcherOn(backend, root, { gitignore: true });
  assert.is(passing(plain, "out/a.ts new/"), "new/");
  assert.equal(seen.calls, []);
  assert.is(passing(plain, "src/a.ts src/b.ts out"), "src/a.ts src/b.ts out");
  assert.equal(seen.calls.splice(0), [`stat ${root}/src`, `stat ${root}/out`]);

  assert.ok(ignoring.test("src/a.ts"));
  assert.equal([opened, count("close"), count("openDir")], [2, 2, 0]);
  seen.calls.length = 0;
  assert.is(passing(ignoring, "src/gen src/keep.log out/a.ts"), "src/keep.log");
  assert.equal(seen.calls, []);
});

test("ignore files are remembered, but not that a directory was missing", () => {
  const root = tempTree({ ".gitignore": "a\n" }), rules = matcher(root, { gitignore: true });
  assert.is(passing(rules, "a b new/c"), "b new/c");
  makeDirs(`${root}/new`);
  writeFile(`${root}/new/.gitignore`, "c\n");
  writeFile(`${root}/.gitignore`, "b\n");
  assert.is(passing(rules, "a b new/c"), "b");
  assert.is(passing(matcher(root, { gitignore: true }), "a b new/c"), "a");
});

test("it remembers 10,000 directories and no more", () => {
  const directory = files.stat(CWD, root, true);
  const { backend, count } = countingBackend({ stat: () => directory });
  const { test } = matcherOn(backend, root);
  for (let i = 0; i < 9_999; i++) test(`${i}/a`);
  test("0/a");
  assert.is(count("stat"), 9_999);
  test("last/a");
  test("0/a");
  assert.is(count("stat"), 10_001);
});

test("ignore files count below a path longer than PATH_MAX", () => {
  if (!capabilities.longPaths) return;
  const deep = `${"d".repeat(200)}/`.repeat(25), root = tempTree({ [`${deep}.gitignore`]: "a\n" });
  assert.is(passing(matcher(root, { gitignore: true }), `${deep}a ${deep}b`), `${deep}b`);
});

test("an error is thrown, or goes to onError", () => {
  const failing = (call, ending) =>
    countingBackend({
      [call](at, path, how) {
        if (path.endsWith(ending)) throw new SysError("EACCES", call, path);
        return files[call](at, path, how);
      },
    }).backend;
  const errors = [], onError = (error) => errors.push(error.path.slice(root.length));
  const unreadable = failing("open", "src/.gitignore");
  const strict = matcherOn(unreadable, root, { gitignore: true });
  for (const path of ["src/a", "src/b"]) assert.is(thrown(() => strict.test(path)).code, "EACCES");
  const lenient = matcherOn(unreadable, root, { gitignore: true, onError });
  assert.is(passing(lenient, "src/gen src/keep.log"), "src/gen");
  assert.is(matcherOn(failing("stat", "src"), root, { onError }).test("src/a.ts"), false);
  assert.equal(errors, ["/src/.gitignore", "/src"]);
  assert.is(thrown(() => matcher(`${root}/none`, { gitignore: true }).test("a")).code, "ENOENT");
});

test("an unknown option or a bad pattern is refused at the call", () => {
  const error = thrown(() => matcher(root, { followSymlinks: true }));
  assert.instance(error, TypeError);
  assert.match(error.message, 'matcher has no option "followSymlinks"');
  assert.match(thrown(() => matcher(root, "*.ts")).message, "are an object");
  assert.instance(thrown(() => matcher(root, { glob: "{1..99999}" })), RangeError);
});

test.run();
