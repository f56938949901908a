// The commands against GNU find, du and stat, on generated trees with names of any bytes.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { encodeName, fileInfo, walk } from "../../mod.ts";
import { humanSize } from "../../src/cli/du/human-size.ts";
import { FIXTURES } from "../support/env.ts";
import { randomTree } from "../support/random-tree.ts";
import { CLI, output, run } from "../support/spawn.ts";
import { link, setTimes, tempTree } from "../support/tree.ts";

const trees = [1, 2].map((seed) => randomTree(seed, { anyBytes: true }));
const words = (line: string) => line.split(" ").filter(Boolean);

function sameAsFind(cwd: string, ours: string, theirs: string) {
  const [a, b] = [[...CLI, "find", "-0", ...words(ours)], ["find", ...words(theirs), "-print0"]]
    .map((argv) => run(argv, { cwd }))
    .map(({ status, stdout }) => ({ status, paths: stdout.split("\0").sort() }));
  assert.equal(a, b, `find ${ours}`);
}

function sameAsDu(cwd: string, args: string) {
  const [a, b] = [[...CLI, "du"], ["du"]].map((du) => run([...du, ...words(args)], { cwd }));
  assert.equal([a.status, a.stdout], [b.status, b.stdout], `du ${args}`);
}

test("find prints what GNU find prints", () => {
  const reference = `${tempTree({ reference: "" })}/reference`;
  setTimes(reference, 1_600_000_002n * 10n ** 9n);
  for (const { root } of trees) {
    assert.equal(
      ...[[...CLI, "find"], ["find"]].map((f) => output([...f, root]).split("\n").sort()),
    );
    sameAsFind(root, "", ".");
    sameAsFind(root, "--type f,l --max-depth 2 ./", "./ -maxdepth 2 -type f,l");
    sameAsFind(root, "--name *.txt --name *[1-3]_*", ". ( -name *.txt -o -name *[1-3]_* )");
    sameAsFind(root, "--size +1 --size -5k", ". -size +1 -size -5k");
    sameAsFind(root, "--size 513c", ". -size 513c");
    sameAsFind(root, `--newer ${reference}`, `. -newer ${reference}`);
    sameAsFind(root, "-L --max-depth 6", "-L . -maxdepth 6");
    sameAsFind(root, "-L --type l --max-depth 4", "-L . -maxdepth 4 -type l");
  }
});

test("find treats odd roots as GNU find does", () => {
  const root = tempTree({ "a/b": "", f: "", l: link("a"), d: link("none"), s: link("s") });
  const roots = "a// l l/ f d s none a/../a";
  sameAsFind(root, roots, roots);
  sameAsFind(root, `-L ${roots}`, `-L ${roots}`);
  sameAsFind(FIXTURES, "special /dev/null --type p,s,c", "special /dev/null -type p,s,c");
});

test("du gives GNU du's numbers, hard links once", () => {
  for (const { root } of trees) {
    for (const args of ["", "-s", "-h", "-d 1", "-sh . ."]) sameAsDu(root, args);
  }
  const root = tempTree({ "a/b/x": "x".repeat(9000), "a/y": "y", f: "f", l: link("a") });
  output(["truncate", "-s", "5G", `${root}/a/sparse`]);
  for (const args of ["a a/b", "a/b a", "-s a// f l l/ none", "f f"]) sameAsDu(root, args);
});

test("sizes are rounded as GNU's are", () => {
  const sizes = [0, 1023, 1024, 1025, 10137, 10138, 10240, 10241, 1047552, 1047553, 2 ** 40 + 1];
  const expected = output(["numfmt", "--to=iec", "--round=up", ...sizes.map(String)]);
  assert.equal(sizes.map(humanSize), words(expected.replaceAll("\n", " ")));
});

test("every field equals GNU stat's, also before 1970 and past 32 bits", () => {
  const odd = tempTree({ old: "", future: "", big: "" });
  output(["touch", "-d", "@-86400.25", `${odd}/old`]);
  output(["touch", "-d", "@5000000000.000000001", `${odd}/future`]);
  output(["truncate", "-s", "5000000001", `${odd}/big`]);
  const entries = [
    ...walk([trees[0].root, odd, `${FIXTURES}/special`, "/dev/null"], { minDepth: 0 }),
  ];
  const input = encodeName(entries.map(({ path }) => path).join("\0"));
  const format = "%s %f %u %g %h %b %d %i %.9X %.9Y %.9Z %.9W\n";
  const lines = output(["xargs", "-0", "stat", "--printf", format], { input }).split("\n");
  entries.forEach(({ path }, index) => {
    const i = fileInfo(path, { followSymlinks: false });
    const times = [i.atimeNs, i.mtimeNs, i.ctimeNs, i.birthtimeNs ?? 0n];
    const expected = words(lines[index]).map((f) =>
      f.includes(".") ? `${BigInt(f.replace(".", ""))}` : f
    );
    const fields = [i.size, i.mode.toString(16), i.uid, i.gid, i.nlink, i.blocks, i.dev, i.ino];
    assert.equal([...fields, ...times].map(String), expected, path);
  });
  assert.is(fileInfo(`${odd}/old`).mtimeNs, -86400_250_000_000n);
});

test("the stat command shows what GNU stat shows", () => {
  const path = `${tempTree({ f: "abc" })}/f`;
  output(["chmod", "7654", path]);
  const gnu = (format) => output(["stat", "--printf", format, path], { env: { TZ: "UTC" } });
  const shown = output([...CLI, "stat", path]);
  for (const line of ["Mode: %a %A\n", "Inode: %i\n", "Modify: %y\n", "Size: %s\n"]) {
    assert.ok(shown.includes(gnu(line)), line);
  }
  const json = JSON.parse(output([...CLI, "stat", "--json", path]));
  assert.equal([json.path, json.ino, json.mtimeNs], [
    path,
    gnu("%i"),
    gnu("%.9Y").replace(".", ""),
  ]);
});

test.run();
