// Restores a terminal after this process has died without running any code, as from a signal.
//
// A signal listener cannot do that. It would not run while the thread blocks in a read, so Ctrl-C
// would stop working; and Deno does not tell whether the program has a listener of its own. So a
// shell waits for the end of a pipe that only we can write to, and then runs stty.

import { ifPossible } from "../../../src/sys/errors.ts";
import { closing, type Fd } from "../../../src/sys/files.ts";
import { ROOT } from "../../../src/sys/path.ts";
import { SHELL } from "../../../src/sys/process/lookup.ts";
import { signalNumber } from "../../../src/sys/process/signals.ts";
import type { Struct } from "../syscall.ts";
import { Child } from "./child.ts";
import { makePipe } from "./descriptors.ts";
import { resolveProgram } from "./program.ts";
import { spawn } from "./spawn.ts";
import type { System } from "./system.ts";
import { sttyPrefix } from "./termios.ts";

/**
 * It leaves alone a terminal that another program has set since, as bash does for its prompt. The
 * pause lets such a program go first; without it, bash often came between the two calls of stty.
 */
const SCRIPT = `trap '' HUP INT TERM TTOU; read _; sleep 0.05; now=$(stty -g <&3)
case $now in "$1"*) exec stty "$2\${now#"$1"}" <&3; esac`;

/**
 * Has `terminal` set from `current` back to `original` if we die before the returned function is
 * called. Nothing if no shell may or can be started.
 */
export function guardTerminal(
  system: System,
  terminal: Fd,
  current: Struct,
  original: Struct,
): (() => void) | undefined {
  const { c, libc, hooks, backend: { files } } = system;
  const [from, to] = [sttyPrefix(current), sttyPrefix(original)];
  if (from === to || !hooks.mayRunAll()) return undefined;
  return ifPossible((): () => void => {
    const argv = [SHELL, "-c", SCRIPT, "underfoot-terminal", from, to];
    const stage = { argv, cwd: ROOT, clearEnv: true, env: new Map(), fds: new Map() };
    const program = resolveProgram(system, stage), [read, write] = makePipe(system);
    try {
      const fds = new Map([[0, read], [3, terminal]]);
      // In a group of its own, it gets no signals from the keyboard.
      const pid = closing(files, read, () => spawn(system, program, fds, { group: 0 }));
      const child = new Child(system, pid);
      libc.closeAtExit?.(write);
      return (): void => {
        child.check();
        if (!child.exit) c.kill(pid, signalNumber("SIGKILL"));
        child.reap();
        files.close(write);
      };
    } catch (error) {
      files.close(write);
      throw error;
    }
  });
}
