// Programs that watch the pool of Workers.

import { output, RUNNER, script } from "./spawn.ts";
import { tempTree } from "./tree.ts";

/** Makes a tree whose paths fill a Worker's ring several times; gives the count of its entries. */
export function fillTree(top: string) {
  const line = "for d in $(seq 20); do for e in $(seq 10); do " +
    "mkdir -p $d/$e/a/b/c; (cd $d/$e; seq -f %0200g 40 | xargs touch); done; done";
  output(["sh", "-c", line], { cwd: top });
  return 20 + 200 * 44;
}

/** Such a tree. */
export function largeTree() {
  const root = tempTree();
  return { root, entries: fillTree(root) };
}

const PRELUDE = `
  import * as underfoot from "underfoot";
  import fs from "node:fs";
  const { listPaths, listPathsAsync, walk } = underfoot, STRICT = { threads: 2, threadsAfter: 0 };
  let started = 0;
  globalThis.Worker = new Proxy(Worker, { construct: (Real, args) => (started++, new Real(...args)) });
  const descriptors = () => fs.readdirSync("/proc/self/fd").flatMap((fd) => {
    try {
      return fs.readlinkSync("/proc/self/fd/" + fd);
    } catch {
      return [];
    }
  });
  const openUnder = (top) => descriptors().filter((path) => path.startsWith(top)).length;
  const workerThreads = () => fs.readdirSync("/proc/self/task").filter((id) => {
    try {
      return /^worker/i.test(fs.readFileSync("/proc/self/task/" + id + "/comm", "utf8"));
    } catch {
      return true;
    }
  }).length;
  const sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));
  async function until(condition) {
    for (let tries = 0; !condition(); await sleep(10)) {
      if (++tries > 3000) throw new Error("Waited in vain for " + condition);
    }
  }
  const print = (value) => console.log(JSON.stringify(value));
`;

/** A script with the helpers above. `started` counts Workers. */
export function poolScript(source: string, root?: string) {
  return script(PRELUDE + source, root);
}

/** Runs one, after the words of `prefix`, and gives what it has passed to `print`. */
export function printedBy(source: string, prefix: string[] = []) {
  return JSON.parse(
    output([...prefix, ...RUNNER, poolScript(source)]),
  );
}
