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
 * command. Whatever the script does, a build error included, is a result and not an error.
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
