// find's start paths, and the actions that run programs or write files, against GNU find.

import * as fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bothWays, underfoot } from "../support/gnu.ts";
import { CLI, DENO, ROOT, run } from "../support/spawn.ts";
import { link, tempTree } from "../support/tree.ts";

const words = (line: string) => line.split(" ").filter(Boolean);
const env = { PATH: "/usr/bin:/bin" };
const SHOW = ["sh", "-c", 'echo "$(pwd -P)" "$@"', "sh", "{}"];

function sameAsGnu(line: string[], options) {
  const [ours, gnu] = [[...CLI, "find"], ["find"]]
    .map((find) => run([...find, ...line], { env, ...options }))
    .map(({ status, stdout, stderr }) => [status, stdout, stderr !== ""]);
  assert.equal(ours, gnu, line.join(" "));
}

test("the last of -H, -L and -P counts, for roots and for the values of tests", async () => {
  const root = tempTree({ "d/f": "", "d/l": link("f"), "l": link("d"), ")/x": "", ",": "" });
  const lines = [
    ...words("-H -L -P").flatMap((a) => words("-H -L -P").map((b) => `${a} ${b} l d`)),
    "-H l -samefile d/l",
    "-H l -xtype l",
    "l -samefile d/l -follow",
    "l -follow -samefile d/l",
    ") , -print , -print",
    "d -inum " + fs.statSync(`${root}/d/f`, { bigint: true }).ino,
    "d -d -mount -noleaf -nowarn -ignore_readdir_race",
    "/proc /dev/null d -maxdepth 0 -fstype proc",
  ];
  for (const line of lines) {
    assert.equal(...await bothWays(["find", ...words(line)], root, ["--threads", "1"]), line);
  }
  await underfoot(words("find -H l -type f -delete"), root);
  assert.equal(fs.readdirSync(`${root}/d`), ["l"]);
});

test("-files0-from reads the roots from a file or standard input", async () => {
  const input = "-delete\0\0d\0none\0!",
    cwd = tempTree({ "-delete": "", "d/f": "", "!": "", input });
  sameAsGnu(words("-files0-from - -print"), { cwd, input });
  for (const file of ["input", "/dev/null", "none"]) {
    assert.equal(...await bothWays(["find", "-files0-from", file], cwd), file);
  }
  assert.is((await underfoot(words("find d -files0-from input"), cwd)).status, 2);
});

test("-execdir, -ok and -quit run what GNU's run, and where", () => {
  const cwd = tempTree({ "top/a\udcff/-n": "", "top/a\udcff/m": "", "top/b/c": "" });
  sameAsGnu(["top", "top/b/", "-execdir", ...SHOW, ";"], { cwd });
  sameAsGnu(["top", "-type", "f", "-execdir", ...SHOW, "+"], { cwd });
  sameAsGnu(["top", "top", "-exec", ...SHOW, "+", "-name", "c", "-quit"], { cwd });
  const asks = ["-ok", "true", ";", "-okdir", ...SHOW, ";", "-o", "-print"];
  sameAsGnu(["top", ...asks], { cwd, input: "y\nYes\nn\n\ny\ny" });
  const input = "y\nnot for cat\n";
  assert.is(
    run([...CLI, ...words("find top -prune -ok cat ; -print")], { cwd, input }).stdout,
    "top\n",
  );
});

test("-execdir refuses a PATH that leads into the tree", () => {
  const cwd = tempTree({ f: "" });
  for (const PATH of ["/bin:", "bin:/bin"]) {
    const line = words("find f -delete -execdir true ;");
    const { status, stderr } = run([...CLI, ...line], { cwd, env: { PATH } });
    assert.equal([status, /not safe while PATH has/.test(stderr)], [1, true]);
  }
  assert.equal(fs.readdirSync(cwd), ["f"]);
});

test("-execdir does not run in a directory that a link has put in the entry's place", () => {
  const swap = (
    cwd,
  ) => ["sh", "-c", `cd ${cwd}; test -L top/a || { mv top/a moved; ln -s ../safe top/a; }`];
  for (const UNDERFOOT_BACKEND of ["", "wasi"]) {
    const find = (cwd, ...line) =>
      run([...CLI, "find", "top", "-name", "f", ...line], {
        cwd,
        env: { ...env, UNDERFOOT_BACKEND },
      });
    const [before, after] = [1, 2].map(() => tempTree({ "top/a/f": "", "safe/f": "" }));
    assert.is(find(before, "-exec", ...swap(before), ";", ...words("-execdir rm {} ;")).status, 1);
    // The batch runs at the end, in the directory that it was gathered in.
    find(after, ...words("-execdir rm {} +"), "-exec", ...swap(after), ";");
    const left = [`${before}/safe`, `${after}/safe`, `${after}/moved`].map((d) =>
      fs.readdirSync(d)
    );
    assert.equal(left, [["f"], ["f"], []], UNDERFOOT_BACKEND);
  }
});

test("-fprint and its kin replace their files, and share one that has two names", async () => {
  const line =
    "find d -fprint a -fprintf same %f\\n -fprint0 b -fls c -fprint /dev/stdout -false -fprint e";
  const cwd = tempTree({ "d/f": "", "a": "old", "e": "old", "same": link("a") }), results = [];
  for (const find of [(args) => underfoot(args, cwd), (args) => run(args, { cwd })]) {
    const { status } = await find(words(line));
    results.push([status, ...[..."abce"].map((name) => fs.readFileSync(`${cwd}/${name}`, "utf8"))]);
  }
  assert.equal(...results);
  assert.is(
    run([...CLI, ...words("find d/f -fprint log -exec cat log ;")], { cwd }).stdout,
    "d/f\n",
  );
  const full = await underfoot(words("find d -fprint /dev/full"), cwd);
  assert.equal([full.status, full.stderr], [
    1,
    "underfoot find: '/dev/full': No space left on device\n",
  ]);
});

test("-nouser does not match every file when Deno may not read the accounts", () => {
  const cwd = tempTree({ "d/f": "" }),
    deno = [DENO, "run", "-A", "--deny-read=/etc", `${ROOT}/cli.ts`];
  const { status, stderr } = run([...deno, ...words("find d -nouser -delete")], { cwd });
  assert.equal([status, /-nouser cannot look up uid/.test(stderr)], [1, true], stderr);
  assert.ok(fs.existsSync(`${cwd}/d/f`));
});

test.run();
