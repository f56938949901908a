import type * as fs from "node:fs";
import type process from "node:process";
import type { Clock } from "../../src/sys/clock.ts";
import type { Process } from "../../src/sys/process/current.ts";

/** The JavaScript runtime whose file API is under the fallback. */
export interface Runtime {
  readonly name: "deno" | "bun" | "node";
  readonly clock: Clock;
  readonly process: Process;
  /** Node's `process` and `fs`, which cost Deno time to load. */
  nodeProcess(): typeof process;
  nodeFs(): typeof fs;
  /** Whether this is allowed in full. Only Deno restricts. */
  isPermitted(descriptor: Deno.PermissionDescriptor): boolean;
}
