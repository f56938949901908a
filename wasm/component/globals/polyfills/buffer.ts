// The global `Buffer`, and the module `node:buffer`. The package lacks base64url, and its loops over
// bytes are slow in QuickJS, so text goes through the engine's own functions.

// With the file's name, so that nothing takes it for Node's module.
import library from "buffer/index.js";

type Call = (this: unknown, ...args: unknown[]) => unknown;
type FromText = (text: string, options?: object) => Uint8Array;
type Bytes = Uint8Array & { toBase64(options?: object): string; toHex(): string };

export const { Buffer, kMaxLength } = library as typeof library & { kMaxLength: number };
export const { atob, btoa } = globalThis;
export default Object.assign(library, { atob, btoa });

const decoder = new TextDecoder("utf-8", { ignoreBOM: true }), encoder = new TextEncoder();
const TO_TEXT = new Map<string, (bytes: Bytes) => string>([
  ["utf8", (bytes: Bytes) => decoder.decode(bytes)],
  ["hex", (bytes: Bytes) => bytes.toHex()],
  ["base64", (bytes: Bytes) => bytes.toBase64()],
  ["base64url", (bytes: Bytes) => bytes.toBase64({ alphabet: "base64url", omitPadding: true })],
]);
const Native = Uint8Array as object as Record<"fromHex" | "fromBase64", FromText>;
const FROM_TEXT = new Map<string, FromText>([
  ["utf8", (text: string) => encoder.encode(text)],
  ["hex", (text: string) => Native.fromHex(text)],
  ["base64", (text: string) => Native.fromBase64(text)],
  ["base64url", (text: string) => Native.fromBase64(text, { alphabet: "base64url" })],
]);

/** The bytes of `value`, if it is text that the engine can read. */
function bytesOf(value: unknown, encoding: unknown): Uint8Array | undefined {
  try {
    return typeof value === "string" ? FROM_TEXT.get(nameOf(encoding))?.(value) : undefined;
  } catch {
    // Node makes what it can of malformed text, and so does the package.
    return undefined;
  }
}

function nameOf(encoding: unknown = "utf8"): string {
  return String(encoding).toLowerCase().replace("utf-8", "utf8");
}

/** The package reads both alphabets as base64. */
function forReading(encoding: unknown): unknown {
  return typeof encoding === "string" && nameOf(encoding) === "base64url" ? "base64" : encoding;
}

const { from, byteLength, isEncoding } = Buffer as object as Record<string, Call>;
const { write, toString } = Buffer.prototype as object as Record<"write" | "toString", Call>;

Object.assign(Buffer, {
  from(value: unknown, encoding?: unknown, length?: unknown): unknown {
    const bytes = bytesOf(value, encoding);
    if (bytes === undefined) return from(value, forReading(encoding), length);
    return Object.setPrototypeOf(bytes, Buffer.prototype);
  },
  byteLength: (value: unknown, encoding?: unknown) =>
    bytesOf(value, encoding)?.length ?? byteLength(value, forReading(encoding)),
  isEncoding: (encoding: unknown) => isEncoding(forReading(encoding)),
});

Object.assign(Buffer.prototype, {
  write(text: string, ...rest: unknown[]): unknown {
    return write.call(this, text, ...rest.map(forReading));
  },
  toString(this: Uint8Array, encoding?: unknown, start: number = 0, end: number = this.length) {
    const convert = TO_TEXT.get(nameOf(encoding));
    if (convert === undefined) return toString.call(this, encoding, start, end);
    const first = Math.min(Math.max(start | 0, 0), this.length), last = Math.min(end, this.length);
    const length = Math.max(last - first, 0);
    return convert(new Uint8Array(this.buffer, this.byteOffset + first, length) as Bytes);
  },
});

Object.assign(globalThis, { Buffer });
