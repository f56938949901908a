// The async forms and whole trees on the pool.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { decode, encode } from "../../../runtime/tasks/messages.ts";
import { SysError } from "../../../src/sys/errors.ts";
import { CWD } from "../../../src/sys/files.ts";
import { largeTree, printedBy } from "../../support/pool.ts";
import { output } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const { root, entries } = largeTree();

/** Runs `source` in a new directory, with the tree as `ROOT`. */
const inScratch = (source, prefix = []) =>
  printedBy(
    `const { copy, copyAsync, readFileAsync, removeAsync, writeFileAsync } = underfoot;
    const ROOT = ${JSON.stringify(root)}, HERE = ${JSON.stringify(tempTree())};
    process.chdir(HERE);
    ${source}`,
    prefix,
  );

test("a message keeps raw names, bigints, errors, bytes and the working directory", () => {
  const error = new SysError("ENOENT", "openat", "a\udcff"), into = new Uint8Array(500);
  const value = [CWD, "\udcfe\n", undefined, { time: -(2n ** 70n), error }, Uint8Array.of(1, 2)];
  const length = encode(value, into), back = decode(into.subarray(0, length));
  assert.equal(back, value);
  assert.is(back[0], CWD);
  assert.instance(back[3].error, SysError);
  assert.is(encode(value, into.subarray(0, length - 1)), undefined);
});

test("the calling thread makes none of the async forms' calls", () => {
  const log = `${tempTree()}/log`;
  const pid = inScratch(
    `await copyAsync(ROOT + "/1", HERE + "/copied");
    await writeFileAsync(HERE + "/copied/new", await readFileAsync("/etc/passwd"));
    await underfoot.moveAsync(HERE + "/copied", HERE + "/moved");
    await removeAsync(HERE + "/moved", { recursive: true });
    print(process.pid);`,
    ["strace", "-fy", "-e", "trace=%file,fsync,getdents64", "-o", log],
  );
  const calls = output(["grep", "-E", `${root}/1|/(copied|moved)[/">]|/etc/passwd`, log]).split(
    "\n",
  );
  assert.ok(calls.length > 1000);
  assert.equal(calls.filter((line) => parseInt(line) === pid), []);
});

test("a small blocking copy starts no Worker", () => {
  assert.equal(inScratch(`print([copy(ROOT + "/1/1/a", "copy").copied, started]);`), [3, 0]);
});

test("a read that waits for a FIFO does not keep the write from a thread", () => {
  const texts = inScratch(`
    const names = ["a", "b", "c"];
    names.forEach((name) => underfoot.makeFifo(name));
    const reads = names.map((name) => readFileAsync(name, "utf8"));
    for (const name of names) await writeFileAsync(name, name);
    print(await Promise.all(reads));`);
  assert.equal(texts, ["a", "b", "c"]);
});

test("many calls at once, beside walks and a blocking copy, all get their own answers", () => {
  const outcome = inScratch(`
    const contents = (i) => Buffer.alloc(i * 3000, i);
    const files = Array.from({ length: 200 }, async (_, i) => {
      await writeFileAsync("file" + i, contents(i), { sync: false });
      return contents(i).equals(await readFileAsync("file" + i));
    });
    const trees = [1, 2, 3].map(async (i) => (await copyAsync(ROOT + "/" + i, "tree" + i)).copied);
    const walks = [1, 2].map(async () => (await listPathsAsync(ROOT, STRICT)).length);
    await trees[0];
    const blocking = copy(ROOT, "whole").copied;
    const [same, ...rest] = await Promise.all([files, trees, walks].map((all) => Promise.all(all)));
    print([same.every(Boolean), ...rest, blocking, openUnder(HERE) + openUnder(ROOT)]);`);
  assert.equal(outcome, [true, [441, 441, 441], [entries, entries], entries + 1, 0]);
});

test("a listing that is longer than one message arrives whole", () => {
  const counts = inScratch(`
    fs.mkdirSync("odd");
    for (let i = 0; i < 600; i++) fs.writeFileSync("odd/" + "\\x01".repeat(250) + i, "");
    const { copied } = await copyAsync("odd", "copy");
    await removeAsync("odd", { recursive: true });
    print([copied, fs.readdirSync("copy").length, fs.existsSync("odd")]);`);
  assert.equal(counts, [601, 600, false]);
});

test("where no Worker can be had, the work is done in slices", () => {
  const source = `let turns = 0;
    const timer = setInterval(() => turns++, 1), { copied } = await copyAsync(ROOT, "copy");
    clearInterval(timer);
    await writeFileAsync("file", "text");
    print([copied, turns > 2, await readFileAsync("file", "utf8"), copy(ROOT, "second").copied, workerThreads()]);`;
  for (
    const [setUp, prefix] of [
      ["globalThis.Worker = function () { throw new Error('No'); };", []],
      ["delete globalThis.SharedArrayBuffer;", []],
      ["", ["prlimit", "--nofile=70"]],
    ]
  ) {
    assert.equal(
      inScratch(setUp + source, prefix),
      [entries + 1, true, "text", entries + 1, 0],
      setUp,
    );
  }
});

test("the process waits for a call that nobody awaits, and no longer", () => {
  const path = `${tempTree()}/file`;
  inScratch(`writeFileAsync(${JSON.stringify(path)}, "late"); print(0);`, ["timeout", "4.5"]);
  assert.is(output(["cat", path]), "late");
});

test.run();
