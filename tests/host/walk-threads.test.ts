import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { walk } from "../../mod.ts";
import { descriptorsUnder } from "../support/descriptors.ts";
import { output, ROOT, RUNNER, script, unprivileged } from "../support/spawn.ts";
import { tempTree } from "../support/tree.ts";

const THREADED = { threads: 3, threadsAfter: 0 };
// Each directory takes several batches, so its descriptor stays open between them.
const root = tempTree();
const FILL = "for d in $(seq 8); do mkdir -p $d/in; (cd $d; seq -f %0200g 150 | xargs touch); done";
output(["sh", "-c", FILL], { cwd: root });
const ENTRIES = 8 * 152;

/** Walks `root` under strace; gives what was printed, and the calls made on the tree. */
function traced(options, ...strace: string[]) {
  const log = `${tempTree()}/log`;
  const program = script(`
    import { walk } from "underfoot";
    let count = 0;
    for await (const _ of walk(${JSON.stringify(root)}, ${JSON.stringify(options)})) count++;
    console.log(JSON.stringify({ count, pid: process.pid }));
  `);
  const printed = output(["strace", "-fy", "-o", log, ...strace, ...RUNNER, program]);
  const calls = readFileSync(log, "utf8").split("\n").filter((line) => line.includes(root));
  return { ...JSON.parse(printed), calls };
}

test("descriptors stay within maxOpen, and all are closed however the loop ends", async () => {
  let count = 0, most = 0;
  for await (const _ of walk(root, { ...THREADED, maxOpen: 4 })) {
    if (count++ % 20 === 0) most = Math.max(most, descriptorsUnder(root));
  }
  assert.is(count, ENTRIES);
  assert.ok(most >= 1 && most <= 4, `${most} were open`);
  for (const _ of walk(root, { ...THREADED, minDepth: 2 })) break;
  for await (const _ of walk(root, { ...THREADED, minDepth: 2 })) break;
  assert.is(descriptorsUnder(root), 0);
});

test("in the async form no directory is read on the event loop's thread", () => {
  const { count, pid, calls } = traced({ ...THREADED, stat: true }, "-e", "getdents64,statx");
  const own = calls.filter((line) => parseInt(line) === pid);
  assert.is(count, ENTRIES);
  assert.ok(calls.length > ENTRIES);
  assert.equal(own.filter((line) => !line.includes(`"${root}"`)), [], "only the root's stat");
});

test("a tree that is done within threadsAfter starts no worker", () => {
  const { count, pid, calls } = traced({ threads: 3, threadsAfter: 60_000 }, "-e", "getdents64");
  assert.equal([count, [...new Set(calls.map((line) => parseInt(line)))]], [ENTRIES, [pid]]);
});

test('"auto" starts a Worker early if much is left, and none if little is', () => {
  const top = tempTree(), directories = 3000;
  output(["sh", "-c", `for a in $(seq 30); do seq -f $a/%g 99; done | xargs mkdir -p`], {
    cwd: top,
  });
  // The clock moves only as directories are closed, so the machine's speed plays no part.
  const program = script(`
    import { linuxScanners } from "${ROOT}/ffi/linux/walk/scanners.ts";
    import { defaultBackend } from "${ROOT}/runtime/binding.ts";
    import { listPaths } from "${ROOT}/src/dir/list-paths.ts";
    const backend = defaultBackend(), worth = "Deno" in globalThis ? 90 : 20;
    Object.defineProperty(navigator, "hardwareConcurrency", { value: 2 });
    for (const length of [0.9, 3]) {
      let now = 0, started = "never";
      globalThis.Worker = function () {
        started = now < worth ? "early" : "late";
        throw new Error("not needed");
      };
      const close = (fd) => (now += length * worth / ${directories}, backend.libc.calls.close(fd));
      const libc = { ...backend.libc, calls: { ...backend.libc.calls, close } };
      const clock = { ...backend.clock, monotonic: () => now };
      const scanners = linuxScanners(libc, clock);
      console.log([listPaths({ ...backend, scanners }, ".").length, started].join());
    }
  `);
  const printed = output([...RUNNER, program], { cwd: top });
  assert.is(printed, `${directories},never\n${directories},early\n`);
});

test("Workers do without openat2 and statx", () => {
  const inject = ["-e", "inject=openat2:error=EPERM", "-e", "inject=statx:error=ENOSYS"];
  const options = { ...THREADED, stat: true };
  const { count, pid, calls } = traced(options, "-e", "openat2,statx,newfstatat", ...inject);
  assert.is(count, ENTRIES);
  const byWorkers = calls.filter((line) => parseInt(line) !== pid && line.includes("newfstatat("));
  assert.is(byWorkers.length, ENTRIES);
});

test("interrupted calls are made again, with threads or without", () => {
  for (const options of [{}, THREADED]) {
    const only = ["-P", root, "-P", `${root}/1`], names = "openat,openat2,getdents64,statx";
    const inject = ["-e", names, "-e", `inject=${names}:error=EINTR:when=1+2`];
    const { count, calls } = traced({ ...options, stat: true }, ...only, ...inject);
    assert.is(count, ENTRIES);
    assert.ok(calls.some((line) => line.includes("INJECTED")));
  }
});

test("if a Worker cannot start, fails or stays silent, the walk is whole and the cause is told", () => {
  const program = script(`
    import { listPaths, listPathsAsync } from "underfoot";
    import { defaultBackend } from "${ROOT}/runtime/binding.ts";
    import { withWalker } from "${ROOT}/runtime/with-walker.ts";
    const Real = Worker, { scanners } = withWalker(defaultBackend());
    const running = (text) => function () {
      return new Real(URL.createObjectURL(new Blob([text])), { type: "module" });
    };
    const refusing = function () { throw new Error("no"); };
    for (globalThis.Worker of [refusing, running("throw new Error('no')"), running("")]) {
      const options = ${JSON.stringify(THREADED)};
      const count = listPaths(".", options).length;
      const [all, why] = await Promise.all([listPathsAsync(".", options), scanners.whyNoThreads()]);
      console.log([count, all.length, why.split(/:| within/)[0]].join());
    }
  `);
  assert.equal(
    output([...RUNNER, program], { cwd: root }).trimEnd().split("\n"),
    ["could not start", "failed", "did not answer"].map((how) =>
      `${ENTRIES},${ENTRIES},A Worker ${how}`
    ),
  );
});

test("an error met by a worker has its code and path", () => {
  const top = tempTree({ "a/closed/x": "", "a/open/y": "" }), user = unprivileged();
  output(["chmod", "000", `${top}/a/closed`]);
  const program = script(
    `
    import { walk } from "underfoot";
    const onError = (error) => console.log(error.code, error.path);
    const entries = walk(".", { ...${JSON.stringify(THREADED)}, onError });
    console.log(String((await Array.fromAsync(entries)).length));
  `,
    user.root,
  );
  const printed = output([...user.as, "env", "-C", top, ...user.runner, program]);
  assert.is(printed, "EACCES ./a/closed\n4\n");
});

test.run();
