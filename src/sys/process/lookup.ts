// Finds a stage's program before it is started. The system's own lookup would use our PATH instead
// of the child's, and give the same ENOENT for a missing program and a missing directory.

import { SysError, UnsupportedError } from "../errors.ts";
import { hasDirectory, isFullPath, joinPath, rootOf } from "../path.ts";
import type { Stage } from "./spawn.ts";

/** What is searched when the child has no PATH. */
export const DEFAULT_PATH = "/usr/local/bin:/usr/bin:/bin";

/** Where the standard utilities are, on NixOS too. */
export const UTILITY_PATH = "/usr/bin:/bin:/run/current-system/sw/bin";

type Ids = Partial<Record<"getuid" | "geteuid" | "getgid" | "getegid", () => number>>;

/** The shell that runs a script with no `#!` line, as in execvp(3). */
export const SHELL = "/bin/sh";

/** The code of the error that entering or running `path` would give, if any. */
export type Probe = (path: string, as: "directory" | "program") => string | undefined;

/**
 * The path of the stage's program, as seen from its working directory. Throws a `SysError` of
 * `chdir` for that directory, or of `execve` for the program.
 */
export function findProgram(
  { argv: [name], cwd }: Pick<Stage, "argv" | "cwd">,
  searchPath: string | undefined,
  probe: Probe,
): string {
  const badDirectory = cwd !== undefined && probe(cwd, "directory");
  if (badDirectory) throw new SysError(badDirectory, "chdir", cwd);
  const isPath = hasDirectory(name);
  let failure = "ENOENT";
  for (const directory of isPath ? [""] : (searchPath ?? DEFAULT_PATH).split(":")) {
    const path = isPath ? name : joinPath(directory || ".", name);
    const code = probe(joinPath(cwd ?? "", path), "program");
    if (code === undefined) return path;
    if (isPath || code === "EACCES") failure = code;
  }
  throw new SysError(failure, "execve", name);
}

/** Whether `searchPath` is unset, or what Deno makes of that: only the directory of its own `node`. */
export function isUnset(searchPath: string | undefined): boolean {
  return searchPath === undefined || /^[^:]*\/node_compat_bin$/.test(searchPath);
}

/** `stage`, with the default added if it would inherit such a PATH from Deno. */
export function withUsablePath(stage: Stage, inherited: string | undefined): Stage {
  if (inherited === undefined || !isUnset(inherited) || stage.env.has("PATH")) return stage;
  return { ...stage, env: new Map(stage.env).set("PATH", `${inherited}:${DEFAULT_PATH}`) };
}

/** `path` as a process in `directory` takes it. On Windows, `/a` and `C:a` depend on its drive. */
export function pathFrom(directory: string, path: string): string {
  const root = rootOf(path), itsRoot = rootOf(directory), rest = path.slice(root.length);
  if (root === "" || isFullPath(path) || !isFullPath(directory)) return joinPath(directory, path);
  if (root.length === 1) return joinPath(itsRoot, rest);
  return itsRoot.startsWith(root) ? joinPath(directory, rest) : path;
}

/** `program` in a form that is no option. BusyBox's nice and dash's exec would try to run `--`. */
export function asOperand(program: string): string {
  if (!program.startsWith("-")) return program;
  if (hasDirectory(program)) return joinPath(".", program);
  throw new UnsupportedError("searching for a name that starts with a dash", "Give its path.");
}

/**
 * The arguments that run `program` at a lower priority. This needs nice(1): no spawner sets a
 * child's priority before the program starts, and we could not raise our own again.
 */
export function throughNice(
  { argv, nice }: Stage,
  program: string,
  probe: Probe,
): [program: string, ...args: string[]] {
  return [findUtility("nice", probe), "-n", `${nice ?? 0}`, asOperand(program), ...argv.slice(1)];
}

/** The path of one of the system's own programs, whatever PATH is. */
export function findUtility(name: string, probe: Probe): string {
  return findProgram({ argv: [name] }, UTILITY_PATH, probe);
}

/** The shell commands for those of a stage's settings that no spawner offers. */
export function setUpSteps({ umask, inherit }: Stage): string[] {
  const steps = inherit?.nohup ? ["trap '' HUP"] : [];
  return umask === undefined ? steps : [...steps, `umask ${umask.toString(8)}`];
}

/** The flags that give `SHELL` a script. Without -p, it would go back from effective to real ids. */
export function shellFlags(ids: Ids): string {
  return ids.getuid?.() === ids.geteuid?.() && ids.getgid?.() === ids.getegid?.() ? "-c" : "-pc";
}

/** The error of a program that was found and still could not be started. */
export function startError(code: string, name: string): SysError {
  const reason = code === "ENOENT" ? "Its interpreter was not found" : undefined;
  return new SysError(code, "execve", name, reason);
}
