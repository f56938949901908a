/**
 * Processes without a shell: pipelines, jobs, terminals, descriptors and signals. All but `cmd`,
 * `waitAny`, `cwd` and `getEnv` need `capabilities().processControl`, and throw an
 * `UnsupportedError` without it.
 *
 * @module
 */

export { SysError, UnsupportedError } from "../src/sys/errors.ts";
export type { PathLike } from "../src/sys/path.ts";
export * from "./process/command.ts";
export * from "./process/descriptors.ts";
export * from "./process/environment.ts";
export * from "./process/io.ts";
export * from "./process/self.ts";
export * from "./process/signals.ts";
export * from "./process/terminals.ts";
