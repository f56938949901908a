// For comparing many command lines with GNU's: ours runs in this process, which is much quicker.

import process from "node:process";
import { main } from "../../src/cli/main.ts";
import { decodeName } from "../../src/sys/names.ts";
import { backend } from "./env.ts";
import { run } from "./spawn.ts";

/** Multiplies the number of generated cases, for a longer run by hand. */
export const SEEDS = Number(process.env.SEEDS ?? 1);

/** Runs `underfoot ARGS` in `cwd`. It cannot start programs. */
export async function underfoot(args: string[], cwd: string, isTerminal = false) {
  const streams = [[], [], []], before = process.cwd();
  const terminal = {
    write: (stream, bytes) => void streams[stream].push(decodeName(bytes)),
    isTerminal: () => isTerminal,
    columns: () => undefined,
  };
  process.chdir(cwd);
  try {
    const host = {
      backend: () => backend,
      threadedBackend: () => Promise.resolve(backend),
      walkBackend: () => Promise.resolve(backend),
      terminal,
    };
    const status = await main(args, host);
    return { status, stdout: streams[1].join(""), stderr: streams[2].join("") };
  } finally {
    process.chdir(before);
  }
}

/** The status and output of our command and of GNU's. `extra` is for ours alone. */
export async function bothWays([name, ...args]: string[], cwd: string, extra: string[] = []) {
  const results = [await underfoot([name, ...extra, ...args], cwd), run([name, ...args], { cwd })];
  return results.map(({ status, stdout }) => ({ status, stdout }));
}
