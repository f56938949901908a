// The options of `underfoot du` on every backend. tests/host/du.test.ts compares them with GNU du.

import * as assert from "uvu/assert";
import { decodeName, encodeName, fileInfo, setInfo } from "../../mod.ts";
import { main } from "../../src/cli/main.ts";
import { CWD } from "../../src/sys/files.ts";
import { backend, capabilities, files } from "../support/env.ts";
import { needSymlinks, test } from "../support/test.ts";
import { link, tempTree, writeFile } from "../support/tree.ts";

/** In `line` and in the output, @ stands for `root`. */
async function du(root: string, line: string) {
  const streams = ["", "", ""];
  const terminal = {
    write: (stream, bytes) => void (streams[stream] += decodeName(bytes).replaceAll(root, "@")),
    isTerminal: () => false,
  };
  const args = line.split(" ").map((word) => word.replace("@", () => root));
  const host = { backend: () => backend, walkBackend: () => backend, terminal };
  const status = await main(["du", ...args], host);
  const lines = streams[1].replaceAll("\t", " ").split("\n").slice(0, -1);
  return { status, lines, stderr: streams[2] };
}

async function linesOf(root: string, line: string) {
  const { status, lines, stderr } = await du(root, line);
  assert.is(status, 0, stderr);
  return lines;
}

const root = tempTree({ "a/f": "x".repeat(1100), "a/b/g": "", "a/b/c/h": "", "z/y": "" });
files.link(CWD, `${root}/a/b/g`, CWD, `${root}/z/g`);
const SECONDS = { "a/f": 1, "a/b/g": 5, "a/b/c/h": 3, "a/b/c": 0, "a/b": 4, a: 2, "z/y": 1, z: 0 };
for (const [path, seconds] of Object.entries(SECONDS)) {
  setInfo(`${root}/${path}`, {
    mtimeNs: BigInt(1e9 + seconds) * 10n ** 9n,
    atimeNs: 2n * 10n ** 18n,
  });
}

test("the last unit counts", async () => {
  const sizes = { "--si": "1.1k", "--si -h": "1.1K", "-B100": 11, "-BKB": "2kB", "-BM -k": 2 };
  for (const [flags, size] of Object.entries(sizes)) {
    assert.equal(await linesOf(root, `-b ${flags} @/a/f`), [`${size} @/a/f`]);
  }
});

test("-S, -d and -t choose lines and leave the total whole", async () => {
  assert.equal(await linesOf(root, "--inodes -Scd1 @/a"), ["2 @/a/b", "2 @/a", "6 total"]);
  assert.equal(await linesOf(root, "--inodes -ct4 @/a"), ["4 @/a/b", "6 @/a", "6 total"]);
  assert.equal(await linesOf(root, "--inodes -ct-3 @/a"), ["2 @/a/b/c", "6 total"]);
});

test("a second link adds neither its size nor its time, except with -l", async () => {
  const line = "--inodes -s --time --time-style=+%s @/a @/z";
  assert.equal(await linesOf(root, line), ["6 1000000005 @/a", "2 1000000001 @/z"]);
  assert.equal(await linesOf(root, `-l ${line}`), ["6 1000000005 @/a", "3 1000000005 @/z"]);
  assert.equal(await linesOf(root, `-S ${line}`), ["2 1000000002 @/a", "2 1000000001 @/z"]);
});

test("--time gives the other times, or says that it cannot", async () => {
  const line = "-b --time-style=+%s @/a/f";
  assert.equal(await linesOf(root, `--time=atime ${line}`), ["1100 2000000000 @/a/f"]);
  const { ctimeNs } = fileInfo(`${root}/a/f`);
  const { status, lines, stderr } = await du(root, `--time=ctime ${line}`);
  if (ctimeNs !== undefined) assert.equal(lines, [`1100 ${ctimeNs / 10n ** 9n} @/a/f`]);
  else assert.equal([status, lines, stderr.includes("No ctime is known")], [1, [], true]);
});

test("--json and --tree take a time and a threshold", async () => {
  const { lines, stderr } = await du(root, "--json --inodes --time -Sc -t2 -d0 @/a");
  assert.equal(
    lines.map((line) => JSON.parse(line)).map(({ inodes, timeNs, time }) => [inodes, timeNs, time]),
    [
      [2, "1000000002000000000", "2001-09-09T01:46:42.000Z"],
      [6, "1000000005000000000", "2001-09-09T01:46:45.000Z"],
    ],
  );
  assert.is(stderr.includes("times are rounded"), !capabilities.exactTimes);
  assert.equal(await linesOf(root, "--tree --inodes -t3 --time --time-style=+%Ss @/a"), [
    "    6 100% ████████████████████ 45s @/a",
    "    4  67% █████████████▍       45s └─ b",
  ]);
  assert.match((await linesOf(root, "--tree -b -B100 @/a/f"))[0], /^ +11 100%/);
});

test("-D follows the links that are named, and no others", async () => {
  needSymlinks();
  const root = tempTree({ "d/f": "", "d/in": link("../e"), "e/f": "", l: link("d"), x: link("n") });
  for (const [flags, count] of Object.entries({ D: 3, LH: 3, DL: 4, DP: 1 })) {
    assert.equal(await linesOf(root, `--inodes -s${flags} @/l`), [`${count} @/l`]);
  }
  const { status, lines, stderr } = await du(root, "--inodes -D @/x");
  assert.equal([status, lines, stderr], [
    1,
    [],
    "underfoot du: '@/x': No such file or directory\n",
  ]);
});

test("a list of patterns is read however it was saved", async () => {
  const root = tempTree({ "d/a.o": "", "d/café": "", "d/kept": "" }), text = "*.o \r\n\r\ncafé";
  const units = Array.from(`\ufeff${text}`, (character) => character.charCodeAt(0));
  const utf16 = Uint8Array.from(units.flatMap((unit) => [unit & 0xff, unit >> 8]));
  const forms = [
    text,
    `\ufeff${text}\n`,
    text.replaceAll("\n", ""),
    Uint8Array.from(units.slice(1)),
  ];
  for (const form of [...forms, utf16]) {
    writeFile(`${root}/list`, form);
    assert.equal(await linesOf(root, "--inodes -a -X @/list @/d"), ["1 @/d/kept", "2 @/d"]);
  }
  for (const unmarked of [utf16.subarray(2), utf16.subarray(2, 8)]) {
    writeFile(`${root}/list`, unmarked);
    const { status, lines, stderr } = await du(root, "--inodes -X @/list @/d");
    assert.equal([status, lines], [1, []]);
    assert.match(stderr, /'@\/list': .*save it as UTF-8/);
  }
});

test("an empty name in a list is an error, and an empty list is not the working directory", async () => {
  const lists = tempTree({ some: encodeName(`${root}/a\0\0${root}/a/f\0${root}/z`), none: "" });
  const { status, lines, stderr } = await du(root, `--inodes -s --files0-from=${lists}/some`);
  assert.equal([status, lines], [1, ["6 @/a", "2 @/z"]]);
  assert.match(stderr, "name 2 is empty");
  assert.equal(await linesOf(lists, "--inodes -c --time --files0-from=@/none"), ["0 - total"]);
  assert.match((await du(lists, "--files0-from=@/missing")).stderr, "'@/missing': No such file");
});

test("a bad value is refused by name", async () => {
  for (const line of "-B0 -B1.5K -BKb -B1Z -B09 -t-0 -tx --time=birth --time-style=x".split(" ")) {
    const { status, stderr } = await du(root, `--time ${line} @`);
    assert.is(status, 2, line);
    assert.match(stderr, { B: "--block-size", t: "--threshold", "-": "--time" }[line[1]]);
  }
});

test.run();
