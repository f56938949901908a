// The module `node:process`. Only a script imports it, so the host is there when it is evaluated.

import process from "./process.ts";

/** The members that can be imported by name. */
export const { argv, cwd, env, exit, hrtime, nextTick, platform, stderr, stdin, stdout } =
  process as Record<string, unknown>;

export default process;
