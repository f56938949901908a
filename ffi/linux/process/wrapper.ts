// posix_spawn(3) cannot give a child a umask or an ignored signal, and to change ours for a moment
// would reach every thread. So /bin/sh sets them in the child, and env(1) then undoes what the
// shell did to the environment.

import { splitEntry } from "../../../src/sys/process/env.ts";
import { SHELL } from "../../../src/sys/process/lookup.ts";

const NAME = /^[a-z_]\w*$/i;
/** Variables that a shell sets or obeys, and those of the loader. */
const SPECIAL =
  /^(_|BASH\w*|EPOCH\w+|IFS|LD_\w+|LINENO|(OLD)?PWD|OPT(ARG|ERR|IND)|PPID|PS\d|S?RANDOM|SHELLOPTS|SHLVL)$/;
const ADDED_BY_SHELL = ["_", "OLDPWD", "PWD", "SHLVL"];

/** What execve(2) takes besides the path. */
export interface Invocation {
  readonly argv: readonly string[];
  readonly environment: readonly string[];
}

/**
 * Runs the shell commands `steps`, and then the program. `env` is the path of env(1), which would take
 * a program with `=` in its name for a variable.
 */
export function afterSteps(
  steps: readonly string[],
  { argv, environment }: Invocation,
  env: string,
  shellFlags: string,
): Invocation {
  // A shell drops or changes some variables, so those go past it under other names.
  const passed: string[] = [], aliases: string[] = [];
  let hasInvalidName = false;
  for (const entry of environment.filter((entry: string): boolean => entry.indexOf("=") > 0)) {
    const [name] = splitEntry(entry), alias = `UNDERFOOT_ENV_${aliases.length}`;
    const isPlain = NAME.test(name) && !SPECIAL.test(name);
    passed.push(isPlain ? entry : `${alias}=${entry}`);
    if (!isPlain) aliases.push(alias);
    hasInvalidName ||= !NAME.test(name);
  }
  const unset = [...ADDED_BY_SHELL, ...aliases].map((name: string): string => `-u ${name}`);
  const words = [...unset, "--", ...aliases.map((alias: string) => `"\${${alias}}"`)].join(" ");
  const script = [
    ...steps,
    // Such a variable may hold a secret. With -S, which BusyBox lacks, ps does not show it.
    ...hasInvalidName ? [`${env} -S -i 2>/dev/null && exec ${env} -S '${words}' "$@"`] : [],
    `exec ${env} ${words} "$@"`,
  ];
  return { argv: [SHELL, shellFlags, script.join("\n"), "sh", ...argv], environment: passed };
}
