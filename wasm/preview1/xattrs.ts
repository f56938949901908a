// No runtime can read extended attributes, so where they matter most, ls and cp do it.
//
// That is where a file's mode would grant more without its ACL. On macOS it never would: an ACL there
// has no mask, and leaves the mode alone.

import { ignoring, UnsupportedError } from "../../src/sys/errors.ts";
import { IS_MACOS } from "../../src/sys/platform.ts";
import type { NodeFiles } from "./node-files.ts";
import type { Runtime } from "./runtime.ts";

/**
 * The files come as standard input and output, so no name is passed. It fails if either has an ACL,
 * which ls marks with a plus: cp can set the mode before the ACL, and leave an inherited one.
 */
const SCRIPT = `exec 3>&1 >/dev/null
case $(ls -dlnL /dev/fd/0 /dev/fd/3 || echo +) in *+*) exit 1; esac
exec cp --attributes-only --preserve=xattr /dev/fd/0 /dev/fd/3`;
/**
 * Succeeds if ls marks no entry of the directory with a plus. With -q each name is one line. BusyBox's
 * ls marks nothing, so it has to fail. It lacks -q today, and --time-style in case it gains that.
 */
const NO_ACLS =
  `out=$(ls -lanq --time-style=iso /dev/fd/0/) && ! printf '%s\\n' "$out" | grep -q '^..........+'`;
const ENV = { PATH: "/usr/bin:/bin:/run/current-system/sw/bin" };

/** As `Files.copyXattrs`, but it copies nothing unless `mode` gives the group more than others. */
export function copyXattrs(files: NodeFiles, from: string, to: number, mode: number): void {
  // With an ACL the group's bits are its mask, which is the most that any entry grants.
  if (IS_MACOS || (mode >> 3 & ~mode & 7) === 0) return;
  if (succeeds(files, SCRIPT, from, to)) return;
  throw new UnsupportedError("copying this file's extended attributes", "The FFI backends can.");
}

/** As `Files.mayHaveAcls`. One process for a directory spares one for each file. */
export function mayHaveAcls(files: NodeFiles, directory: string): boolean {
  return !IS_MACOS && !succeeds(files, NO_ACLS, directory, undefined);
}

function succeeds(files: NodeFiles, script: string, input: string, output?: number): boolean {
  let fd: number | undefined;
  try {
    if (!files.runtime.isPermitted({ name: "run" })) return false;
    // EAGAIN is from a lease, which is worth the wait.
    fd = ignoring(["EAGAIN"], () => files.open(input, { read: true, nonBlocking: true })) ??
      files.open(input, { read: true });
    return runScript(files.runtime, script, fd, output);
  } catch {
    // The file may not be read, or no program can be started.
    return false;
  } finally {
    if (fd !== undefined) files.close(fd);
  }
}

function runScript(runtime: Runtime, script: string, stdin: number, stdout?: number): boolean {
  const args = ["-c", script];
  if (runtime.name === "deno") {
    // Deno takes descriptors here too, though its types do not say so.
    const options = {
      args,
      stdin,
      stdout: stdout ?? "null",
      stderr: "null",
      clearEnv: true,
      env: ENV,
    };
    return new Deno.Command("/bin/sh", options as object).outputSync().success;
  }
  const { spawnSync } = runtime.nodeProcess().getBuiltinModule("node:child_process");
  return spawnSync("/bin/sh", args, { stdio: [stdin, stdout ?? "ignore", "ignore"], env: ENV })
    .status === 0;
}
