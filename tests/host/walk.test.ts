// What takes the real kernel, another user or another thread to show.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readdirSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { dirStream, diskUsage, fileInfo, glob, listPaths, readDir, walk } from "../../mod.ts";
import { expandGlobSync, walkSync } from "../../std-fs.ts";
import { StatxInfo } from "../../ffi/linux/statx.ts";
import { descriptorsUnder } from "../support/descriptors.ts";
import { collect } from "../support/failure.ts";
import { output, RUNNER, script, unprivileged } from "../support/spawn.ts";
import { below, link, tempTree } from "../support/tree.ts";

const root = tempTree({ "a/b/c": "", "a/d": "", e: "" });

test("iterator helpers and streams work, and close the walk when they stop early", async () => {
  const names = walk(root, { sort: true }).drop(1).map(({ name }) => name).take(2).toArray();
  assert.equal(names, ["b", "c"]);
  assert.is((await Array.fromAsync(walk(root))).length, 5);
  assert.is((await collect(ReadableStream.from(walk(root)))).length, 5);
  for await (const _ of ReadableStream.from(walk(root, { minDepth: 2 }))) break;
  assert.is(descriptorsUnder(root), 0);
});

test("20,000 levels need neither recursion nor more descriptors", () => {
  const top = tempTree();
  const dig = "import os\nfor _ in range(20000): os.mkdir('d'); os.chdir('d')";
  output(["python3", "-c", dig], { cwd: top });
  let count = 0;
  for (const entry of walk(top, { maxOpen: 4, order: "post" })) {
    if (count++ > 0) continue;
    assert.equal([entry.depth, fileInfo(entry.path).type], [20_000, "directory"]);
    assert.is(descriptorsUnder(top), 3, "the deepest is closed by now");
  }
  assert.equal([count, descriptorsUnder(top)], [20_000, 0]);
});

test("a reader handed to a Worker goes on there, in the kernel's order", async () => {
  const top = tempTree();
  output(["sh", "-c", "seq 3000 | xargs touch"], { cwd: top });
  const reader = readDir(top);
  const head = reader.nextBatch(5).map(({ name }) => name);
  const worker = new Worker(
    script(`
    import { parentPort, workerData } from "node:worker_threads";
    import { readDir } from "underfoot";
    parentPort.postMessage(Array.from(readDir(workerData), (entry) => entry.name));
  `),
    { workerData: reader.transfer() },
  );
  const rest = await new Promise((resolve, reject) =>
    worker.on("message", resolve).on("error", reject)
  );
  await worker.terminate();
  assert.equal([...head, ...rest], output(["ls", "-U", top]).trimEnd().split("\n"));
  assert.throws(() => reader.next(), /handed over/);
});

test("out of descriptors, readDir says EMFILE and a walk makes do with two", () => {
  const deep = tempTree({ "a/b/c/d/e/f": "" });
  const program = script(`
    import { readDir, walk } from "underfoot";
    const readers = [];
    try {
      for (;;) readers.push(readDir("."));
    } catch ({ code }) {
      readers.pop().close();
      readers.pop().close();
      const count = [...walk(".")].length;
      for (const reader of readers) reader.close();
      console.log(code, String(count));
    }
  `);
  assert.is(output(["prlimit", "--nofile=100", ...RUNNER, program], { cwd: deep }), "EMFILE 6\n");
});

test("as an unprivileged user, permission errors carry their code and path", () => {
  const top = tempTree({ "closed/x": "", "listable/y": "", "open/z": "" });
  output(["sh", "-c", "chmod 000 closed; chmod 444 listable"], { cwd: top });
  const user = unprivileged();
  const program = script(
    `
    import { readDir, walk } from "underfoot";
    const show = (error) => console.log(error.code, error.path);
    try { readDir("closed"); } catch (error) { show(error); }
    for (const { path } of walk(".", { sort: true, stat: true, onError: show })) console.log(path);
  `,
    user.root,
  );
  assert.equal(output([...user.as, "env", "-C", top, ...user.runner, program]).split("\n"), [
    ...["EACCES closed", "./closed", "EACCES ./closed", "./listable", "EACCES ./listable/y"],
    ...["./open", "./open/z", ""],
  ]);
});

test("sameFileSystem yields a mount point and stays out of it", () => {
  const top = tempTree({ "mount/": "", "plain/x": "" });
  const program = script(`
    import { walk } from "underfoot";
    for (const sameFileSystem of [true, false]) {
      console.log(Array.from(walk(".", { sameFileSystem, sort: true }), (e) => e.name).join());
    }
  `);
  const inside = 'mount -t tmpfs none mount && touch mount/in && exec "$@"';
  const printed = output(["unshare", "-rm", "sh", "-c", inside, "-", ...RUNNER, program], {
    cwd: top,
  });
  assert.is(printed, "mount,plain,x\nmount,in,plain,x\n");
});

test("file systems that end a directory differently from ext4 are read whole", () => {
  for (const directory of ["/proc/sys/fs", "/sys/class", "/dev"]) {
    assert.equal(below(directory, readDir(directory)).sort(), readdirSync(directory).sort());
  }
});

test("no walker fails on what another process makes and removes meanwhile", async () => {
  const top = tempTree({ "keep/a": "" });
  const churn = `import os
while True:
    os.makedirs("lock/in"); os.symlink("../keep", "lock/l"); os.unlink("lock/l"); os.removedirs("lock/in")
    open("lock", "w").close(); os.unlink("lock")`;
  const other = spawn("timeout", ["60", "python3", "-c", churn], { cwd: top, stdio: "ignore" });
  const walkers = [
    () => [...expandGlobSync("**/*", { root: top, followSymlinks: true })],
    () => [...walkSync(top, { followSymlinks: true })],
    () => [...walk(top, { stat: true, gitignore: true, followSymlinks: true })],
    () => [...glob(["**/*", "lock/*/*"], { root: top, gitignore: true })],
    () => listPaths(top, { detectLoops: true }),
    () => diskUsage(top, { depth: 1 }),
    () => diskUsage(top, { followSymlinks: true }),
    () => dirStream(top).fold(() => 0, (_, files, subdirs) => [files, subdirs]),
  ];
  try {
    while (!readdirSync(top).includes("lock")) {
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
    for (let i = 0; i < 200; i++) for (const walker of walkers) assert.ok(walker().length > 0);
  } finally {
    other.kill();
    await once(other, "exit");
  }
});

test("diskUsage reports once a link whose target may not be reached", () => {
  const top = tempTree({ "closed/x": "", "tree/l": link("../closed/x") }), user = unprivileged();
  output(["chmod", "000", `${top}/closed`]);
  const program = script(
    `
    import { diskUsage } from "underfoot";
    diskUsage("tree", { followSymlinks: true, onError: (e) => console.log(e.code, e.path) });
  `,
    user.root,
  );
  assert.is(output([...user.as, "env", "-C", top, ...user.runner, program]), "EACCES tree/l\n");
});

test("fileInfo takes a descriptor from node:fs", () => {
  const fd = openSync(`${root}/e`, "r");
  assert.is(fileInfo(fd).ino, fileInfo(`${root}/e`).ino);
  closeSync(fd);
});

test("all 64 bits of an inode number, and a large device number, are kept", () => {
  const struct = new DataView(new ArrayBuffer(256));
  struct.setUint32(0, 0x7ff, true);
  struct.setBigUint64(32, 0xfedcba9876543211n, true);
  struct.setUint32(136, 0xabc, true);
  struct.setUint32(140, 0xfedcb, true);
  const info = new StatxInfo(new Int32Array(struct.buffer), 0);
  assert.equal([info.ino, info.dev, info.birthtimeNs], [
    0xfedcba9876543211n,
    0xfedabccbn,
    undefined,
  ]);
});

test.run();
