/**
 * Running a script that you do not trust, in wasmtime.
 *
 * @module
 */

import { defaultBackend } from "../runtime/binding.ts";
import * as launcher from "../runtime/sandbox/sandbox.ts";
import type { SandboxOptions, SandboxResult } from "../runtime/sandbox/types.ts";
import { withLocks } from "../runtime/with-locks.ts";
import type { PathLike } from "../src/sys/path.ts";
import { cmd } from "./process.ts";

export type { SandboxOptions, SandboxReason, SandboxResult } from "../runtime/sandbox/types.ts";
export { SysError, UnsupportedError } from "../src/sys/errors.ts";
export type { PathLike } from "../src/sys/path.ts";

/**
 * Builds a TypeScript or JavaScript file into a WASI 0.2 component, and runs it in wasmtime with
 * only what `options` give it. `script` may also be a component, or `"underfoot:cli"` for the
 * command. Whatever the script does, a build error included, is a result and not an error. wasmtime
 * ends with this program wherever a command's `cleanup` works.
 *
 * wasmtime is found on PATH or in `~/.wasmtime/bin`. The build tools are in `underfoot/tools` under
 * `$XDG_CACHE_HOME` or `~/.cache`, or at their exact versions in a `node_modules` above underfoot.
 * Up to 512 MB of components are cached beside them. A repeat only checks that no input has
 * changed, unless it cannot be sure, as with `extends` or `paths` in a tsconfig.json. From a URL,
 * underfoot's sources come from Deno's cache, so `--reload` updates them.
 *
 * Besides the language, a script has:
 *
 * - `process` with `argv`, `env`, `cwd`, `exit`, `exitCode`, `on("exit")`, `hrtime`, `nextTick`,
 *   `stdout.write` and `stderr.write`. `process.stdin` is an async iterable of bytes; for the text
 *   readers `0` is faster.
 * - `console` (whose `table` is `log`), timers, `queueMicrotask`, `AbortController`, `atob`,
 *   `btoa`, `URL`, `crypto.getRandomValues`, `crypto.randomUUID`, `performance.now`, `TextEncoder`
 *   and `TextDecoder`.
 * - If its text mentions them: `Buffer` (from the package buffer), web streams
 *   (web-streams-polyfill), and `URLSearchParams`, `structuredClone` and `AsyncDisposableStack`
 *   (core-js). International host names come with `URLSearchParams`.
 *
 * `node:path` lacks `win32` and `matchesGlob`, and an `async` function made by `eval` never
 * resumes.
 *
 * @throws {SysError} If the script or a directory is missing.
 * @throws {UnsupportedError} If `readOnly` cannot be enforced here. Nothing has run then.
 * @throws {Error} If wasmtime or a build tool is missing. The message has the line that installs it.
 * @example
 * ```ts
 * import { writeFile } from "underfoot/files";
 * import { sandbox } from "underfoot/sandbox";
 *
 * writeFile("spin.ts", 'console.log("started"); for (;;);');
 * const { reason, stdout } = await sandbox("spin.ts", { readOnly: ["logs"], timeout: 1000 });
 * console.log(reason, stdout.trim()); // => timeout started
 * ```
 */
export async function sandbox(
  script: PathLike,
  options: SandboxOptions = {},
): Promise<SandboxResult> {
  return await launcher.sandbox(withLocks(defaultBackend()), cmd, script, options);
}
