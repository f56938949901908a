// Many walks at once in a new process, as in a server: what threads cost in memory, and gain in time.

import { execFileSync } from "node:child_process";
import { smallTree } from "./fixtures.ts";
import { median, report } from "./harness.ts";
import { commandsFor } from "./walk-scripts.ts";

const CALLS = 64, ENTRIES = 20_000, ROUNDS = 5;

/** Milliseconds for the calls, and the process's peak memory. */
type Pass = Record<"ms" | "MB", number>;

/** Only the counts are kept, as a server would keep no answer that it has sent. */
function script(options: object): string {
  const args = [smallTree(ENTRIES), options].map((value) => JSON.stringify(value));
  return `import { readFileSync } from "node:fs";
    import { listPathsAsync } from "underfoot/dir";
    const start = performance.now(), count = async () => (await listPathsAsync(${args})).length;
    const counts = await Promise.all(Array.from({ length: ${CALLS} }, count));
    const ms = performance.now() - start;
    if (counts.some((count) => count !== ${ENTRIES})) throw new Error("Wrong counts: " + counts);
    const MB = /VmHWM:\\s*(\\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1] / 1024;
    console.log(JSON.stringify({ ms, MB }));`;
}

function pass([program, ...args]: string[]): Pass {
  return JSON.parse(execFileSync(program, args, { encoding: "utf8" }));
}

const { ours, one } = commandsFor({ ours: script({}), one: script({ threads: 1 }) });
const rounds = Array.from({ length: ROUNDS }, (): Pass[] => [pass(ours), pass(one)]);
for (const [what, unit] of [["Time", "ms"], ["Peak memory", "MB"]] as const) {
  const [ours, value] = [0, 1].map((index) => median(rounds.map((round) => round[index][unit])));
  const task = `${what}, ${CALLS} \`listPathsAsync\` of ${ENTRIES.toLocaleString("en-US")} entries`;
  report({ task, ours, peer: { name: "`threads: 1`", value }, unit });
}
