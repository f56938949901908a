// From a stage to what execve(2) takes, with the checks that Deno would make.

import { NotPermittedError, SysError } from "../../../src/sys/errors.ts";
import { closing, CWD, type Fd } from "../../../src/sys/files.ts";
import { hasEscapedBytes } from "../../../src/sys/names.ts";
import { joinPath, normalize, prefixOf, ROOT } from "../../../src/sys/path.ts";
import { childEnvironment, valueIn } from "../../../src/sys/process/env.ts";
import {
  findProgram,
  findUtility,
  type Probe,
  setUpSteps,
  SHELL,
  shellFlags,
  startError,
  throughNice,
  withUsablePath,
} from "../../../src/sys/process/lookup.ts";
import type { Stage } from "../../../src/sys/process/spawn.ts";
import { cString, CStrings } from "./c-strings.ts";
import { lastError, type System } from "./system.ts";
import { afterSteps, type Invocation } from "./wrapper.ts";

const X_OK = 1;
/** Variables that make the loader run other code than the program's. */
const LOADER_VARIABLE = /^(LD|DYLD)_[^=]*=./is;

const environments = /* @__PURE__ */ new CStrings(), argumentLists = /* @__PURE__ */ new CStrings();

/** A stage whose program has been found and may be run. */
export interface Program extends Invocation {
  readonly stage: Stage;
  readonly path: string;
}

/**
 * The program of `stage`, which the shell commands `redirects` go before. A `SysError` if it or the
 * working directory is missing.
 */
export function resolveProgram(system: System, stage: Stage, redirects: string[] = []): Program {
  const probe = probeOf(system);
  const environment = childEnvironment(stage, system.backend.process.environment);
  const searchPath = valueIn(environment, "PATH"), mayRunAll = system.hooks.mayRunAll();
  const mended = withUsablePath(stage, searchPath);
  if (mended !== stage) return resolveProgram(system, mended, redirects);
  let path = findProgram(stage, searchPath, probe), { argv } = stage;
  if (!mayRunAll) path = permittedPath(system, stage, path, environment);
  const steps = [...setUpSteps(stage), ...redirects];
  if (stage.nice || (steps.length > 0 && /^-|=/.test(`${argv[0]} ${path}`))) {
    [path] = argv = throughNice(stage, path, probe);
  }
  if (steps.length === 0) return { stage, path, argv, environment };
  // Where env(1) will find the same program by its name, that stays its argv[0].
  if (!mayRunAll || searchPath === undefined) argv = [path, ...argv.slice(1)];
  if (probe(SHELL, "program")) {
    throw new SysError(
      "ENOENT",
      "execve",
      SHELL,
      "A shell is needed to set a child's umask or nohup",
    );
  }
  const env = findUtility("env", probe), flags = shellFlags(system.c);
  return { stage, path: SHELL, ...afterSteps(steps, { argv, environment }, env, flags) };
}

/**
 * Starts `program` through `call`, which takes the arguments of execve(2) and returns the code of its
 * error, if any. A script with no `#!` line goes to the shell, as with execvp(3).
 */
export function startProgram(
  system: System,
  { stage, path, argv, environment }: Program,
  call: (path: Uint8Array, argv: Uint8Array, envp: Uint8Array) => string | undefined,
): void {
  const envp = environments.of(system, environment);
  let code = call(cString(path), argumentLists.of(system, argv), envp);
  if (code === "ENOEXEC" && isText(system, joinPath(stage.cwd ?? "", path))) {
    code = call(
      cString(SHELL),
      argumentLists.of(system, [SHELL, "--", path, ...argv.slice(1)]),
      envp,
    );
  }
  if (code !== undefined) throw startError(code, stage.argv[0]);
}

/** Asks the kernel, with no check of permissions. */
export function probeOf(system: System): Probe {
  return (path, as) => accessError(system, path, as);
}

function accessError(
  system: System,
  path: string,
  as: "directory" | "program",
): string | undefined {
  const canUse = (name: string): boolean => system.c.access(cString(name), X_OK) === 0;
  if (path === "") return "ENOENT";
  if (!canUse(as === "directory" ? joinPath(path, ".") : path)) return lastError(system);
  // Only a directory can be followed by a slash.
  return as === "program" && canUse(prefixOf(path)) ? "EACCES" : undefined;
}

/** Deno checks an absolute path with `..` dropped as text, so that is the path to run. */
function permittedPath(
  { libc, backend }: System,
  { argv: [name], cwd = "" }: Stage,
  path: string,
  environment: readonly string[],
): string {
  const command = normalize(joinPath(joinPath(backend.process.cwd() ?? ROOT, cwd), path));
  libc.checkPermission(
    hasEscapedBytes(command) ? { name: "run" } : { name: "run", command },
    "execve",
    name,
  );
  const loader = environment.find((entry: string) => LOADER_VARIABLE.test(entry));
  if (loader === undefined) return command;
  const reason = `Deno passes ${loader.split("=")[0]} on only with an unrestricted --allow-run`;
  throw new NotPermittedError("execve", name, reason);
}

/** As bash tells a script from a binary: by a NUL in the first line. */
function isText({ backend: { files } }: System, path: string): boolean {
  try {
    return closing(files, files.open(CWD, path, { read: true }), (fd: Fd): boolean => {
      const start = new Uint8Array(128), count = files.read(fd, start);
      return start.subarray(0, count).find((byte: number) => byte === 0 || byte === 0x0a) !== 0;
    });
  } catch (error) {
    if (error instanceof SysError) return false;
    throw error;
  }
}
