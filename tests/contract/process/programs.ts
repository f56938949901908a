// The programs that the tests run. Windows has none of them, so there the runtime stands in.

import { cmd } from "../../../facade/process.ts";
import { IS_WINDOWS } from "../../support/test.ts";
import { tempTree } from "../../support/tree.ts";

const PRELUDE = `const fs = require("node:fs"), args = process.argv.slice(2);
  const out = (data) => process.stdout.write(data), err = (data) => process.stderr.write(data);
  const sleep = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));
  const cat = async () => { for await (const chunk of process.stdin) out(chunk); };
  const endlessly = async (text) => {
    for (;;) await new Promise((resolve) => process.stdout.write(text.repeat(999), resolve));
  };
  // A detached child is not ended with its parent.
  const start = ([program, ...args]) => require("node:child_process")
    .spawn(program, args, { stdio: "inherit", detached: true });`;

const STAND_INS = {
  true: "",
  cat: "await cat()",
  echo: 'out(args.join(" ") + "\\n")',
  head: 'for await (const chunk of process.stdin) return out(`${chunk}`.split("\\n")[0] + "\\n")',
  seq: 'out(Array.from({ length: args[0] }, (_, i) => i + 1 + "\\n").join(""))',
  sleep: "await sleep(args[0])",
  yes: 'await endlessly("y\\n")',
};

/** The arguments that run `code` on this runtime, with the names of `PRELUDE`. */
export function jsArguments(code: string): string[] {
  const root = tempTree({ "main.cjs": `${PRELUDE}\n(async () => { ${code} })();` });
  const flags = "Deno" in globalThis ? ["run", "-A"] : [];
  return [globalThis.process.execPath, ...flags, `${root}/main.cjs`];
}

export const js = (code: string, ...args) => cmd(jsArguments(code), args);

export const sh = (script: string, ...args) => cmd("sh", "-c", script, "sh", args);

/** `script` in a shell; on Windows, `code` that does the same. */
export const shOrJs = (script: string, code: string) => IS_WINDOWS ? js(code) : sh(script);

/** One of the standard utilities. */
export const tool = (name: keyof typeof STAND_INS, ...args) =>
  IS_WINDOWS ? js(STAND_INS[name], args) : cmd(name, args);

/**
 * A shell script that prints one line of ids and waits: its own, a child's, an orphan's in a session
 * of its own, and that of a child that has no environment and ignores SIGTERM.
 */
export const TREE = `sleep 600 & child=$!
  daemon=$(setsid sleep 600 >/dev/null 2>&1 & echo $!)
  env -i sh -c 'trap "" TERM INT HUP; echo $@ $$; exec sleep 600' sh $$ $child $daemon &
  wait`;
