// Large inputs, made once for a run of the benchmarks and removed after it.

import { existsSync, mkdirSync } from "node:fs";
import process from "node:process";
import { run } from "../scripts/tools.mjs";
import { TREE } from "./harness.ts";

const SCRATCH = process.env.BENCH_SCRATCH!;

const shell = (line: string, ...args: string[]) => run("sh", ["-ec", line, ...args]);

/** A directory holding at least `count` copies of the tree, named 0, 1...: empty files, no links. */
export function treeCopies(count: number): string {
  const top = `${SCRATCH}/copies`;
  mkdirSync(top, { recursive: true });
  if (!existsSync(`${top}/0`)) {
    shell('cp -r --attributes-only "$0" "$1"; find "$1" -type l -delete', TREE, `${top}/0`);
  }
  for (let i = 1; i < count; i++) {
    if (!existsSync(`${top}/${i}`)) shell('cp -al "$0" "$1"', `${top}/0`, `${top}/${i}`);
  }
  return top;
}

/** A directory of `count` empty files. They are hard links, which are quicker to make. */
export function flatDirectory(count: number): string {
  const top = `${SCRATCH}/flat-${count}`;
  if (existsSync(top)) return top;
  mkdirSync(top);
  const fill = `import os
for i in range(${count}):
    if i % 50000: os.link(first, f"file-{i}")
    else: first = f"file-{i}"; open(first, "w").close()`;
  run("python3", ["-c", fill], { cwd: top });
  return top;
}
