// Checks the options of `sandbox`, and resolves their paths before a chdir could change them.

import { checkBoolean } from "../../src/files/transfer.ts";
import type { Redirect } from "../../src/process/redirect.ts";
import type { Backend } from "../../src/sys/backend.ts";
import { ifPossible, SysError, withPath } from "../../src/sys/errors.ts";
import { CWD } from "../../src/sys/files.ts";
import { dirName, isRoot, type PathLike, prefixOf, toPath } from "../../src/sys/path.ts";
import { fullPath, realPath } from "../../src/sys/real-path.ts";
import { checkOptionNames, duration, wholeNumber } from "../../src/sys/validate.ts";
import { COMMAND } from "./builder/build.ts";
import type { SandboxOptions } from "./types.ts";

/** The engine starts with about 2 MB. */
export const MIN_MEMORY = 4 * 2 ** 20;

// deno-fmt-ignore
const NAMES: readonly (keyof SandboxOptions)[] = [
  "args", "dirs", "readOnly", "importFrom", "net", "env", "stdin", "capture", "timeout", "memory",
  "maxBytes", "signal", "out", "run",
];
const FLAGS = ["net", "capture", "run"] as const;
/** What stands between a directory and its name, for wasmtime too. */
const AS = "::";

/** `out` is the script itself. */
export class OverwritesScriptError extends TypeError {}

/** A directory that the script is given. */
export interface Grant {
  /** Its real path. */
  readonly path: string;
  /** The same for wasmtime, or else the path as it was given, from `startIn`. */
  readonly argument: string;
  /** What the script calls it. */
  readonly name: string;
  readonly readOnly: boolean;
}

/** The options after their checks, with defaults. */
export interface Settings {
  /** The script as it was named, and its real path or `COMMAND`. */
  readonly name: string;
  readonly script: string;
  readonly args: readonly string[];
  readonly grants: readonly Grant[];
  /** Ours, unless some directory has a name of its own, where our paths do not apply. */
  readonly cwd: string | undefined;
  /** Where wasmtime starts, if that matters. */
  readonly startIn: string | undefined;
  /** Missing if it may import code from anywhere. */
  readonly importFrom: readonly string[] | undefined;
  readonly net: boolean;
  readonly env: Readonly<Record<string, string>>;
  readonly stdin: Redirect;
  readonly capture: boolean;
  readonly timeout: number;
  readonly memory: number;
  readonly maxBytes: number;
  readonly signal: AbortSignal | undefined;
  readonly out: string | undefined;
  readonly run: boolean;
}

/** The settings for running `script`. Throws if an option is wrong or a path is missing. */
export function toSettings(backend: Backend, script: PathLike, options: SandboxOptions): Settings {
  checkOptionNames("sandbox", options, NAMES);
  for (const name of FLAGS) checkBoolean(name, options[name] ?? undefined);
  const name = toPath(script), { process } = backend;
  const real = name === COMMAND ? name : existing(backend, name, "file");
  const given = [...listOf("dirs", options.dirs), ...listOf("readOnly", options.readOnly)];
  const writable = options.dirs?.length ?? 0;
  const grants = given.map((directory: PathLike, index: number): Grant => {
    return toGrant(backend, directory, index >= writable, given.length > writable);
  });
  const both = grants.find(({ path, readOnly }: Grant) =>
    readOnly && grants.some((other: Grant) => other.path === path && !other.readOnly)
  );
  if (both) {
    throw new SysError("EINVAL", "sandbox", both.path, "Given as writable and as read-only");
  }
  const out = options.out === undefined ? undefined : toPath(options.out);
  if (out !== undefined && ifPossible(() => realPath(backend, out)) === real) {
    throw new OverwritesScriptError("the component would overwrite the script");
  }
  const importFrom = listOf("importFrom", options.importFrom)
    .map((directory: PathLike) => existing(backend, toPath(directory), "directory"));
  if (options.importFrom === undefined && real !== COMMAND) importFrom.push(dirName(real));
  const variables = Object.entries(options.env ?? {}).filter(([, value]) => value !== undefined);
  return {
    name,
    script: real,
    args: listOf("args", options.args).map((argument: string) => text("An argument", argument)),
    grants,
    cwd: given.some(hasName) ? undefined : process.cwd(),
    startIn: grants.some(({ path, argument }) => path !== argument) ? process.getcwd() : undefined,
    importFrom: options.importFrom && importFrom.some(isRoot) ? undefined : importFrom,
    net: options.net ?? false,
    env: Object.fromEntries(variables.map(([name, value]) => [name, text(name, value!)])),
    stdin: toRedirect(options.stdin),
    capture: options.capture ?? true,
    timeout: duration("timeout", options.timeout ?? Infinity),
    memory: wholeNumber("memory", options.memory ?? Infinity, MIN_MEMORY),
    maxBytes: wholeNumber("maxBytes", options.maxBytes ?? 2 ** 27, 0),
    signal: options.signal,
    out: out && fullPath(process, out),
    run: options.run ?? true,
  };
}

/** The deepest of `grants` that is, or holds, the real `path`. */
export function grantOf(grants: readonly Grant[], path: string): Grant | undefined {
  return grants.filter((grant: Grant) => prefixOf(path).startsWith(prefixOf(grant.path)))
    .sort((a: Grant, b: Grant) => b.path.length - a.path.length)[0];
}

/** Whether wasmtime can take `text` on its command line. */
export function isUtf8(text: string): boolean {
  return !/\p{Cs}/u.test(text);
}

function hasName(directory: PathLike): directory is string {
  return typeof directory === "string" && directory.includes(AS);
}

function toGrant(backend: Backend, directory: PathLike, readOnly: boolean, mounts: boolean): Grant {
  const whole = toPath(directory), cut = hasName(directory) ? whole.indexOf(AS) : -1;
  // Cut at the colons, this one's path would give another directory.
  const isCut = cut >= 0 && !ifPossible(() => backend.files.stat(CWD, whole, false));
  const given = isCut ? whole.slice(0, cut) : whole, path = existing(backend, given, "directory");
  const name = isCut ? whole.slice(cut + AS.length) : whole;
  // A relative path could lead past the mounts, through the working directory.
  const argument = (mounts ? [path] : [path, given]).find((one) =>
    isUtf8(one) && !one.includes(AS)
  );
  if (argument !== undefined && isUtf8(name)) return { path, argument, name, readOnly };
  const reason = `wasmtime takes no directory whose path is not UTF-8, or has "${AS}"`;
  throw new SysError("EINVAL", "sandbox", whole, reason);
}

function existing(backend: Backend, path: string, type: "file" | "directory"): string {
  try {
    const { files } = backend, isDirectory = files.stat(CWD, path, true).type === "directory";
    if (type === "directory") files.close(files.openDir(CWD, path, true).fd);
    else if (isDirectory) throw new SysError("EISDIR", "open");
    return realPath(backend, path);
  } catch (error) {
    throw withPath(error, path);
  }
}

function toRedirect(stdin: SandboxOptions["stdin"]): Redirect {
  if (stdin === undefined) return "null";
  if (typeof stdin === "string" || stdin instanceof Uint8Array) return { data: stdin };
  if (typeof stdin === "object" && stdin && ("getReader" in stdin || "fd" in stdin)) return stdin;
  throw new TypeError("stdin must be a string, a Uint8Array, a ReadableStream or have an fd");
}

function listOf<T>(name: string, list: readonly T[] = []): readonly T[] {
  if (Array.isArray(list)) return list;
  throw new TypeError(`${name} must be an array; got ${JSON.stringify(list)}`);
}

function text(what: string, value: string): string {
  if (typeof value === "string" && isUtf8(value) && !value.includes("\0")) return value;
  throw new TypeError(
    `${what} must be a string of UTF-8 without NUL; got ${JSON.stringify(value)}`,
  );
}
