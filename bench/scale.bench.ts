// Time and memory at ten times the entries, each pass in a process of its own.

import { execFileSync } from "node:child_process";
import { BUN, DENO, ROOT } from "../scripts/tools.mjs";
import { flatDirectory, treeCopies } from "./fixtures.ts";
import { median, report, RUNTIME } from "./harness.ts";

const [program, ...flags] = RUNTIME === "Deno" ? [DENO, "run", "-A"] : [BUN];

/** The medians of five passes over each of two inputs, the second ten times the first. */
function probe(how: string, small: string, large: string) {
  const pass = (path: string) =>
    JSON.parse(execFileSync(program, [...flags, `${ROOT}/bench/scale-probe.ts`, how, path]));
  const rounds = Array.from({ length: 5 }, () => [pass(small), pass(large)]);
  const [a, b] = [0, 1].map((size) => {
    const middle = (field: string) => median(rounds.map((round) => round[size][field]));
    const count = middle("count");
    return {
      count,
      first: middle("first"),
      peak: middle("peak"),
      each: middle("time") / count * 1e6,
    };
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
  atMost: 5,
});
report({
  task: "Peak memory for that directory, above that for one of 100,000",
  unit: "MB",
  ours: million.peak - hundredThousand.peak,
  atMost: 20,
});

const copies = treeCopies(10);
for (const [how, name] of [["walk", "one thread"], ["threads", "threads"]]) {
  const [one, ten] = probe(how, `${copies}/0`, copies);
  report({
    task: `Time per entry in ten copies of the tree, ${name}`,
    unit: "ns",
    ours: ten.each,
    peer: { name: "one copy", value: one.each },
    atLeast: 1 / 1.3,
  });
  report({
    task: `Peak memory for ten copies above that for one, ${name}`,
    unit: "MB",
    ours: ten.peak - one.peak,
    atMost: 20,
  });
}
