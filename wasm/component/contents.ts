// Reading and writing an open file.

import { SysError } from "../../src/sys/errors.ts";
import type { Fd } from "../../src/sys/files.ts";
import { handleOf, onFd } from "./handles.ts";
import type { Descriptor } from "./wasi.ts";

const MAX_TRANSFER = 2 ** 20;

/** As `Files.read`. */
export function read(fd: Fd, into: Uint8Array, position?: number): number {
  if (!handleOf("read", fd).descriptor || into.length === 0) return 0;
  return onFd("read", fd, (descriptor, handle) => {
    const length = BigInt(Math.min(into.length, MAX_TRANSFER));
    let bytes: Uint8Array, atEnd: boolean;
    try {
      // A read that is interrupted may give nothing, which our callers would take for the end.
      do [bytes, atEnd] = descriptor.read(length, BigInt(position ?? handle.offset)); while (
        bytes.length === 0 && !atEnd
      );
    } catch (error) {
      throw descriptor.stat().type === "directory" ? new SysError("EISDIR", "read") : error;
    }
    into.set(bytes);
    if (position === undefined) handle.offset += bytes.length;
    return bytes.length;
  });
}

/** As `Files.write`. */
export function write(fd: Fd, bytes: Uint8Array, position?: number): number {
  return onFd("write", fd, (descriptor, handle) => {
    const part = bytes.subarray(0, MAX_TRANSFER);
    if (handle.appends) return append(descriptor, part);
    const count = Number(descriptor.write(part, BigInt(position ?? handle.offset)));
    if (position === undefined) handle.offset += count;
    return count;
  });
}

/** Only a stream writes at the end in one step. */
function append(descriptor: Descriptor, bytes: Uint8Array): number {
  const stream = descriptor.appendViaStream();
  try {
    const part = bytes.subarray(0, Number(stream.checkWrite()));
    stream.write(part);
    stream.blockingFlush();
    return part.length;
  } finally {
    stream[Symbol.dispose]();
  }
}
