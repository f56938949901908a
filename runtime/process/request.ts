// From a stage to what the runtime's spawner is asked for.

import { ignoring, NotPermittedError, SysError, UnsupportedError } from "../../src/sys/errors.ts";
import { decodeName, encodeName, hasEscapedBytes } from "../../src/sys/names.ts";
import { hasDirectory, joinPath } from "../../src/sys/path.ts";
import { IS_WINDOWS } from "../../src/sys/platform.ts";
import { childEnvironment, splitEntry, valueIn } from "../../src/sys/process/env.ts";
import {
  DEFAULT_PATH,
  findProgram,
  isUnset,
  type Probe,
  setUpSteps,
  throughNice,
  withUsablePath,
} from "../../src/sys/process/lookup.ts";
import { quote } from "../../src/sys/process/shell.ts";
import type { Stage } from "../../src/sys/process/spawn.ts";
import { builtin, isPermitted, RUNTIME } from "../host.ts";
import { currentProcess } from "../process.ts";
import type { Failure, SpawnRequest } from "./driver.ts";
import { throughShell } from "./shell-shim.ts";

/** The advice for what the fallback cannot do. */
export const NEEDS_FFI = "It needs FFI: Bun, or Deno with --allow-ffi and --allow-read, on Linux.";

/** A stage whose program has been looked for. */
export interface Prepared extends Omit<SpawnRequest, "stdio" | "detached"> {
  /** What a shell has to do first. */
  readonly steps: readonly string[];
}

/** The error for what takes a Unix system. */
export function notOnWindows(feature: string): UnsupportedError {
  return new UnsupportedError(feature, "Windows cannot do that.");
}

/** The variables to pass, and whether they are all. */
export function environmentOf(stage: Stage): { entries: string[]; clearEnv: boolean } {
  // Deno passes its environment on by itself, and reading it would need a permission.
  const clearEnv = RUNTIME !== "deno" || stage.clearEnv ||
    [...stage.env.values()].includes(undefined);
  return { entries: childEnvironment(stage, () => clearEnv ? ourEnvironment() : []), clearEnv };
}

/** Finds the program of `stage`; a `SysError` if it or the working directory is missing. */
export function prepare(stage: Stage): Prepared {
  const { cwd } = stage, steps = setUpSteps(stage), env = Object.create(null);
  const { entries, clearEnv } = environmentOf(stage);
  for (const [name, value] of entries.map(splitEntry)) {
    if (!hasEscapedBytes(name + value)) env[name] = value;
    else if (/^[a-z_]\w*$/i.test(name)) steps.push(`export ${name}=${quote(value)}`);
    else if (stage.env.has(name)) {
      throw new UnsupportedError("such a name of a variable", NEEDS_FFI);
    }
  }
  const isUtf8Cwd = cwd === undefined || !hasEscapedBytes(cwd);
  if (!isUtf8Cwd) steps.push(`cd -P ${quote(joinPath(".", cwd))}`);

  const searchPath = valueIn(entries, "PATH") ??
    (clearEnv ? undefined : ourPath());
  const mended = withUsablePath(stage, searchPath);
  if (mended !== stage) return prepare(mended);
  const canSearch = RUNTIME !== "deno" || (isPermitted({ name: "read" }) && isUtf8Cwd &&
    !hasEscapedBytes(stage.argv[0]) && (clearEnv || searchPath !== undefined));
  const found = canSearch ? findProgram(stage, searchPath, probe) : stage.argv[0];
  const argv = stage.nice
    ? throughNice(stage, found, canSearch ? probe : () => undefined)
    : stage.argv;
  return {
    path: stage.nice ? argv[0] : found,
    argv,
    cwd: isUtf8Cwd ? cwd : undefined,
    env,
    clearEnv,
    steps,
  };
}

/** Nothing if it is unset or cannot be read. Deno then searches by itself. */
function ourPath(): string | undefined {
  return ignoring(["EILSEQ"], () => currentProcess.env("PATH"));
}

/** Where execvp(3) would look for a program that Deno has not found. Deno has no default PATH. */
export function defaultPaths({ path, env, clearEnv }: SpawnRequest): string[] {
  if (IS_WINDOWS || hasDirectory(path) || "PATH" in env || (!clearEnv && !lacksPath())) return [];
  return DEFAULT_PATH.split(":").map((directory: string): string => joinPath(directory, path));
}

/** Whether our PATH is known to be unset. Without `--allow-env`, only a child can tell. */
function lacksPath(): boolean {
  try {
    if (isPermitted({ name: "env", variable: "PATH" })) return isUnset(currentProcess.env("PATH"));
    if (!isPermitted({ name: "run" })) return false;
    const { stdout } = new Deno.Command("/usr/bin/env").outputSync();
    return isUnset(valueIn(decodeName(stdout).split("\n"), "PATH"));
  } catch {
    return false;
  }
}

/** The request, which goes through a shell if there are steps or bytes that only it can pass. */
export function toRequest(
  { steps, ...prepared }: Prepared,
  rest: Pick<SpawnRequest, "stdio" | "detached" | "isWatched">,
): SpawnRequest {
  const words = [prepared.path, ...prepared.argv.slice(1)];
  if (steps.length === 0 && !words.some(hasEscapedBytes)) return { ...prepared, ...rest };
  const argv = throughShell(steps, words);
  return { ...prepared, ...rest, path: argv[0], argv };
}

/** Turns a runtime's failure into the error that the FFI backends give. */
export function toError(failure: Failure, syscall: string, path?: string): Error {
  if (failure instanceof SysError) return failure;
  const { name, message } = failure, code = IS_WINDOWS ? windowsCode(failure) : failure.code;
  if (name === "NotCapable") return new NotPermittedError(syscall, path, message);
  if (code !== undefined && /^E[A-Z0-9]+$/.test(code)) return new SysError(code, syscall, path);
  return new SysError("EIO", syscall, path, message);
}

function windowsCode({ name, message, code }: Failure): string | undefined {
  // Deno has no code for ERROR_BAD_EXE_FORMAT, ERROR_EXE_MACHINE_TYPE_MISMATCH and some others.
  if (code === "EFTYPE" || /os error (193|216)\b/.test(message)) return "ENOEXEC";
  return code ?? (name === "NotFound" ? "ENOENT" : undefined);
}

function ourEnvironment(): string[] {
  if (!isPermitted({ name: "env" })) {
    throw new NotPermittedError("execve", undefined, "Removing a variable needs --allow-env");
  }
  return currentProcess.environment();
}

/** Asks the runtime. On Deno it needs `--allow-read`. */
export const probe: Probe = (path: string, as: "directory" | "program"): string | undefined => {
  try {
    const fs = RUNTIME === "deno" ? undefined : builtin("fs");
    const name = fs && Buffer.from(encodeName(path));
    const { mode } = fs ? fs.statSync(name!) : Deno.statSync(path);
    const isDirectory = (mode! & 0o170000) === 0o040000;
    if (isDirectory !== (as === "directory")) return isDirectory ? "EACCES" : "ENOTDIR";
    // Deno's access() would need --allow-sys.
    fs?.accessSync(name!, fs.constants.X_OK);
    return isDirectory || mode! & 0o111 ? undefined : "EACCES";
  } catch (error) {
    return (error as Failure).code;
  }
};
