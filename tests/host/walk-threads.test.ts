import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { walk } from "../../mod.ts";
import { descriptorsUnder } from "../support/descriptors.ts";
import { output, RUNNER, script, unprivileged } from "../support/spawn.ts";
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
  assert.ok(most >= 2 && most <= 4, `${most} were open`);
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

test("without openat2 the walk is done on one thread", () => {
  const inject = ["-e", "openat2", "-e", "inject=openat2:error=ENOSYS"];
  const { count, calls } = traced(THREADED, ...inject);
  assert.equal([count, calls.length], [ENTRIES, 1]);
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

test("if no worker can start, the walk is still whole", () => {
  const program = script(`
    import { walk } from "underfoot";
    const Real = Worker;
    globalThis.Worker = function (url, options) {
      return new Real(new URL("./missing.ts", url), options);
    };
    console.log(String((await Array.fromAsync(walk(".", ${JSON.stringify(THREADED)}))).length));
  `);
  assert.is(output([...RUNNER, program], { cwd: root }), `${ENTRIES}\n`);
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
