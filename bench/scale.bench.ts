// Time and memory at ten times the entries, each pass in a process of its own.

import { execFileSync } from "node:child_process";
import { ROOT } from "../scripts/tools.mjs";
import { flatDirectory, treeCopies } from "./fixtures.ts";
import { median, report, RUNNER } from "./harness.ts";

const [program, ...flags] = RUNNER;

/** What scale-probe.ts prints. */
type Pass = Record<"count" | "first" | "time" | "peak", number>;

/** The medians of three passes over each of two inputs, the second ten times the first. */
function probe(how: string, small: string, large: string): (Pass & { each: number })[] {
  const pass = (path: string): Pass => {
    const args = [...flags, `${ROOT}/bench/scale-probe.ts`, how, path];
    return JSON.parse(execFileSync(program, args, { encoding: "utf8" }));
  };
  const rounds = Array.from({ length: 3 }, (): Pass[] => [pass(small), pass(large)]);
  const [a, b] = [0, 1].map((size: number) => {
    const middle = (field: keyof Pass): number => median(rounds.map((round) => round[size][field]));
    const count = middle("count"), time = middle("time");
    return { count, time, first: middle("first"), peak: middle("peak"), each: time / count * 1e6 };
  });
  if (Math.round(b.count / a.count) !== 10) {
    throw new Error(`${b.count} is not ten times ${a.count}`);
  }
  return [a, b];
}

const [hundredThousand, million] = probe("readDir", flatDirectory(1e5), flatDirectory(1e6));
report({
  task: "First entry of a directory of 1,000,000, loading the backend included",
  unit: "ms",
  ours: million.first,
});
report({
  task: "Peak memory for that directory, above that for one of 100,000",
  unit: "MB",
  ours: million.peak - hundredThousand.peak,
});

const copies = treeCopies(10);
for (
  const [how, name] of [["walk", "`walk`"], ["threads", "`walk` with threads"], [
    "chunks",
    "`pathChunks`",
  ]]
) {
  const [one, ten] = probe(how, `${copies}/0`, copies);
  report({
    task: `Time per entry in ten copies of the tree, ${name}`,
    unit: "ns",
    ours: ten.each,
    peer: { name: "one copy", value: one.each },
  });
  report({
    task: `Peak memory for ten copies above that for one, ${name}`,
    unit: "MB",
    ours: ten.peak - one.peak,
  });
}
