// Where one thread works, so does the default.

import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { LIMIT_SYMBOLS, whyNoRoom } from "../../../ffi/linux/pool/limits.ts";
import { decodeName, encodeName } from "../../../src/sys/names.ts";
import { backend } from "../../support/env.ts";
import { largeTree, poolScript, printedBy } from "../../support/pool.ts";
import { output, unprivileged } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const { libc } = backend;
const { root, entries } = largeTree(), ROOT = JSON.stringify(root);
const BOTH_FORMS =
  `[listPaths(${ROOT}, STRICT).length, (await listPathsAsync(${ROOT}, STRICT)).length]`;
const TAKE_ALL = `
  // Deno itself panics without a descriptor in its first half second.
  await sleep(700);
  const taken = [];
  function leave(spare) {
    try {
      for (;;) taken.push(fs.openSync("/dev/null"));
    } catch {
      for (const fd of taken.splice(-spare)) fs.closeSync(fd);
    }
  }`;

test("with few descriptors to spare no Worker is started, and with enough one is", () => {
  const outcomes = printedBy(
    `${TAKE_ALL}
    const outcomes = [];
    for (const spare of [2, 3, 4, 7, 10, 30, 66, 100]) {
      leave(spare);
      outcomes.push([...${BOTH_FORMS}, started > 0]);
    }
    print(outcomes);`,
    ["prlimit", "--nofile=256"],
  );
  assert.equal(outcomes, [...Array(7).fill([entries, entries, false]), [entries, entries, true]]);
});

test("descriptors that run out in the middle of a walk lose nothing", () => {
  const counts = printedBy(
    `${TAKE_ALL}
    const counts = [];
    for (const prune of [undefined, () => false]) {
      const paths = [];
      for await (const { path } of walk(${ROOT}, { threads: 4, threadsAfter: 0, stat: true, prune })) {
        if (paths.push(path) % 500 === 0) await sleep(20), leave(1);
      }
      counts.push(paths.length, new Set(paths).size);
      for (const fd of taken.splice(0)) fs.closeSync(fd);
    }
    print(counts);`,
    ["prlimit", "--nofile=256"],
  );
  assert.equal(counts, Array(4).fill(entries));
});

test("under a limit on processes no Worker or scanner is started, and doctor says why", () => {
  const user = unprivileged();
  output(["chmod", "-R", "a+rX", root]);
  // The limit counts all threads of a user, so root lends the test a user of its own.
  const as = user.as.map((word) => word.replace("65534", `${100_000 + process.pid}`));
  const program = poolScript(
    `import { cmd } from "underfoot/process";
    const threads = fs.readdirSync("/proc/self/task").length;
    cmd("prlimit", "--pid", String(process.pid), "--nproc=" + (threads + 8)).runSync();
    // Compiling it takes Bun a thread.
    globalThis.WebAssembly.Module = function () { process.exit(9); };
    const { defaultBackend } = await import("${user.root}/runtime/binding.ts");
    const { withWalker } = await import("${user.root}/runtime/with-walker.ts");
    print([...${BOTH_FORMS}, started, await withWalker(defaultBackend()).scanners.whyNoThreads()]);`,
    user.root,
  );
  assert.equal(JSON.parse(output([...as, "env", "DENO_DIR=/dev/null", ...user.runner, program])), [
    entries,
    entries,
    0,
    "The limit on processes (ulimit -u) leaves no room for a Worker.",
  ]);
});

/** Why no Worker fits, on a system with these files and limits. */
function whyNot(contents, limits = {}) {
  const top = tempTree(contents);
  const calls = {
    read: libc.bind(LIMIT_SYMBOLS).read,
    poll: () => 256,
    getrlimit(resource, { buffer }) {
      if (resource in limits) new BigUint64Array(buffer)[0] = BigInt(limits[resource]);
    },
  };
  const openat = (at, path, ...rest) =>
    libc.calls.openat(at, encodeName(top + decodeName(path)), ...rest);
  return whyNoRoom({ calls, libc: { calls: { ...libc.calls, openat } } }, 1)?.match(/\((.*)\)/)[1];
}

test("the limit of each control group above counts, in both versions, as does address space", () => {
  for (
    const [line, top] of [["0::", "sys/fs/cgroup"], ["4:cpu:/x\n8:pids:", "sys/fs/cgroup/pids"]]
  ) {
    for (const limited of [top, `${top}/a`, `${top}/a/b`]) {
      const system = (max) => ({
        "proc/self/cgroup": `${line}/a/b\n`,
        [`${top}/a/b/pids.max`]: "max\n",
        [`${limited}/pids.max`]: `${max}\n`,
        [`${limited}/pids.current`]: "20\n",
      });
      assert.equal([25, 5000, "max"].map((max) => whyNot(system(max))), [
        "pids.max",
        undefined,
        undefined,
      ]);
    }
  }
  const system = {
    "proc/self/status": "VmSize:\t 1048576 kB\n",
    "proc/loadavg": "0 0 0 1/300 9\n",
  };
  assert.equal(
    [{ 9: 2 ** 31 }, { 9: 2 ** 40 }, { 6: 305 }, { 6: 5000 }].map((limits) =>
      whyNot(system, limits)
    ),
    ["ulimit -v", undefined, "ulimit -u", undefined],
  );
});

test.run();
