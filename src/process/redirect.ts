// The redirects of a command, and their checks.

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
 * | `"pipe"`                  |                     | a pipe to us: input on 0, else output        |
 * | `{ pipe: "read" }`        |                     | a pipe that the child reads (or `"write"`s)  |
 * | `"null"`, `"close"`       | `>/dev/null`, `>&-` |                                              |
 */
export type Redirect =
  | { readonly file: PathLike; readonly mode?: FileMode }
  | { readonly data: string | Uint8Array }
  | { readonly fd: number }
  | { readonly pipe: "read" | "write" }
  | number
  | "pipe"
  | "null"
  | "close";

/** Redirects by the child's descriptor. */
export type Redirects = Readonly<Record<number, Redirect | undefined>>;

/** A redirect after its checks. */
export type Target =
  | { readonly kind: "file"; readonly path: string; readonly mode: FileMode }
  | { readonly kind: "data"; readonly bytes: Uint8Array }
  | { readonly kind: "fd"; readonly fd: number }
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
  if (typeof redirect === "object" && redirect !== null) {
    if ("fd" in redirect) return { kind: "fd", fd: descriptorNumber(redirect.fd) };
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
    `Descriptor ${fd} can go to { file }, { data }, { fd }, a number, "pipe", "null" or "close"; ` +
      `got ${JSON.stringify(redirect)}`,
  );
}

/** The bytes of `data`. A string's are those of `encodeName`. */
export function toBytes(data: string | Uint8Array): Uint8Array {
  if (typeof data === "string") return encodeName(data);
  if (data instanceof Uint8Array) return data;
  throw new TypeError(`Data is a string or a Uint8Array; got ${String(data)}`);
}
