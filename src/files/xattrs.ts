import type { FileRef, Files } from "../sys/files.ts";
import { decodeName, encodeName } from "../sys/names.ts";

/** Linux's limits, for which its own errors are "out of range" and "argument list too long". */
const MAX_NAME = 255, MAX_VALUE = 65536;

/** The value of an extended attribute; nothing if the file has no such one. */
export function getXattr(
  files: Files,
  file: FileRef,
  name: string | Uint8Array,
): Uint8Array | undefined {
  return files.getXattr(file, toName(name));
}

/** Adds or replaces an extended attribute. */
export function setXattr(
  files: Files,
  file: FileRef,
  name: string | Uint8Array,
  value: string | Uint8Array,
): void {
  const bytes = toBytes("value", value);
  if (bytes.length > MAX_VALUE) {
    throw new RangeError(`An attribute holds at most ${MAX_VALUE} bytes; got ${bytes.length}`);
  }
  files.setXattr(file, toName(name), bytes);
}

/** Removes an extended attribute. */
export function removeXattr(files: Files, file: FileRef, name: string | Uint8Array): void {
  files.setXattr(file, toName(name), undefined);
}

function toName(given: string | Uint8Array): string {
  const bytes = toBytes("name", given), name = decodeName(bytes);
  // Without a namespace, a lookup would just find nothing.
  if (/^[^.\0]+\.[^\0]+$/.test(name) && bytes.length <= MAX_NAME) return name;
  throw new RangeError(
    `An attribute's name has a namespace, as in "user.note", no NUL, and at most ${MAX_NAME} ` +
      `bytes; got ${JSON.stringify(name)}`,
  );
}

function toBytes(what: string, given: string | Uint8Array): Uint8Array {
  if (typeof given === "string") return encodeName(given);
  if (given instanceof Uint8Array) return given;
  throw new TypeError(`An attribute's ${what} is a string or a Uint8Array; got ${String(given)}`);
}
