// Calls and their outcomes as bytes: the length of some JSON, the JSON, and at most one byte array.

import { SysError } from "../../src/sys/errors.ts";
import { CWD } from "../../src/sys/files.ts";

/** What JSON cannot hold is an object with one of these keys. */
interface Tagged {
  readonly $bigint?: string;
  readonly $bytes?: number;
  readonly $sys?: [code: string, syscall: string, path: string | null, reason: string];
  readonly $error?: string;
  readonly fd?: number;
}

/** In a result: the word that has the length of its part of the outcome, and that part's first byte. */
export const PART_BYTES = 2, PART_START = 12;

const encoder = /* @__PURE__ */ new TextEncoder(), decoder = /* @__PURE__ */ new TextDecoder();

/** Writes `value` at the start of `into`, and returns its length; nothing if it does not fit. */
export function encode(value: unknown, into: Uint8Array): number | undefined {
  const arrays: Uint8Array[] = [], text = JSON.stringify(pack(value, arrays));
  const { read, written } = encoder.encodeInto(text, into.subarray(4)), [bytes = []] = arrays;
  const length = 4 + written + bytes.length;
  if (read < text.length || length > into.length) return undefined;
  for (let i = 0; i < 4; i++) into[i] = written >> 8 * i;
  into.set(bytes, 4 + written);
  return length;
}

/** The value at the start of `from`. Its byte array is a view of `from`, unless `own` makes another. */
export function decode(from: Uint8Array, own = (bytes: Uint8Array): unknown => bytes): unknown {
  const end = 4 + (from[0] | from[1] << 8 | from[2] << 16 | from[3] << 24);
  // A copy, since not every runtime decodes shared memory.
  const value = JSON.parse(decoder.decode(from.slice(4, end)));
  return unpack(value, (length: number): unknown => own(from.subarray(end, end + length)));
}

function pack(value: unknown, arrays: Uint8Array[]): unknown {
  if (typeof value === "bigint") return { $bigint: `${value}` };
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map((item: unknown) => pack(item, arrays));
  if (value instanceof Uint8Array) return arrays.push(value) && { $bytes: value.length };
  if (value instanceof SysError) {
    return { $sys: [value.code, value.syscall, value.path, value.reason] };
  }
  if (value instanceof Error) return { $error: value.stack ?? value.message };
  const packed: Record<string, unknown> = {};
  for (const key in value) packed[key] = pack(value[key as keyof object], arrays);
  return packed;
}

function unpack(value: unknown, bytesOf: (length: number) => unknown): unknown {
  if (typeof value !== "object" || value === null) return value ?? undefined;
  if (Array.isArray(value)) return value.map((item: unknown) => unpack(item, bytesOf));
  const { $bigint, $bytes, $sys, $error, fd } = value as Tagged;
  if ($bigint !== undefined) return BigInt($bigint);
  if ($bytes !== undefined) return bytesOf($bytes);
  if ($sys !== undefined) return new SysError($sys[0], $sys[1], $sys[2] ?? undefined, $sys[3]);
  if ($error !== undefined) return new Error(`A Worker failed in its task: ${$error}`);
  if (fd === CWD.fd) return CWD;
  const fields = value as Record<string, unknown>;
  for (const key in fields) fields[key] = unpack(fields[key], bytesOf);
  return fields;
}
