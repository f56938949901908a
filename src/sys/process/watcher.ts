// How the watcher of `cleanup` is run. watcher-script.ts has the program.

import { NotPermittedError, SysError, UnsupportedError } from "../errors.ts";
import { IS_MACOS } from "../platform.ts";
import { findUtility, type Probe, SHELL, UTILITY_PATH } from "./lookup.ts";
import type { Endpoint, Stage } from "./spawn.ts";
import { SCRIPT } from "./watcher-script.ts";

/** A running watcher's standard input. It returns false if the watcher is gone. */
export type Tell = (line: string) => boolean;

/** What a watcher is to end. */
export interface Tree {
  /** A regular expression for a variable that its processes have. */
  readonly marker: string;
  readonly roots: readonly number[];
  /** What they get before SIGKILL, without `SIG`. */
  readonly signals: readonly string[];
  readonly killAfter: number;
}

/** The watcher of `tree`. Its input is empty, so it acts at once unless it is given a pipe. */
export function watcherStage({ marker, roots, signals, killAfter }: Tree): Stage {
  const args = [marker, signals.join(" "), toSeconds(killAfter), ...roots.map(String)];
  const nothing: Endpoint = { kind: "null" };
  return {
    // In a variable, the script does not fill the output of ps or match a `pkill -f`.
    argv: [SHELL, "-c", 'eval "$SCRIPT"', "underfoot-cleanup", ...args],
    env: new Map(Object.entries({ SCRIPT, PATH: UTILITY_PATH, LC_ALL: "C" })),
    clearEnv: true,
    cwd: "/",
    fds: new Map([[0, nothing], [1, nothing], [2, nothing]]),
  };
}

/** The line that adds a root and sets `killAfter`; or without that, removes the root. */
export function rootLine(pid: number, killAfter?: number): string {
  return killAfter === undefined ? `${pid}\n` : `${pid} ${toSeconds(killAfter)}\n`;
}

/** Throws unless a watcher could do its work here. */
export function checkWatcher(mayRunAll: boolean, probe: Probe): void {
  if (!mayRunAll) {
    throw new NotPermittedError("execve", SHELL, "cleanup needs an unrestricted --allow-run");
  }
  const refuse = (missing: string): never => {
    throw new UnsupportedError("cleanup", `It needs ${missing}, which is missing here.`);
  };
  if (probe(SHELL, "program")) refuse(SHELL);
  if (!IS_MACOS && probe("/proc/self", "directory") === "ENOENT") refuse("/proc");
  for (const name of ["grep", "sleep", ...IS_MACOS ? ["ps"] : []]) {
    try {
      findUtility(name, probe);
    } catch (error) {
      if (error instanceof SysError) refuse(name);
      throw error;
    }
  }
}

/** Three years at most, which every sleep(1) takes. */
function toSeconds(milliseconds: number): string {
  return Math.min(milliseconds / 1000, 1e8).toFixed(3);
}
