// Other processes, for tests/host and tests/project.

import { spawnSync } from "node:child_process";
import { chmodSync, copyFileSync, cpSync, linkSync, readdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { ENTRIES } from "../../scripts/entries.mjs";
import { BUN, DENO, ROOT } from "../../scripts/tools.mjs";
import { decodeName } from "../../src/sys/names.ts";
import { tempTree } from "./tree.ts";

export { BUN, DENO, ROOT };

/** How to run a TypeScript file on each runtime, and on the one this test is in. */
export const RUNNERS = { deno: [DENO, "run", "-A"], bun: [BUN] };
export const RUNNER = "Bun" in globalThis ? RUNNERS.bun : RUNNERS.deno;
export const CLI = [...RUNNER, join(ROOT, "cli.ts")];

/** Runs a program to its end. Its output comes as strings that lose no byte. */
export function run([program, ...args]: string[], options = {}) {
  const { status, signal, stdout, stderr, error } = spawnSync(program, args, {
    timeout: 120_000,
    maxBuffer: 2 ** 28,
    ...options,
    env: { ...process.env, LC_ALL: "C.UTF-8", ...options.env },
  });
  if (error) throw error;
  return { status, signal, stdout: decodeName(stdout), stderr: decodeName(stderr) };
}

/** As `run`, but any status other than 0 is an error. Returns the standard output. */
export function output(argv: string[], options = {}) {
  const { status, signal, stdout, stderr } = run(argv, options);
  if (status === 0) return stdout;
  throw new Error(`${argv.join(" ")} ended with ${status ?? signal}:\n${stderr || stdout}`);
}

/** Saves a script in which `underfoot` and `underfoot/NAME` can be imported; returns its path. */
export function script(source: string, root = ROOT) {
  const path = join(tempTree(), "script.ts");
  const resolve = (_, name = "mod") =>
    `from ${JSON.stringify(join(root, ENTRIES[name] ?? `${name}.ts`))}`;
  writeFileSync(path, source.replace(/from "underfoot(?:\/([\w/-]+))?"/g, resolve));
  return path;
}

let openCopy;

/**
 * For running as an unprivileged user: `as` goes before any command, and `runner` and `root` are a
 * runtime and a copy of the source which that user can read, wherever the checkout is.
 */
export function unprivileged() {
  if (process.getuid() !== 0) return { as: [], runner: RUNNER, root: ROOT };
  if (openCopy) return openCopy;
  const root = tempTree(), home = tempTree();
  const shipped = /^(src|ffi|wasm|runtime|facade|[\w-]+\.ts)$/;
  for (const name of readdirSync(ROOT).filter((name) => shipped.test(name))) {
    cpSync(join(ROOT, name), join(root, name), { recursive: true });
  }
  const runtime = join(root, basename(RUNNER[0]));
  try {
    linkSync(RUNNER[0], runtime);
  } catch {
    copyFileSync(RUNNER[0], runtime);
  }
  output(["chmod", "-R", "a+rX", root]);
  chmodSync(home, 0o777);
  const drop = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"];
  // That user cannot write to the folder of `npm run coverage`.
  const as = [
    ...drop,
    "env",
    "-u",
    "DENO_COVERAGE_DIR",
    "-C",
    home,
    `HOME=${home}`,
    `DENO_DIR=${home}`,
  ];
  return openCopy = { as, runner: [runtime, ...RUNNER.slice(1)], root };
}
