// The working directory and the environment.

import { backendOf } from "../../runtime/binding.ts";
import { allVariables, oneVariable } from "../../src/sys/process/env.ts";

/**
 * The working directory, as the system has it now. Like every path here, it keeps bytes that are
 * not UTF-8, and on Windows it has slashes.
 *
 * @throws {SysError} ENOENT if it was removed. EILSEQ if it is not UTF-8, on Deno without FFI.
 * @example
 * ```ts
 * import { cwd, withCwd } from "underfoot/process";
 *
 * console.log(withCwd("/usr", () => cwd())); // => /usr
 * ```
 */
export function cwd(this: unknown): string {
  return backendOf(this).process.getcwd();
}

/**
 * The value of an environment variable, or `undefined` if it is unset. Bytes that are not UTF-8 are
 * kept as `decodeName` keeps them. On Windows the case of `name` does not matter.
 *
 * @throws {SysError} EACCES if Deno may not read it. EILSEQ if its bytes cannot be known.
 * @throws {TypeError} If `name` is empty, or holds `=` or NUL.
 * @example
 * ```ts
 * import { getEnv } from "underfoot/process";
 *
 * console.log(getEnv("APP_PORT") ?? "8080"); // => 8080
 * ```
 */
export function getEnv(this: unknown, name: string): string | undefined;
/**
 * A copy of all environment variables, with bytes that are not UTF-8 kept. Deno without FFI or
 * `--allow-all` does not show a variable that has such bytes.
 *
 * @throws {SysError} EACCES unless Deno may read all. EILSEQ if the bytes of one cannot be known.
 * @example
 * ```ts
 * import { getEnv } from "underfoot/process";
 *
 * console.log("PATH" in getEnv()); // => true
 * ```
 */
export function getEnv(this: unknown): Record<string, string>;
export function getEnv(
  this: unknown,
  ...args: string[]
): string | undefined | Record<string, string> {
  const { process } = backendOf(this);
  // A name that is undefined by mistake must not give them all.
  return args.length === 0 ? allVariables(process) : oneVariable(process, args[0]);
}
