// The environment, without loss. The runtime is asked first, since only it knows what the program
// has changed. Where bytes are not UTF-8, Node and Bun put U+FFFD and Deno fails. Such a variable is
// then taken from the C library on Deno with FFI, and else from /proc/self/environ.

import { checkPermission } from "../ffi/deno-permissions.ts";
import { SysError } from "../src/sys/errors.ts";
import { decodeName, encodeName, hasEscapedBytes } from "../src/sys/names.ts";
import { IS_WINDOWS } from "../src/sys/platform.ts";
import type { Environment } from "../src/sys/process/current.ts";
import { builtin, isPermitted, nodeProcess, RUNTIME } from "./host.ts";

const onDeno = RUNTIME === "deno";
let atStart: string[] | undefined;
let last = { names: [] as string[], values: [] as unknown[], entries: [] as string[] };

/** The runtime's environment. `environ` reads the C library's, if the runtime keeps that current. */
export function runtimeEnvironment(environ?: () => string[]): Environment {
  return {
    env(name: string): string | undefined {
      if (!/^[^=\0]+$/.test(name) || !isPermitted(permissionFor(name))) return undefined;
      const value = isUnsure(name) ? null : fromRuntime(name);
      if (value !== null) return value;
      const entries = environ?.() ?? (unsureAtStart() && restoredEntries());
      if (entries) return entries.find((entry) => nameOf(entry) === name)?.slice(name.length + 1);
      const needs = onDeno ? "FFI or --allow-all" : "/proc";
      const reason = `The variable ${JSON.stringify(name)} ` +
        (IS_WINDOWS ? "is not valid UTF-16" : `may not be UTF-8; reading its bytes needs ${needs}`);
      throw new SysError("EILSEQ", "getenv", undefined, reason);
    },
    environment: environ ?? restoredEntries,
    checkEnv,
  };
}

function checkEnv(name?: string): void {
  if (onDeno) checkPermission(permissionFor(name), "getenv");
}

/** Deno would take a name that is not UTF-8 for another one. */
function permissionFor(variable?: string): Deno.PermissionDescriptor {
  return variable && !hasEscapedBytes(variable) ? { name: "env", variable } : { name: "env" };
}

/** Whether the runtime may mistake `text` for other bytes. Windows has UTF-16, and no bytes. */
function isUnsure(text: string): boolean {
  return !IS_WINDOWS && (onDeno ? hasEscapedBytes(text) : /[\udc80-\udcff\ufffd]/u.test(text));
}

/** The value as the runtime has it, or `null` if bytes may have been lost. */
function fromRuntime(name: string): string | undefined | null {
  try {
    const value = onDeno ? Deno.env.get(name) : nodeProcess().env[name] ?? inAnotherCase(name);
    if (typeof value !== "string") return undefined;
    return !onDeno && !IS_WINDOWS && value.includes("\ufffd") ? null : value;
  } catch (error) {
    if ((error as Error).name === "InvalidData") return null;
    throw error;
  }
}

/** On Windows, a Worker's copy of `process.env` minds the case of names. */
function inAnotherCase(name: string): string | undefined {
  if (!IS_WINDOWS || builtin("worker_threads").isMainThread) return undefined;
  const wanted = name.toUpperCase();
  return Object.entries(nodeProcess().env).find(([key]) => key.toUpperCase() === wanted)?.[1];
}

/** The runtime's entries, with the bytes that it has lost if /proc has them. */
function restoredEntries(): string[] {
  checkEnv();
  const entries = visibleEntries(onDeno ? Deno.env.toObject() : nodeProcess().env);
  // Node leaves out a variable whose name is not UTF-8, and Deno also one whose value is not.
  const hidden = RUNTIME === "bun" ? [] : unsureAtStart()?.filter((entry: string): boolean => {
    const name = nameOf(entry);
    return hasEscapedBytes(name) || (onDeno && fromRuntime(name) === null);
  });
  return hidden?.length ? [...new Set([...entries, ...hidden])] : entries;
}

/** The same array for as long as `env` is unchanged, since every command that starts needs it. */
function visibleEntries(env: Readonly<Record<string, string | undefined>>): string[] {
  const names = Object.keys(env), values = names.map((name: string) => env[name]);
  const isSame = (name: string, at: number): boolean =>
    name === last.names[at] && values[at] === last.values[at];
  if (names.length === last.names.length && names.every(isSame)) return last.entries;
  const entries = names.flatMap((name: string, at: number): string[] => {
    // Windows keeps each drive's working directory under a name such as `=C:`.
    if (values[at] === undefined || name[0] === "=") return [];
    const entry = `${name}=${values[at]}`;
    return !onDeno && entry.includes("\ufffd") ? originalsOf(entry) : [entry];
  });
  last = { names, values, entries };
  return entries;
}

/** What an entry with U+FFFD stands for, unless it was changed. Bun has one for all names alike. */
function originalsOf(entry: string): string[] {
  const lossy = (text: string): string =>
    new TextDecoder("utf-8", { ignoreBOM: true }).decode(encodeName(text));
  const alike = unsureAtStart()?.filter((one: string) => lossy(nameOf(one)) === nameOf(entry));
  return alike?.some((one: string): boolean => lossy(one) === entry) ? alike : [entry];
}

/** Of the entries that the process started with, those that are `isUnsure`. */
function unsureAtStart(): string[] | undefined {
  const path = "/proc/self/environ";
  // Deno must not prompt. It also wants --allow-all, but only refuses without that.
  if (IS_WINDOWS || !isPermitted({ name: "env" }) || !isPermitted({ name: "read", path })) return;
  if (atStart) return atStart;
  try {
    const bytes = onDeno ? Deno.readFileSync(path) : builtin("fs").readFileSync(path);
    return atStart = decodeName(bytes).split("\0").filter(isUnsure);
  } catch {
    // There is no /proc, or the runtime's permissions close it.
    return undefined;
  }
}

function nameOf(entry: string): string {
  return entry.split("=", 1)[0];
}
