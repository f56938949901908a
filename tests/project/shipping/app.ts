// A program that uses each part of the library once. The tests ship it in every way there is.

import { cmd } from "../../../facade/process.ts";
import * as underfoot from "../../../mod.ts";
import { defaultBackend } from "../../../runtime/binding.ts";
import { withWalker } from "../../../runtime/with-walker.ts";
import { connect, defineProgram, serve, xdr } from "../../../rpc.ts";

const ADDER = defineProgram({
  number: 0x2000_0001,
  version: 1,
  procedures: { add: { number: 1, args: xdr.array(xdr.int), result: xdr.int } },
});

/** Each works in the current directory, which holds the tree of ways.ts, and tells what it saw. */
export const PARTS = {
  backend: () => underfoot.capabilities().backend,

  async walk() {
    const threads = underfoot.capabilities().threads ? 2 : 1;
    const options = { types: ["file"], stat: true, threads, threadsAfter: 0 };
    let bytes = 0;
    for (const entry of underfoot.walk("data", options)) bytes += entry.info().size;
    for await (const entry of underfoot.walk("data", options)) bytes += entry.info().size;
    for (const _entry of underfoot.walk("data", options)) break;
    return [bytes, [...underfoot.glob("data/**/7.txt")].length];
  },

  async threads() {
    const { scanners } = withWalker(defaultBackend());
    if (!scanners) return "none";
    // With these options only Workers read directories.
    const paths = await underfoot.listPathsAsync("data", { threads: 2, threadsAfter: 0 });
    return await scanners.whyNoThreads() ?? paths.length;
  },

  files() {
    using directory = underfoot.tempDir({ dir: "." });
    const path = `${directory.path}/a/b/file`;
    underfoot.makeDir(`${directory.path}/a/b`, { recursive: true });
    underfoot.writeFile(`${path}.new`, "text");
    underfoot.rename(`${path}.new`, path);
    const facts = [underfoot.readFile(path).length, underfoot.isWritable(path)];
    underfoot.remove(`${directory.path}/a`, { recursive: true });
    return [...facts, underfoot.exists(path)];
  },

  async trees() {
    using directory = underfoot.tempDir({ dir: "." });
    const { copied } = await underfoot.copyAsync("data", `${directory.path}/copy`);
    using root = underfoot.openRoot(directory.path);
    await root.writeFileAsync("copy/0/in/new", "text");
    await root.moveAsync("copy/0", "moved");
    await root.removeAsync("copy", { recursive: true });
    using file = root.openFile("moved/in/new");
    const end = await new Response(file.readable({ start: 1 })).text();
    return [copied, end, await root.readFileAsync("moved/in/7.txt", "utf8"), root.exists("copy")];
  },

  async locks() {
    const kinds = [[underfoot.dotLock, underfoot.tryDotLockSync]];
    if (underfoot.capabilities().regionLocks) {
      kinds.push([underfoot.lockFile, underfoot.tryLockFile]);
      kinds.push([underfoot.lockRegion, underfoot.tryLockRegion]);
    }
    const wasBusy = [];
    for (const [lock, tryLock] of kinds) {
      const first = await lock("shared"), second = lock("shared");
      wasBusy.push(!tryLock("shared"));
      first.release();
      (await second).release();
    }
    return wasBusy;
  },

  async pipeline() {
    const sorted = cmd("sh", "-c", "echo b; sleep 0.2; echo a").pipe(cmd("sort"));
    const stopped = await cmd("sleep", "60").with({ timeout: 20 }).run().catch(({ name }) => name);
    for await (const _line of cmd("yes").lines()) break;
    return [await sorted.text(), cmd("echo", "now").textSync(), stopped];
  },

  async rpc() {
    await using server = await serve(ADDER, { add: ([a, b]) => a + b });
    const sums = [];
    for (const transport of ["udp", "tcp"]) {
      using client = await connect(ADDER, { ...server.addresses[0], transport });
      sums.push(await client.call("add", [40, 2]));
    }
    return sums;
  },
};

/** Runs every part, and prints what they saw as JSON. */
export async function main() {
  const facts = {};
  for (const [name, part] of Object.entries(PARTS)) facts[name] = await part();
  console.log(JSON.stringify(facts));
}
