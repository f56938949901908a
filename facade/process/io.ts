// Waiting for descriptors, and reading and writing them.

import type { DescriptorLike } from "../../src/process/descriptor.ts";
import {
  finish,
  finishSync,
  type IoOptions,
  readSteps,
  type ReadyOptions,
  readySteps,
  type Watched,
  writeSteps,
} from "../../src/process/io.ts";
import { toBytes } from "../../src/process/redirect.ts";
import { processes } from "./backend.ts";

export type { IoOptions, ReadyOptions, Watched } from "../../src/process/io.ts";

/**
 * Waits until any of `watched` can be read (or written) without waiting, and returns those that
 * can: none after a timeout. A descriptor at its end counts as ready, but not for
 * `event: "exception"`. It takes the place of select(2).
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { pipe, ready, writeAll } from "underfoot/process";
 *
 * using ends = pipe();
 * console.log((await ready([ends.reader], { timeout: 10 })).length); // => 0
 * await writeAll(ends.writer, "x");
 * console.log((await ready([ends.reader])).length); // => 1
 * ```
 */
export async function ready<T extends Watched>(
  this: unknown,
  watched: readonly T[],
  options: ReadyOptions = {},
): Promise<T[]> {
  const backend = processes(this);
  return await finish(backend, readySteps(backend, watched, options), options);
}

/**
 * As `ready`, but blocks.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { pipe, readySync, writeAllSync } from "underfoot/process";
 *
 * using ends = pipe();
 * console.log(readySync([ends.reader], { timeout: 10 }).length); // => 0
 * writeAllSync(ends.writer, "x");
 * console.log(readySync([ends.reader]).length); // => 1
 * ```
 */
export function readySync<T extends Watched>(
  this: unknown,
  watched: readonly T[],
  options: ReadyOptions = {},
): T[] {
  const backend = processes(this);
  return finishSync(backend, readySteps(backend, watched, options), options);
}

/**
 * Waits for input and returns what has come, up to `length` bytes and 64 KiB. Empty at the end. It
 * waits whatever a terminal's `readTimeout` is; give it a `signal`.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { pipe, readSome, writeAll } from "underfoot/process";
 *
 * using ends = pipe();
 * await writeAll(ends.writer, "abc");
 * console.log((await readSome(ends.reader)).length); // => 3
 * ```
 */
export async function readSome(
  this: unknown,
  descriptor: DescriptorLike,
  length: number = Infinity,
  options: IoOptions = {},
): Promise<Uint8Array> {
  const backend = processes(this);
  return await finish(backend, readSteps(backend, descriptor, length, false), options);
}

/**
 * As `readSome`, but blocks.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { pipe, readSomeSync, writeAllSync } from "underfoot/process";
 *
 * using ends = pipe();
 * writeAllSync(ends.writer, "abc");
 * console.log(readSomeSync(ends.reader).length); // => 3
 * ```
 */
export function readSomeSync(
  this: unknown,
  descriptor: DescriptorLike,
  length: number = Infinity,
  options: IoOptions = {},
): Uint8Array {
  const backend = processes(this);
  return finishSync(backend, readSteps(backend, descriptor, length, false), options);
}

/**
 * Reads until it has `length` bytes, or to the end. It never reads more than that.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { pipe, readAll, writeAll } from "underfoot/process";
 *
 * using ends = pipe();
 * await writeAll(ends.writer, "headbody");
 * console.log((await readAll(ends.reader, 4)).length); // => 4
 * ```
 */
export async function readAll(
  this: unknown,
  descriptor: DescriptorLike,
  length: number = Infinity,
  options: IoOptions = {},
): Promise<Uint8Array> {
  const backend = processes(this);
  return await finish(backend, readSteps(backend, descriptor, length, true), options);
}

/**
 * As `readAll`, but blocks.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { pipe, readAllSync, writeAllSync } from "underfoot/process";
 *
 * using ends = pipe();
 * writeAllSync(ends.writer, "headbody");
 * console.log(readAllSync(ends.reader, 4).length); // => 4
 * ```
 */
export function readAllSync(
  this: unknown,
  descriptor: DescriptorLike,
  length: number = Infinity,
  options: IoOptions = {},
): Uint8Array {
  const backend = processes(this);
  return finishSync(backend, readSteps(backend, descriptor, length, true), options);
}

/**
 * Writes all of `data`, waiting for room as needed.
 *
 * @throws {SysError} EPIPE if the reader has gone.
 * @example
 * ```ts
 * import { writeAll } from "underfoot/process";
 *
 * await writeAll(1, "hello\n"); // => hello
 * ```
 */
export async function writeAll(
  this: unknown,
  descriptor: DescriptorLike,
  data: string | Uint8Array,
  options: IoOptions = {},
): Promise<void> {
  const backend = processes(this);
  return await finish(backend, writeSteps(backend, descriptor, toBytes(data)), options);
}

/**
 * As `writeAll`, but blocks.
 *
 * @throws {SysError} EPIPE if the reader has gone.
 * @example
 * ```ts
 * import { writeAllSync } from "underfoot/process";
 *
 * writeAllSync(1, "hello\n"); // => hello
 * ```
 */
export function writeAllSync(
  this: unknown,
  descriptor: DescriptorLike,
  data: string | Uint8Array,
  options: IoOptions = {},
): void {
  const backend = processes(this);
  return finishSync(backend, writeSteps(backend, descriptor, toBytes(data)), options);
}
