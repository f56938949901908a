// Making and changing descriptors.

import {
  type Descriptor,
  type DescriptorLike,
  openPipe,
  owned,
  type Pipe,
  toFd,
} from "../../src/process/descriptor.ts";
import { descriptorsOf } from "../../src/process/io.ts";
import { checkKeys, integerIn } from "../../src/process/options.ts";
import type { DescriptorFlags, DescriptorState, Whence } from "../../src/sys/process/control.ts";
import { oneOf } from "../../src/sys/validate.ts";
import { processes } from "./backend.ts";

export type { Descriptor, DescriptorLike, Pipe } from "../../src/process/descriptor.ts";
export type {
  AccessMode,
  DescriptorFlags,
  DescriptorState,
  Whence,
} from "../../src/sys/process/control.ts";

const descriptors = (self: unknown) => descriptorsOf(processes(self));

/**
 * A new pipe. Both ends block and are close-on-exec.
 *
 * @throws {SysError} EMFILE if there are too many open files.
 * @example
 * ```ts
 * import { cmd, pipe, readAll } from "underfoot/process";
 *
 * using ends = pipe();
 * await cmd("echo", "hi").redirect({ 1: ends.writer }).run();
 * ends.writer.close();
 * console.log((await readAll(ends.reader)).length); // => 3
 * ```
 */
export function pipe(this: unknown): Pipe {
  return openPipe(descriptors(this));
}

/**
 * A close-on-exec copy of a descriptor, numbered 3 or higher.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { dup, writeAll } from "underfoot/process";
 *
 * using copy = dup(1);
 * await writeAll(copy, "hello\n"); // => hello
 * ```
 */
export function dup(this: unknown, descriptor: DescriptorLike): Descriptor {
  return owned(descriptors(this), descriptors(this).dup(toFd(descriptor)));
}

/**
 * Makes `target` a copy of `descriptor`, closing what it was. It is not close-on-exec.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { dup, dup2, writeAll } from "underfoot/process";
 *
 * using saved = dup(1);
 * dup2(2, 1);
 * await writeAll(1, "to standard error\n");
 * dup2(saved, 1);
 * await writeAll(1, "back\n"); // => back
 * ```
 */
export function dup2(this: unknown, descriptor: DescriptorLike, target: DescriptorLike): void {
  descriptors(this).dup2(toFd(descriptor), toFd(target));
}

/**
 * A descriptor's close-on-exec and status flags, and its access mode.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { descriptorFlags, pipe } from "underfoot/process";
 *
 * using ends = pipe();
 * console.log(descriptorFlags(ends.reader).closeOnExec); // => true
 * console.log(descriptorFlags(ends.writer).access); // => write
 * ```
 */
export function descriptorFlags(this: unknown, descriptor: DescriptorLike): DescriptorState {
  return descriptors(this).flags(toFd(descriptor));
}

/**
 * Changes the flags that are given, and leaves the others. It takes what `descriptorFlags` gave for
 * any descriptor, and leaves the access mode as it is.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { descriptorFlags, pipe, setDescriptorFlags } from "underfoot/process";
 *
 * using ends = pipe();
 * setDescriptorFlags(ends.reader, { nonBlocking: true });
 * console.log(descriptorFlags(ends.reader).nonBlocking); // => true
 * ```
 */
export function setDescriptorFlags(
  this: unknown,
  descriptor: DescriptorLike,
  flags: Partial<DescriptorFlags>,
): void {
  checkKeys("a descriptor", flags, ["closeOnExec", "nonBlocking", "append", "access"]);
  if (Object.keys(flags).join() === "access") {
    throw new TypeError("A descriptor's access cannot be changed; open the file again");
  }
  descriptors(this).setFlags(toFd(descriptor), flags);
}

/**
 * Moves a descriptor's offset, and returns the new one.
 *
 * @throws {SysError} ESPIPE on a pipe or a socket.
 * @example
 * ```ts
 * import { openSync } from "node:fs";
 * import { seek } from "underfoot/process";
 *
 * console.log(seek(openSync("logs/app.log", "r"), 0, "end")); // => 16
 * ```
 */
export function seek(
  this: unknown,
  descriptor: DescriptorLike,
  offset: number,
  whence: Whence = "start",
): number {
  const { MAX_SAFE_INTEGER: most } = Number,
    from = oneOf("whence", whence, ["start", "current", "end"]);
  return descriptors(this).seek(toFd(descriptor), integerIn("offset", offset, -most, most), from);
}
