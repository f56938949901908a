// macOS keeps its users and groups in a directory service. /etc has only the system's own.

import { type Account, accountOf, type AccountQuery } from "../src/sys/accounts.ts";
import { NotPermittedError } from "../src/sys/errors.ts";
import { IS_MACOS } from "../src/sys/platform.ts";
import { builtin, isPermitted, RUNTIME } from "./host.ts";

const PROGRAM = "/usr/bin/dscacheutil";

/** The account as the directory service has it. On other systems, nothing. */
export function macosAccount({ database, by, value }: AccountQuery): Account | undefined {
  if (!IS_MACOS || /^-|\0/.test(value)) return undefined;
  const [category, id] = database === "passwd" ? ["user", "uid"] : ["group", "gid"];
  const output = outputOf(["-q", category, "-a", by === "name" ? "name" : id, value]);
  // Lines of `key: value`, or nothing at all for an unknown account.
  const field = (key: string) => new RegExp(`^${key}: (.*)$`, "m").exec(output)?.[1];
  return accountOf(field("name"), field(id), field("dir"));
}

/** Not through `cmd`, which `underfoot/files` would then have to load. */
function outputOf(args: string[]): string {
  if (!isPermitted({ name: "run", command: PROGRAM })) {
    throw new NotPermittedError("spawn", PROGRAM, `Looking up a user needs --allow-run=${PROGRAM}`);
  }
  if (RUNTIME === "deno") {
    const { stdout } = new Deno.Command(PROGRAM, { args, clearEnv: true }).outputSync();
    return new TextDecoder().decode(stdout);
  }
  const { error, stdout } = builtin("child_process").spawnSync(PROGRAM, args, { encoding: "utf8" });
  if (error) throw error;
  return stdout;
}
