// The scanners against the walk on one thread, with Workers and with a C library that misbehaves.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { linuxBackend } from "../../ffi/linux/backend.ts";
import { withWalker } from "../../runtime/with-walker.ts";
import { diskUsage } from "../../src/dir/disk-usage.ts";
import { listPaths, listPathsAsync } from "../../src/dir/list-paths.ts";
import { walk } from "../../src/dir/walk.ts";
import { CWD } from "../../src/sys/files.ts";
import { descriptorsUnder } from "../support/descriptors.ts";
import { backend, files } from "../support/env.ts";
import { collect } from "../support/failure.ts";
import { output, run, RUNNER, script, unprivileged } from "../support/spawn.ts";
import { makeDirs, tempTree, writeFile } from "../support/tree.ts";

const ALONE = { threads: 2, threadsAfter: 60_000 }, WORKERS = { threads: 3, threadsAfter: 0 };
const { libc } = backend;

// Each `wide` takes several reads and results, by its entries or by its names.
const root = tempTree();
for (const top of ["a", "b", "é", "\udcff"]) {
  for (const path of ["1/2/3/4", "1/ü", "in/wide/below", "empty", "d/".repeat(40) + "d"]) {
    makeDirs(`${root}/${top}/${path}`);
  }
  writeFile(`${root}/${top}/1/2/sole`, "x".repeat(9000));
  writeFile(`${root}/${top}/1/2/shared`, "x".repeat(5000));
  files.symlink("..", CWD, `${root}/${top}/1/up`);
  const isLong = top === "a" || top === "é";
  for (let i = 0; i < (isLong ? 300 : 1500); i++) {
    const path = `${root}/${top}/in/wide/${`${i}`.padStart(isLong ? 200 : 1, "n")}`;
    if (i % 25 === 0) makeDirs(`${path}/in`);
    else files.link(CWD, `${root}/${top}/1/2/shared`, CWD, path);
  }
}
writeFile(`${root}/b/in/wide/.gitignore`, "*7\n/50\n");
writeFile(`${root}/a/.gitignore`, "3/\nsole\n");

const described = (entries) =>
  [...entries].map((entry) => `${Object.values(entry)} ${entry.info().ino}`).sort();

/** The backend with some of libc's functions replaced, on this thread. */
function patched(calls) {
  const own = { ...libc, calls: Object.assign(Object.create(libc.calls), calls) };
  return withWalker({ ...backend, ...linuxBackend(own, "bun-ffi", ""), libc: own });
}

/** Counts the directories that are opened, and open at once. */
function counting() {
  const counts = { opened: 0, open: 0, most: 0 };
  const note = (fd) => {
    if (fd >= 0) counts.opened++, counts.most = Math.max(counts.most, ++counts.open);
    return fd;
  };
  const on = patched({
    syscall: (...args) => note(libc.calls.syscall(...args)),
    openat: (...args) => note(libc.calls.openat(...args)),
    close: (fd) => (counts.open--, libc.calls.close(fd)),
  });
  // The first walk reads the process's limits too.
  listPaths(on, `${root}/a/empty`, ALONE);
  Object.assign(counts, { opened: 0, most: 0 });
  return { counts, on };
}

const nextDirent = (buffer, at) => at + (buffer[at + 16] | buffer[at + 17] << 8);
const fails = (errno: number) => (libc.errno[0] = errno, -1);

test("each directory is opened once, and none that is not to be entered", () => {
  const isTwo = ({ name }) => name === "2";
  for (const options of [{}, { maxDepth: 3 }, { prune: isTwo }, { exclude: "**/in" }]) {
    const { counts, on } = counting();
    const entered = [...walk(on, root, { ...ALONE, ...options, minDepth: 0 })].filter((entry) =>
      entry.type === "directory" && entry.depth !== options.maxDepth && !options.prune?.(entry)
    );
    assert.equal([counts.opened, counts.open], [entered.length, 0]);
  }
});

test("descriptors stay within maxOpen, and are closed wherever the loop ends", () => {
  const all = listPaths(backend, root, { threads: 1 }).sort();
  for (const maxOpen of [3, 5, 9, 20]) {
    const { counts, on } = counting();
    assert.equal(listPaths(on, root, { ...ALONE, maxOpen }).sort(), all);
    assert.ok(counts.most <= maxOpen, `${counts.most} of ${maxOpen} were open`);
  }
  for (let stop = 1; stop < 4000; stop *= 3) {
    using entries = walk(backend, root, stop % 4 === 1 ? ALONE : WORKERS);
    entries.nextBatch(stop);
  }
  assert.is(descriptorsUnder(root), 0);
});

test("a file system that gives no types, and a kernel without openat2, change nothing", () => {
  const untyped = patched({
    getdents64(fd, buffer, room) {
      const length = libc.calls.getdents64(fd, buffer, room);
      for (let at = 0; at < length; at = nextDirent(buffer, at)) buffer[at + 18] = 0;
      return length;
    },
  });
  const refusing = [1, 22, 38].map((errno) => patched({ syscall: () => fails(errno) }));
  for (const on of [untyped, ...refusing]) {
    const options = { types: ["file", "symlink"], maxOpen: 9, detectLoops: true };
    assert.equal(
      listPaths(on, root, { ...options, ...ALONE }).sort(),
      listPaths(backend, root, { ...options, threads: 1 }).sort(),
    );
    assert.equal(diskUsage(on, root, ALONE), diskUsage(backend, root, { threads: 1 }));
  }
});

test("without openat2, a directory above a job that is swapped for a link is not followed", () => {
  const top = tempTree({ "root/a/b/": "", "outside/b/secret": "" }), found = [];
  const on = patched({ syscall: () => fails(38) });
  for (const { name } of walk(on, `${top}/root`, { ...ALONE, prune: () => false })) {
    found.push(name);
    if (name !== "b") continue;
    files.rename(CWD, `${top}/root/a`, CWD, `${top}/moved`);
    files.symlink("../outside", CWD, `${top}/root/a`);
  }
  assert.equal(found, ["a", "b"]);
});

test("a directory that fails half way is reported, and what it gave before is kept", () => {
  const wide = `${root}/a/in/wide`, { ino } = files.stat(CWD, wide, false), errors = [];
  let reads = 0;
  const on = patched({
    getdents64: (fd, ...args) =>
      files.fstat(fd).ino === ino && ++reads === 2 ? fails(5) : libc.calls.getdents64(fd, ...args),
  });
  const onError = ({ code, path }) => errors.push([code, path]);
  const inside = listPaths(on, `${root}/a`, { ...ALONE, glob: "in/wide/*", onError });
  assert.equal(errors, [["EIO", wide]]);
  assert.ok(inside.length > 100 && inside.length < 300 && new Set(inside).size === inside.length);
});

test("the entries are those of one thread, each directory before its contents or after", async () => {
  for (
    const options of [
      {},
      { stat: true, order: "post" },
      { maxDepth: 4, maxOpen: 7, detectLoops: true },
      { gitignore: true, order: "post", followSymlinks: true, onError() {} },
    ]
  ) {
    const expected = described(walk(backend, root, options));
    for (const threaded of [ALONE, WORKERS]) {
      const entries = await collect(walk(backend, root, { ...threaded, ...options }));
      assert.equal(described(entries), expected);
      const position = new Map(entries.map(({ path }, index) => [path, index]));
      const isMisplaced = ({ path, parent, depth }) =>
        depth > 1 && position.get(parent) > position.get(path) !== (options.order === "post");
      assert.equal(entries.filter(isMisplaced), []);
    }
  }
});

test("packed paths come after their directory's, whichever thread read them", async () => {
  const paths = await listPathsAsync(backend, root, WORKERS), seen = new Set([root]);
  for (const path of paths) {
    assert.ok(seen.has(path.slice(0, path.lastIndexOf("/"))), `${path} is before its directory`);
    seen.add(path);
  }
  assert.equal(paths.sort(), output(["find", root, "-mindepth", "1"]).trimEnd().split("\n").sort());
});

test("diskUsage has GNU du's rows, hard links and all", () => {
  const printed = diskUsage(backend, root, { ...WORKERS, depth: 3 })
    .map(({ bytes, path }) => `${bytes}\t${path}\n`);
  assert.is(printed.join(""), output(["du", "-B1", "-d3", root]));
});

test("and agrees with it on what may not be read", () => {
  const names = ["a", "b"].flatMap((top) => [`${top}/closed/x`, `${top}/listed/y`]);
  const top = tempTree(Object.fromEntries(names.map((name) => [name, "text"])));
  output(["sh", "-c", "chmod 000 */closed; chmod 444 */listed"], { cwd: top });
  const user = unprivileged();
  const program = script(
    `import { diskUsage } from "underfoot/dir";
    const [{ bytes, path }] = diskUsage(process.argv[2], { onError: (e) => console.error(e.path) });
    console.log(bytes + "\\t" + path);`,
    user.root,
  );
  for (const path of [top, `${top}/a/listed`]) {
    const [ours, gnu] = [[...user.runner, program], ["du", "-sB1"]]
      .map((command) => run([...user.as, ...command, path]))
      .map(({ stdout, stderr }) => [stdout, stderr.split("\n").length]);
    assert.equal(ours, gnu);
  }
  output(["chmod", "-R", "u+rwx", top]);
});

test("a directory mounted inside itself is a loop, and counts once", () => {
  const top = tempTree({ "t/a/loop/": "", "t/a/up/": "", "t/f": "text", "g": "text" });
  const program = script(`
    import { diskUsage, listPaths } from "underfoot/dir";
    for (const threads of [1, "auto"]) {
      const loops = [], onError = (error) => loops.push(error.code + " " + error.path);
      console.log(listPaths("t", { threads, detectLoops: true, onError }).sort().join());
      console.log(loops.sort().join(), String(diskUsage("t", { threads })[0].bytes));
    }
  `);
  const inside = 'mount --bind t t/a/loop; mount --bind . t/a/up; du -sB1 t | cut -f1; exec "$@"';
  const [bytes, ...lines] = output(
    ["unshare", "-rm", "sh", "-ec", inside, "-", ...RUNNER, program],
    {
      cwd: top,
    },
  ).trimEnd().split("\n");
  const expected = ["t/a,t/a/up,t/a/up/g,t/f", `ELOOP t/a/loop,ELOOP t/a/up/t ${bytes}`];
  assert.equal(lines, [...expected, ...expected]);
});

test.run();
