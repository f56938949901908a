// The redirects of a command, and their checks.

import type { OpenFile } from "../files/open-file-types.ts";
import { UnsupportedError } from "../sys/errors.ts";
import { encodeName } from "../sys/names.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import type { FileMode } from "../sys/process/spawn.ts";
import { oneOf } from "../sys/validate.ts";
import { checkKeys, integerIn, withoutNul } from "./options.ts";

/**
 * What to connect one of the child's descriptors to.
 *
 * | Target                    | In a shell          | Meaning                                      |
 * | ------------------------- | ------------------- | -------------------------------------------- |
 * | `{ file, mode }`          | `<f`, `>f`, `>>f`   | a file; `mode` is needed above descriptor 2  |
 * | `{ data }`                | `<<EOF`             | text or bytes for the child to read          |
 * | a number                  | `2>&1`              | a copy of another of the child's descriptors |
 * | `{ fd }`                  |                     | one of this process's descriptors            |
 * | an open file              |                     | from `openFile`, at its offset; left open    |
 * | a web stream              |                     | read or written to its end, as by `pipeTo`   |
 * | `"inherit"`               |                     | our own descriptor of the same number        |
 * | `"pipe"`                  |                     | a pipe to us: input on 0, else output        |
 * | `{ pipe: "read" }`        |                     | a pipe that the child reads (or `"write"`s)  |
 * | `"null"`, `"close"`       | `>/dev/null`, `>&-` |                                              |
 *
 * - A web stream serves one run, and no blocking form. Input that the command does not read is
 *   cancelled. Output is closed before the run ends, or aborted after a timeout, an abort or a
 *   stream's error.
 * - Without FFI an open file passes through this process, which may read further than the child
 *   does. With FFI, so does the data of a FIFO whose other end is not there yet.
 * - If another process has a lease on a file, the child waits for its end in `/bin/sh`, within the
 *   `timeout`. This thread waits instead if the descriptor is above 9, if several stages read or
 *   overwrite the file, or if there is no shell.
 */
export type Redirect =
  | { readonly file: PathLike; readonly mode?: FileMode }
  | { readonly data: string | Uint8Array }
  | { readonly fd: number }
  | { readonly pipe: "read" | "write" }
  | ReadableStream<Uint8Array | string>
  | WritableStream<Uint8Array<ArrayBuffer>>
  | number
  | "inherit"
  | "pipe"
  | "null"
  | "close";

/** Redirects by the child's descriptor. */
export type Redirects = Readonly<Record<number, Redirect | undefined>>;

/** What we read or write on the child's behalf. */
export type Stream =
  | ReadableStream<Uint8Array | string>
  | WritableStream<Uint8Array<ArrayBuffer>>
  | OpenFile;

/** A redirect after its checks. */
export type Target =
  | { readonly kind: "file"; readonly path: string; readonly mode: FileMode }
  | { readonly kind: "data"; readonly bytes: Uint8Array }
  | { readonly kind: "fd"; readonly fd: number; readonly optional?: boolean }
  | { readonly kind: "stream"; readonly stream: Stream; readonly end: "read" | "write" }
  | { readonly kind: "copy"; readonly of: number }
  | { readonly kind: "pipe"; readonly end: "read" | "write" }
  | { readonly kind: "null" }
  | { readonly kind: "close" };

/** The highest descriptor that Linux allows by default. */
const MAX_FD = 2 ** 20 - 1;

/** `fd` if it can be a descriptor. */
export function descriptorNumber(fd: number): number {
  return integerIn("A descriptor", fd, 0, 2 ** 31 - 1);
}

/** The targets of `redirects`. */
export function toTargets(redirects: Redirects): ReadonlyMap<number, Target> {
  if (typeof redirects !== "object" || redirects === null) {
    throw new TypeError(`Redirects are an object such as { 2: 1 }; got ${String(redirects)}`);
  }
  const targets = new Map<number, Target>();
  for (const [key, redirect] of Object.entries(redirects)) {
    if (!/^\d+$/.test(key)) {
      throw new TypeError(`A redirect's key is a descriptor's number, such as 1; got "${key}"`);
    }
    const fd = integerIn("A descriptor", Number(key), 0, MAX_FD);
    if (redirect !== undefined) targets.set(fd, toTarget(fd, redirect));
  }
  return targets;
}

function toTarget(fd: number, redirect: Redirect): Target {
  const usual = fd === 0 ? "read" : "write";
  if (typeof redirect === "number") return { kind: "copy", of: descriptorNumber(redirect) };
  if (redirect === "pipe") return { kind: "pipe", end: usual };
  if (redirect === "null" || redirect === "close") return { kind: redirect };
  if (redirect === "inherit") return { kind: "fd", fd, optional: fd <= 2 };
  if (typeof redirect === "object" && redirect !== null) {
    if ("locked" in redirect) return streamTarget(fd, redirect);
    if ("fd" in redirect) return descriptorTarget(redirect, usual);
    if ("file" in redirect) {
      checkKeys("a file redirect", redirect, ["file", "mode"]);
      // A wrong guess would empty a file that was to be read.
      if (fd > 2 && redirect.mode === undefined) {
        throw new TypeError(`A file on descriptor ${fd} needs a mode: read, write or append`);
      }
      const mode = oneOf("mode", redirect.mode ?? usual, ["read", "write", "append"]);
      return { kind: "file", path: withoutNul(toPath(redirect.file), "A path"), mode };
    }
    if ("pipe" in redirect) {
      return { kind: "pipe", end: oneOf("pipe", redirect.pipe, ["read", "write"]) };
    }
    if ("data" in redirect) return { kind: "data", bytes: toBytes(redirect.data) };
  }
  throw new TypeError(
    `Descriptor ${fd} can go to { file }, { data }, { fd }, an open file, a web stream, a number, ` +
      `"pipe", "inherit", "null" or "close"; got ${JSON.stringify(redirect)}`,
  );
}

function streamTarget(fd: number, stream: Stream): Target {
  const isInput = "getReader" in stream;
  if (fd <= 2 && isInput !== (fd === 0)) {
    throw new TypeError(`Descriptor ${fd} takes a ${isInput ? "Writable" : "Readable"}Stream`);
  }
  return { kind: "stream", stream, end: isInput ? "read" : "write" };
}

function descriptorTarget(owner: { readonly fd: number }, end: "read" | "write"): Target {
  try {
    const fd = descriptorNumber(owner.fd);
    if (!("close" in owner)) return { kind: "fd", fd };
  } catch (error) {
    // Without FFI an open file has no descriptor.
    if (error instanceof UnsupportedError) {
      return { kind: "stream", stream: owner as OpenFile, end };
    }
    throw error;
  }
  return {
    kind: "fd",
    // Asked at each run: once it is closed, its number may be another file's.
    get fd(): number {
      return descriptorNumber(owner.fd);
    },
  };
}

/** The bytes of `data`. A string's are those of `encodeName`. */
export function toBytes(data: string | Uint8Array): Uint8Array {
  if (typeof data === "string") return encodeName(data);
  if (data instanceof Uint8Array) return data;
  throw new TypeError(`Data is a string or a Uint8Array; got ${String(data)}`);
}
