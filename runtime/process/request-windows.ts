// From a stage to what the runtime's spawner is asked for on Windows, which has no /bin/sh to help.

import type { Backend } from "../../src/sys/backend.ts";
import {
  ifPossible,
  NotPermittedError,
  SysError,
  UnsupportedError,
  withPath,
} from "../../src/sys/errors.ts";
import { CWD } from "../../src/sys/files.ts";
import { hasEscapedBytes } from "../../src/sys/names.ts";
import {
  baseName,
  hasDirectory,
  isFullPath,
  joinPath,
  namesOf,
  rootOf,
  toNativePath,
  toPath,
} from "../../src/sys/path.ts";
import {
  batchArguments,
  cmdExeArguments,
  isBatchFile,
  isSafeWord,
} from "../../src/sys/process/cmd-exe.ts";
import { splitEntry, valueIn } from "../../src/sys/process/env.ts";
import { pathFrom } from "../../src/sys/process/lookup.ts";
import type { Stage } from "../../src/sys/process/spawn.ts";
import {
  isProgramFile,
  programPaths,
  splitSearchPath,
  systemDirectory,
} from "../../src/sys/process/windows-search.ts";
import { absolutePath } from "../../src/sys/real-path.ts";
import { whyAmbiguous } from "../../src/sys/windows-names.ts";
import { isPermitted, RUNTIME } from "../host.ts";
import { environmentOf, notOnWindows, type Prepared } from "./request.ts";

type Invocation = Pick<Prepared, "path" | "argv" | "verbatim">;

/** libuv gives a child our own value of each of these that it lacks. */
const REFILLED =
  "HOMEDRIVE HOMEPATH LOGONSERVER PATH SYSTEMDRIVE TEMP USERDOMAIN USERNAME USERPROFILE WINDIR";

/** As `prepare`. With `group`, ending the program also ends its descendants. */
export function prepareOnWindows(backend: Backend, stage: Stage, group: boolean): Prepared {
  const { process } = backend, [name, ...args] = stage.argv;
  if (stage.umask !== undefined) throw notOnWindows("umask");
  if (stage.nice) throw notOnWindows("nice");
  if ([...stage.argv, stage.cwd, ...stage.env].flat().some((s) => s && hasEscapedBytes(s))) {
    throw notOnWindows("bytes that are not UTF-8 in a command");
  }
  const { entries, clearEnv } = environmentOf(stage);
  const variable = (name: string): string | undefined =>
    valueIn(entries, name) ?? (clearEnv ? undefined : process.env(name));
  const cwd = workingDirectory(backend, stage), system = systemDirectory(process);
  const searchPath = variable("PATH");
  // Deno searches by itself where we may not.
  const canSearch = isPermitted({ name: "read" }) &&
    (hasDirectory(name) || searchPath !== undefined || isPermitted({ name: "env" }));
  const directories = searchPath === undefined ? [system ?? ""] : splitSearchPath(searchPath);
  const path = canSearch
    ? firstProgram(backend, name, cwd, programPaths(name, directories, variable("PATHEXT")))
    : checkUnambiguous(toPath(name), "execve", name);
  const isBatch = isBatchFile(path), isCmdExe = /^cmd(\.exe)?$/i.test(baseName(path));
  const isOnShare = rootOf(cwd).length > "C:/".length;
  const mayBeBatch = !canSearch && !isCmdExe && !/\.(exe|com|bat|cmd)$/i.test(path);
  if (mayBeBatch && (isOnShare || !args.every(isSafeWord))) {
    const reason = "It may be a batch file, which could not be run like this; " +
      "add .exe to its name, or use --allow-read and --allow-env";
    throw new NotPermittedError("execve", name, reason);
  }
  if ((isBatch || isCmdExe) && isOnShare) {
    throw new UnsupportedError(
      `running cmd.exe in ${JSON.stringify(cwd)}`,
      "It would move to the Windows directory. Give the share a drive letter.",
    );
  }
  // A batch file is mostly a wrapper, whose program would otherwise go on.
  const endsTree = group || (isBatch && isPermitted({ name: "run" }));
  return {
    ...isBatch ? batchFile(path, args, system) : program(path, args, isCmdExe),
    cwd: stage.cwd === undefined ? undefined : toNativePath(cwd),
    env: variablesOf(backend, entries, clearEnv),
    clearEnv,
    taskkill: endsTree ? toNativePath(joinPath(system ?? "", "taskkill.exe")) : undefined,
    steps: [],
  };
}

function workingDirectory(backend: Backend, { cwd }: Stage): string {
  const whole = absolutePath(backend, cwd ?? ".");
  if (cwd === undefined) return whole;
  checkUnambiguous(whole, "chdir", cwd);
  if (!isPermitted({ name: "read", path: whole })) return whole;
  try {
    if (backend.files.stat(CWD, cwd, true).type === "directory") return whole;
  } catch (error) {
    throw withPath(error, cwd, "chdir");
  }
  throw new SysError("ENOTDIR", "chdir", cwd);
}

/** A whole path, since the runtimes would search again, and in the working directory first. */
function firstProgram(backend: Backend, name: string, cwd: string, paths: string[]): string {
  const whole = (path: string): string => absolutePath(backend, pathFrom(cwd, path));
  const found = paths.map(whole).find((path: string) => isProgramFile(backend.files, path));
  if (found !== undefined) return checkUnambiguous(found, "execve", name);
  const exists = hasDirectory(name) &&
    ifPossible(() => backend.files.stat(CWD, whole(toPath(name)), true));
  if (!exists) throw new SysError("ENOENT", "execve", name);
  throw new SysError("EACCES", "execve", name, "It is not a file with an extension in PATHEXT");
}

/** `path`, unless Windows would take it for another, as it does `a.` and `nul`. */
export function checkUnambiguous(path: string, syscall: string, given: string): string {
  const reason = namesOf(path).map(whyAmbiguous).find(Boolean);
  if (reason) throw new SysError("EINVAL", syscall, given, reason);
  return path;
}

function program(found: string, args: readonly string[], isCmdExe: boolean): Invocation {
  // cmd.exe and its like would take a slash in their own name for a switch.
  const path = toNativePath(found);
  if (!isCmdExe) return { path, argv: [path, ...args] };
  return { path, argv: [`"${path}"`, ...cmdExeArguments(args)], verbatim: true };
}

function batchFile(found: string, args: readonly string[], system?: string): Invocation {
  const script = toNativePath(found), checked = batchArguments(script, args);
  // Deno has to see the script to check a restricted permission. It then quotes every argument.
  if (RUNTIME === "deno" && !(system && isPermitted({ name: "run" }) && isFullPath(found))) {
    return { path: script, argv: [script, ...args] };
  }
  const path = toNativePath(joinPath(system ?? "C:/Windows/System32", "cmd.exe"));
  return { path, argv: [`"${path}"`, ...checked], verbatim: true };
}

function variablesOf({ process }: Backend, entries: string[], clearEnv: boolean): Prepared["env"] {
  const env = Object.assign(Object.create(null), Object.fromEntries(entries.map(splitEntry)));
  const lacks = (name: string): boolean =>
    clearEnv && valueIn(entries, name) === undefined && process.env(name) !== undefined;
  // Without it a program can use neither sockets nor random numbers.
  if (lacks("SystemRoot")) env.SystemRoot = process.env("SystemRoot");
  if (RUNTIME !== "deno") { for (const name of REFILLED.split(" ").filter(lacks)) env[name] = ""; }
  return env;
}
