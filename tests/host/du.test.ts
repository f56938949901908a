// du's flags against GNU du, and both du and find across mounts.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { bothWays, SEEDS, underfoot } from "../support/gnu.ts";
import { randomTree } from "../support/random-tree.ts";
import { seeded } from "../support/random.ts";
import { CLI, output, run, unprivileged } from "../support/spawn.ts";
import { link, tempTree } from "../support/tree.ts";

const words = (line: string) => line.split(" ").filter(Boolean);
/** From 9.2 on, GNU du leaves the directories' own lengths out of apparent sizes. */
const countsDirectories = !output(["du", "-b", tempTree()]).startsWith("0");

function randomLine({ int, pick, chance }, names: string[]) {
  const letters = [...countsDirectories ? "abchkmsx0LhbSSlDHP" : "achkmsx0LSSlDHP"].filter(() =>
    chance(0.2)
  );
  for (let i = 0; i < letters.length; i++) letters.push(...letters.splice(int(letters.length), 1));
  if (letters.includes("s") && letters.includes("a")) letters.splice(letters.indexOf("a"), 1);
  const flags = letters.length > 0 && chance(0.6)
    ? [`-${letters.join("")}`]
    : letters.map((letter) => `-${letter}`);
  if (chance(0.2)) flags.push("--inodes");
  if (chance(0.2) && countsDirectories) flags.push("--apparent-size");
  if (chance(0.3) && !letters.includes("s")) flags.push(pick(["--max-depth=", "-d"]) + int(4));
  const put = (flag: string) => flags.splice(int(flags.length + 1), 0, flag);
  if (chance(0.1)) put("--si");
  // With --inodes, GNU du writes the B of a unit such as KB after a number of files.
  const units = words("1 512 3K K m 1KB 1kiB 010 0x10 si '1 human-readable");
  if (chance(0.25)) put(`-B${pick(flags.includes("--inodes") ? units : [...units, "KB", "MiB"])}`);
  if (chance(0.25)) put(`-t${pick(words("3 -3 1 4K -4K 4097 -8KB +12k 1M"))}`);
  if (chance(0.3)) {
    put(pick(["--time", "--time=ctime"]));
    put(`--time-style=${pick(words("full-iso full-iso +%s.%N iso long-iso"))}`);
    // So that the total is never of nothing, whose time GNU du makes up.
    if (letters.includes("c")) return [...flags, ...chance(0.5) ? [pick(names), "."] : []];
  }
  while (chance(0.35)) {
    const name = pick(names), parts = name.split("/");
    const exact = [name, name.slice(2), parts.at(-1), parts.slice(-2).join("/"), `${name}/*`];
    const wild = words("*.txt *1_* a* *[2-4]_? ?1* 1*2 */*/*/* .* *\\** B*/é*");
    flags.push(`--exclude=${pick(chance(0.5) ? exact : wild)}`);
  }
  return [...flags, ...Array.from({ length: pick([0, 0, 1, 2, 4]) }, () => pick([".", ...names]))];
}

test("generated command lines give GNU's output, order and status", async () => {
  for (let tree = 0; tree < 3 * SEEDS; tree++) {
    const { root, paths, directories } = randomTree(tree);
    const names = [...paths, ...directories, ...directories].map((p) => `.${p.slice(root.length)}`);
    for (let seed = tree * 100; seed < (tree + 1) * 100; seed++) {
      const line = randomLine(seeded(seed), names);
      const results = await bothWays(
        ["du", ...line],
        root,
        [[], ["--threads=1"], ["--threads=3"]][seed % 3],
      );
      assert.equal(...results, `seed ${seed}: ${line.join(" ")}`);
    }
  }
});

test("lists come through pipes and FIFOs, byte for byte", () => {
  const { root } = randomTree(1, { anyBytes: true }), fifo = `${tempTree()}/fifo`;
  output(["mkfifo", fifo]);
  const lines = [
    'find . -depth -print0 | "$@" -c --files0-from=-',
    `find . -type f -print0 >${fifo} & printf 'a*\\n*\\377*' | "$@" -l -X - --files0-from=${fifo}`,
  ];
  for (const line of lines) {
    const [ours, gnu] = [CLI, []].map((command) =>
      output(["sh", "-c", line, "sh", ...command, "du"], { cwd: root })
    );
    assert.is(ours, gnu, line);
    assert.match(ours, /[\udc80-\udcff]/u);
  }
});

test("what an ordinary user cannot read is counted and reported as by GNU du", () => {
  const cwd = tempTree({ "t/shut/d/f": "x", "t/open/f": "x", l: link("t/shut/d") });
  const { as, runner, root } = unprivileged(),
    line = ["du", "-SDc", "--time", `${cwd}/t`, `${cwd}/l`];
  output(["sh", "-c", "chmod -R a+rX . && chmod 0 t/shut"], { cwd });
  const [ours, gnu] = [[...runner, `${root}/cli.ts`], []].map((command) => {
    const { status, stdout, stderr } = run([...as, ...command, ...line], {
      cwd,
    });
    return { status, stdout, errors: stderr.match(/(?<=: )[^:\n]*$/gm) };
  });
  output(["chmod", "700", "t/shut"], { cwd });
  assert.equal(ours, gnu);
  assert.equal(ours.errors, ["Permission denied", "Permission denied"]);
});

test("--json gives all three measures, and a total", async () => {
  const root = tempTree({ "a/f": "x".repeat(5000), "g": "" });
  const { stdout } = await underfoot(words("du --json -sc a g"), root);
  const [a, g, total] = stdout.trim().split("\n").map((line) => JSON.parse(line));
  const bytes = parseInt(output(words("du -sB1 a"), { cwd: root }));
  assert.equal(a, { path: "a", depth: 0, type: "directory", bytes, size: a.size, inodes: 2 });
  assert.equal(g, { path: "g", depth: 0, type: "file", bytes: 0, size: 0, inodes: 1 });
  assert.equal(total, { total: true, bytes, size: a.size, inodes: 3 });
  assert.ok(a.size >= 5000);
});

test("flags that contradict each other are refused", async () => {
  const lines = "-sa,-s -d1,--json -0,--tree --json,--tree -S,--tree -t-1,--files0-from=a b"
    .split(",").concat("--files0-from=- -X-");
  for (const line of lines) {
    const { status, stderr } = await underfoot(["du", ...words(line)], tempTree());
    assert.ok(status === 2 && stderr.includes("cannot be used together"), line);
  }
});

test("a bind mount that makes a loop, and another file system, are treated as GNU treats them", () => {
  const cwd = tempTree({
    "t/a/loop/": "",
    "t/a/f": "x".repeat(9000),
    "t/other/": "",
    "t/twin/": "",
  });
  const mounts = "mount --bind t/a t/twin && mount --bind t t/a/loop && " +
    'mount -t tmpfs none t/other && echo x >t/other/g && exec "$@"';
  const lines = [
    "du -s t",
    "du -a t",
    "du -ax t",
    "find t",
    "find t -name f",
    "find t -xdev",
    "find t -depth -size +0",
  ];
  for (const line of lines) {
    const [ours, gnu] = [CLI, []].map((command) => {
      const argv = ["unshare", "-rm", "sh", "-c", mounts, "sh", ...command, ...words(line)];
      const { status, stdout, stderr } = run(argv, { cwd });
      const loop = /File system loop detected/.test(stderr) && stderr.includes("t/a/loop");
      return { status, loop, lines: stdout.split("\n").sort() };
    });
    assert.equal(ours, gnu, line);
    assert.is(ours.loop, line.startsWith("find"), line);
  }
});

test.run();
