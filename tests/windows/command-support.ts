// The command in a process of its own. Only the test's bundle is at hand, so that runs it.

import { spawn, spawnSync } from "node:child_process";
import process from "node:process";

if (process.env.AS_COMMAND) {
  await import("../../cli.ts");
  process.exit("Deno" in globalThis ? Deno.exitCode : process.exitCode);
}

const SELF = [..."Deno" in globalThis ? ["run", "-A"] : [], process.argv[1]];
const env = { ...process.env, AS_COMMAND: "1" };

/** Runs `underfoot` to its end. `lines` are those of its standard output. */
export function underfoot(args: string[], cwd?: string, input?: string) {
  const options = { cwd, env, input, encoding: "utf8", timeout: 60_000 };
  const { status, stdout, stderr } = spawnSync(process.execPath, [...SELF, ...args], options);
  return { status, stderr, lines: stdout.split("\n").slice(0, -1) };
}

export const startUnderfoot = (args: string[]) =>
  spawn(process.execPath, [...SELF, ...args], { env, stdio: ["ignore", "pipe", "pipe"] });

/** The ways to write `path`, which is on a drive. */
export function spellingsOf(path: string) {
  const native = path.replaceAll("/", "\\");
  return [path, native, native[0].toLowerCase() + native.slice(1), `\\\\?\\${native}`];
}
