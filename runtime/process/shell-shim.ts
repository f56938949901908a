// What the runtimes' spawners cannot do, /bin/sh does before it replaces itself with the program:
// bytes that are not UTF-8, a umask, a closed descriptor, a FIFO. The user's text is only ever quoted.

import { encodeName } from "../../src/sys/names.ts";
import { asOperand, SHELL, shellFlags } from "../../src/sys/process/lookup.ts";
import { quote } from "../../src/sys/process/shell.ts";
import { currentProcess } from "../process.ts";
import { nodeProcess } from "../host.ts";

/** The arguments that run the commands `steps`, and then replace the shell with `argv`. */
export function throughShell(steps: readonly string[], argv: readonly string[]): string[] {
  const words = [asOperand(argv[0]), ...argv.slice(1)].map(quote);
  const pieces = [...steps.map((step: string) => `${step} &&`), "exec", ...words];
  const flags = shellFlags(currentProcess.ids() ? nodeProcess() : {});
  // The pieces stay apart, since one argument may be only 128 KiB long.
  return [SHELL, flags, `eval "$(printf '%b ' "$@")"`, "sh", ...pieces.map(escapeForPrintf)];
}

function escapeForPrintf(text: string): string {
  return text.replace(/[\\\udc80-\udcff]/gu, (character: string): string => {
    return `\\0${encodeName(character)[0].toString(8)}`;
  });
}
