// Measures peers side by side. Each finding is one line of JSON, for scripts/bench.mjs to show.

import { spawnSync } from "node:child_process";
import { closeSync, openSync, readFileSync } from "node:fs";
import process from "node:process";
import { BUN, DENO } from "../scripts/tools.mjs";

/** The runtime this benchmark is in. */
export const RUNTIME: "Deno" | "Bun" = "Bun" in globalThis ? "Bun" : "Deno";

/** How to start a script on this runtime. */
export const RUNNER: readonly string[] = RUNTIME === "Deno" ? [DENO, "run", "-A"] : [BUN];

/** A real tree of 100,000 entries or more. */
export const TREE: string = process.env.BENCH_TREE ?? "/usr";

/** A pause before each timing, in which threads that are not kept come to their end. */
const SETTLE = 10;

/** One row of the results. */
export interface Finding {
  /** What was done, such as "Collect every path". */
  task: string;
  /** Our figure, and that of the peer or other form it is held against, if any. */
  ours: number;
  peer?: { name: string; value: number };
  /** "ms", "MB", or a rate ending in "/s", of which more is better. */
  unit: string;
  /** Where it ran, if not in this runtime. */
  runtime?: string;
}

/** Adds a row to the results. */
export function report(finding: Finding): void {
  console.log(`FINDING ${JSON.stringify({ runtime: RUNTIME, ...finding })}`);
}

/** The middle of `values`. */
export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/**
 * Each contender's median time in milliseconds. They take turns, so that a slow spell of the machine
 * hits all alike. A first, untimed round warms up and checks that all give the same `digest`.
 * No collection is forced: that throws compiled code away, which a real program's would not.
 */
export async function race<Name extends string, Result>(
  contenders: Record<Name, () => Result | Promise<Result>>,
  digest: (result: Result) => string | number,
  rounds = 9,
): Promise<Record<Name, number>> {
  const names = Object.keys(contenders) as Name[];
  let expected: string | number | undefined;
  for (const name of names) {
    const found = digest(await contenders[name]());
    if (found !== (expected ??= found)) throw new Error(`${name} disagrees with ${names[0]}`);
  }
  const times = names.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, name] of names.entries()) {
      await new Promise((resolve) => setTimeout(resolve, SETTLE));
      const start = performance.now();
      await contenders[name]();
      times[index].push(performance.now() - start);
    }
  }
  const medians = names.map((name, index) => [name, median(times[index])]);
  return Object.fromEntries(medians) as Record<Name, number>;
}

/**
 * As `race`, for whole processes, each given as a program and its arguments. Their output goes to a
 * file, so that no reader competes for the cores; `digest` gets its text, and whose it is.
 */
export function raceCommands<Name extends string>(
  commands: Record<Name, readonly string[]>,
  digest: (output: string, name: Name) => string | number,
  { rounds = 9, cwd }: { rounds?: number; cwd?: string } = {},
): Promise<Record<Name, number>> {
  const path = `${process.env.BENCH_SCRATCH}/output`;
  const start = (name: Name): Name => {
    const [program, ...args] = commands[name], fd = openSync(path, "w");
    // Bun would pass the environment that it started with.
    const { status, error } = spawnSync(program, args, {
      cwd,
      env: process.env,
      stdio: ["ignore", fd, "inherit"],
    });
    closeSync(fd);
    if (status !== 0) throw new Error(`${name} failed: ${error ?? `status ${status}`}`);
    return name;
  };
  const contenders = (Object.keys(commands) as Name[]).map((name) => [name, () => start(name)]);
  return race<Name, Name>(
    Object.fromEntries(contenders),
    (name) => digest(readFileSync(path, "utf8"), name),
    rounds,
  );
}

/** A digest for `race`: the set of paths, whatever their order or closing slashes. */
export function pathSet(paths: string[]): string {
  return paths.map((path) => path.replace(/\/$/, "")).sort().join("\0");
}
