import { test } from "uvu";
import * as assert from "uvu/assert";
import { changesOf, sampleTree, stateOf } from "../../support/gnu-changes.ts";
import { underfoot } from "../../support/gnu.ts";
import { CLI, output, run, unprivileged } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const rm = (line: string, cwd: string) => underfoot(["rm", ...line.split(" ")], cwd);
const left = (cwd: string) =>
  output(["find", "-name", ".git", "-prune", "-o", "-printf", "%P\\n"], { cwd }).split("\n")
    .filter(Boolean).sort();

test("the status, the output and the files are GNU's", async () => {
  const lines = [
    ...["file", "-v file link dangling fifo dirlink", "missing file", "-f missing file/x", "-f"],
    ...[
      "src",
      "empty",
      "-dv empty",
      "-d src",
      "-r src dst",
      "-Rv src dst linked empty",
      "-rf src/",
    ],
    ...["-rv dirlink", "dirlink/", "file/", "-r .", "-rf src/..", "-r src/.", "-if file"],
    ...["-r --one-file-system --preserve-root src", "-r src src/sub", "-rf file/"],
  ];
  for (const line of lines) assert.equal(...await changesOf("rm", line), line);
});

test("a dry run prints what -v does, and changes nothing", async () => {
  for (
    const line of [
      "-r src empty file",
      "-r --exclude b src dst",
      "src missing",
      "-d src empty",
      "-r dirlink/",
    ]
  ) {
    const cwd = sampleTree(), before = stateOf(cwd), dry = await rm(`--dry-run ${line}`, cwd);
    assert.equal(stateOf(cwd), before, line);
    dry.stdout = dry.stdout.replaceAll("would remove", "removed");
    assert.equal(dry, await rm(`-v ${line}`, cwd), line);
  }
});

test("--exclude keeps a match, however the pattern names it", async () => {
  const patterns = [
    "keep",
    "k*/",
    "sub/keep",
    "out/sub/keep",
    "./out/*/keep",
    "*/sub/keep",
    "**/x",
  ];
  for (const pattern of patterns) {
    for (
      const operands of ["out", "./out/", "out/a out/sub", "out/sub/keep out", "out/sub/keep/x out"]
    ) {
      // From there it names nothing.
      if (pattern === "sub/keep" && !operands.match(/^\W*out\W?$/)) continue;
      const cwd = tempTree({ "{d}/out/a": "", "{d}/out/sub/b/c": "", "{d}/out/sub/keep/x": "" });
      assert.is((await rm(`-r --exclude ${pattern} ${operands}`, `${cwd}/{d}`)).status, 0);
      const expected = ["out", "out/sub", "out/sub/keep", "out/sub/keep/x"];
      assert.equal(left(`${cwd}/{d}`), expected, `${pattern} ${operands}`);
    }
  }
});

test("--gitignore keeps what git ignores, also on a second run", async () => {
  const kept = { "p/.gitignore": ".env\nout/\n", "p/.env": "", "p/out/a": "", "p/sub/.env": "" };
  const cwd = tempTree({ ...kept, "p/a": "", "p/lib/b": "", "p/sub/c": "" });
  output(["git", "init", "-q", "p"], { cwd });
  for (const operands of ["p", "p", "p/.gitignore p/.env p/out p/out/a p/sub p/.git"]) {
    assert.is((await rm(`-r --gitignore ${operands}`, cwd)).status, 0);
    assert.equal(left(cwd), left(tempTree(kept)));
  }
  assert.is(output(["git", "-C", "p", "status", "-s"], { cwd }), "?? .gitignore\n");
});

test("nothing goes from a directory whose ignore file cannot be read", async () => {
  const utf16 = new Uint8Array([0xff, 0xfe, 97, 0, 10, 0]);
  const cwd = tempTree({ "p/sub/.gitignore": utf16, "p/sub/a": "", "p/sub/d/a": "", "p/b": "" });
  output(["git", "init", "-q", "p"], { cwd });
  for (const operand of ["p", "p/sub/a", "p/sub/d", "p/sub/d/a"]) {
    const { status, stderr } = await rm(`-r --gitignore ${operand}`, cwd);
    assert.ok(status === 1 && stderr.includes("UTF-16"), `${operand}: ${stderr}`);
    assert.equal(left(`${cwd}/p`), ["sub", "sub/.gitignore", "sub/a", "sub/d", "sub/d/a"]);
  }
});

test("no form enters a mount point", () => {
  const cwd = tempTree({ "data/x": "", "top/sub/mount/": "" });
  const line =
    'mount --bind data top/sub/mount; for o in -f -v --exclude=y; do "$@" rm -r $o top; done';
  const { stderr } = run(["unshare", "-rm", "sh", "-c", line, "sh", ...CLI], { cwd });
  assert.match(stderr, /^(underfoot rm: 'top\/sub\/mount': .*\n){3}$/);
  assert.equal(left(`${cwd}/data`), ["x"]);
});

test("a dry run does not list what is on another file system", () => {
  const line = 'mount -t tmpfs x top/mount; touch top/mount/x; "$@" rm -r --dry-run top';
  const cwd = tempTree({ "top/mount/": "", "top/a": "" });
  const { status, stdout } = run(["unshare", "-rm", "sh", "-c", line, "sh", ...CLI], { cwd });
  assert.equal([status, stdout], [1, "would remove 'top/a'\n"]);
});

test("each entry that cannot be removed is reported once, and the rest goes", () => {
  const { as, runner, root } = unprivileged();
  for (const flags of ["-r", "-rv"]) {
    const cwd = tempTree();
    output(["chmod", "777", cwd]);
    const line = 'cd "$0"; mkdir -p t/a/b t/c t/d; touch t/a/b/1 t/a/b/2 t/c/3 t/d/4; ' +
      'chmod 555 t/a/b t/c; "$@"; echo $? >&2; chmod -R u+w t';
    const { stderr } = run([
      ...as,
      "sh",
      "-c",
      line,
      cwd,
      ...runner,
      `${root}/cli.ts`,
      "rm",
      flags,
      "t",
    ]);
    const errors = ["a/b/1", "a/b/2", "c/3"].map((at) =>
      `underfoot rm: 't/${at}': Permission denied`
    );
    assert.equal(stderr.trim().split("\n").sort(), ["1", ...errors]);
    assert.equal(left(`${cwd}/t`), ["a", "a/b", "a/b/1", "a/b/2", "c", "c/3"]);
  }
});

test("-i and -I remove only what is agreed to", () => {
  const all = ["a", "a/b", "a/b/c"];
  const cases = [["-ri", "y\ny\nn\n", all], ["-ri", "y\nn\n", all], ["-fri", "y\ny\ny\n", []]];
  for (const [flags, input, expected] of [...cases, ["-rI", "", all], ["-rI", "y\n", []]]) {
    const cwd = tempTree({ "a/b/c": "" });
    const { status, stderr } = run([...CLI, "rm", flags, "a"], { cwd, input });
    assert.equal([status, left(cwd)], [0, expected]);
    assert.is(stderr.split("?").length - 1, input.length / 2 || 1);
  }
});

test.run();
