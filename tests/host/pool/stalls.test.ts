// Storage that stops answering. The daemon stays stopped until the program itself lets it go on, so
// a call that waited for it would never return.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { enterMountNamespace, mount } from "../../support/mounts.ts";
import { fillTree, largeTree, printedBy } from "../../support/pool.ts";
import { output } from "../../support/spawn.ts";

enterMountNamespace(import.meta.url);
const top = mount("bindfs"), entries = fillTree(`${top}/../a`), healthy = largeTree();
// The namespace has no other.
const daemon = Number(output(["sh", "-c", "grep -lx bindfs /proc/[0-9]*/comm"]).split("/")[2]);

const inStall = (source: string) =>
  printedBy(`
    const TOP = ${JSON.stringify(top)}, HEALTHY = ${JSON.stringify(healthy.root)};
    const stop = () => process.kill(${daemon}, "SIGSTOP");
    const abortLater = () => AbortSignal.timeout(300);
    ${source}
    process.kill(${daemon}, "SIGCONT");
    await until(() => openUnder(TOP) === 0);
    if ((await listPathsAsync(TOP, STRICT)).length !== ${entries}) throw new Error("Not whole");
  `);

test.after.each(() => void output(["sh", "-c", `kill -CONT ${daemon}`]));
test.after(() => void output(["umount", top]));

test("an abort rejects during the stall, and the descriptors are closed after it", () => {
  for (
    const start of [
      "(top, options) => listPathsAsync(top, { ...options, stat: true })",
      "underfoot.diskUsageAsync",
    ]
  ) {
    const outcome = inStall(`
      const controller = new AbortController();
      const onProgress = () => (stop(), setTimeout(() => controller.abort("enough"), 300));
      const options = { ...STRICT, onProgress, signal: controller.signal };
      print([await (${start})(TOP, options).catch((reason) => reason), openUnder(TOP) > 0]);`);
    assert.equal(outcome, ["enough", true]);
  }
});

test("so it does if the stall began before the walk", () => {
  const outcome = inStall(`
    stop();
    print(await listPathsAsync(TOP, { ...STRICT, signal: abortLater() }).catch(({ name }) => name));`);
  assert.is(outcome, "TimeoutError");
});

test("close() and break return during the stall", () => {
  for (const end of ["cursor.close()", "break"]) {
    const isOpen = inStall(`
      const cursor = walk(TOP, { ...STRICT, stat: true });
      for await (const _ of cursor) {
        stop();
        await sleep(100);
        ${end};
      }
      print(openUnder(TOP) > 0);`);
    assert.is(isOpen, true);
  }
});

test("walks of other storage go on while all Workers are stuck", () => {
  const counts = inStall(`
    await listPathsAsync(HEALTHY, STRICT);
    stop();
    const controller = new AbortController(), options = { ...STRICT, signal: controller.signal };
    const stuck = Array.from({ length: started }, () => listPathsAsync(TOP, options).catch(() => {}));
    await sleep(100);
    const counts = [listPaths(HEALTHY).length, (await listPathsAsync(HEALTHY)).length];
    counts.push((await listPathsAsync(HEALTHY, STRICT)).length);
    controller.abort();
    await Promise.all(stuck);
    print(counts);`);
  assert.equal(counts, Array(3).fill(healthy.entries));
});

test("async calls on files leave the event loop running, and an abort does not wait for them", () => {
  const names = inStall(`
    stop();
    const options = { signal: abortLater() }, calls = [
      underfoot.readFileAsync(TOP + "/none", options),
      underfoot.copyAsync(TOP + "/1", HEALTHY + "-copy", options),
      underfoot.removeAsync(TOP + "/none", options),
    ].map((call) => call.catch(({ name }) => name));
    print([(await underfoot.readFileAsync("/etc/passwd")).length > 0, ...await Promise.all(calls)]);`);
  assert.equal(names, [true, ...Array(3).fill("TimeoutError")]);
});

test.run();
