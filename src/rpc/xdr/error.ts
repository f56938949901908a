/**
 * What is wrong: the bytes end early (`truncated`), a length or depth is past its limit (`limit`),
 * or the bytes or the value are not of the type (`invalid`).
 */
export type XdrErrorKind = "truncated" | "limit" | "invalid";

/** Bytes that cannot be decoded, or a value that cannot be encoded. */
export class XdrError extends Error {
  /** Always `"XdrError"`. */
  override readonly name: string = "XdrError";
  /** What is wrong. */
  readonly kind: XdrErrorKind;
  /** The cause in words, without the path. */
  readonly reason: string;
  /** The field names and indexes that lead to the faulty value. */
  readonly path: readonly (string | number)[];

  /** The message is `reason`, after the path if there is one. */
  constructor(kind: XdrErrorKind, reason: string, path: readonly (string | number)[] = []) {
    super(path.length === 0 ? reason : `${path.join(".")}: ${reason}`);
    this.kind = kind;
    this.reason = reason;
    this.path = path;
  }
}

/** A longer path would only repeat a recursive type's fields. */
const MAX_PATH_DEPTH = 16;

/** `error`, now saying that it arose inside the field or element `step`. */
export function inside(step: string | number, error: unknown): unknown {
  if (!(error instanceof XdrError)) return error;
  return new XdrError(error.kind, error.reason, [step, ...error.path].slice(0, MAX_PATH_DEPTH));
}

/** The error for a value that is not what its codec takes. */
export function unexpected(wanted: string, value: unknown): XdrError {
  return new XdrError("invalid", `expected ${wanted}; got ${describe(value)}`);
}

/** Throws unless `length` is within `limit`. */
export function checkLength(length: number, limit: number): void {
  if (length > limit) throw new XdrError("limit", `length ${length} is over the limit of ${limit}`);
}

function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.slice(0, 40));
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  return Array.isArray(value) ? "an array" : "an object";
}
