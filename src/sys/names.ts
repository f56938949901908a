// Names are bytes. A byte that is not part of valid UTF-8 is kept as U+DC80..U+DCFF, as Python does.

const ESCAPE_BASE = 0xdc00;
// With the u flag, half of a surrogate pair does not match.
const ESCAPED_BYTE = /[\udc80-\udcff]/u;
const ESCAPED_RUNS = /([\udc80-\udcff]+)/u;

const encoder = new TextEncoder();
// ignoreBOM keeps a leading U+FEFF, which is part of the name.
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/**
 * Turns a name's bytes into a string without loss: a byte that is not valid UTF-8 becomes
 * U+DC80..U+DCFF, which `encodeName` turns back.
 *
 * @example
 * ```ts
 * import { decodeName } from "underfoot";
 *
 * console.log(JSON.stringify(decodeName(Uint8Array.of(0x61, 0xe9)))); // => "a\udce9"
 * ```
 */
export function decodeName(bytes: Uint8Array): string {
  const text = decoder.decode(bytes);
  return text.includes("\ufffd") ? decodeWithEscapes(bytes) : text;
}

/**
 * Returns the bytes of a name or path: UTF-8, with U+DC80..U+DCFF as the bytes 0x80..0xff.
 *
 * @example
 * ```ts
 * import { encodeName } from "underfoot";
 *
 * console.log(encodeName("a\udce9").join()); // => 97,233
 * ```
 */
export function encodeName(name: string): Uint8Array {
  if (!hasEscapedBytes(name)) return encoder.encode(name);
  const bytes = new Uint8Array(name.length * 3);
  let length = 0;
  name.split(ESCAPED_RUNS).forEach((run: string, index: number): void => {
    if (index % 2 === 0) {
      const encoded = encoder.encode(run);
      bytes.set(encoded, length);
      length += encoded.length;
    } else {
      for (let i = 0; i < run.length; i++) bytes[length++] = run.charCodeAt(i) - ESCAPE_BASE;
    }
  });
  return bytes.slice(0, length);
}

/** Whether `name` stands for bytes that are not valid UTF-8. */
export function hasEscapedBytes(name: string): boolean {
  // The first test costs nothing for Latin-1, where QuickJS is slow at the second.
  return !(name as string & { isWellFormed(): boolean }).isWellFormed() && ESCAPED_BYTE.test(name);
}

/** Orders names by their bytes, as `LC_ALL=C sort` does. */
export function compareNames(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const x = a.charCodeAt(i), y = b.charCodeAt(i);
    if (x === y) continue;
    // Below the surrogates, UTF-16 order is byte order.
    return x < 0xd800 && y < 0xd800 ? x - y : compareBytes(encodeName(a), encodeName(b));
  }
  return a.length - b.length;
}

function compareBytes(a: Uint8Array, b: Uint8Array): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) if (a[i] !== b[i]) return a[i] - b[i];
  return a.length - b.length;
}

function decodeWithEscapes(bytes: Uint8Array): string {
  let text = "", validFrom = 0;
  for (let at = 0; at < bytes.length;) {
    const length = sequenceLength(bytes, at);
    if (length > 0) {
      at += length;
      continue;
    }
    if (at > validFrom) text += decoder.decode(bytes.subarray(validFrom, at));
    text += String.fromCharCode(ESCAPE_BASE + bytes[at]);
    validFrom = ++at;
  }
  return text + decoder.decode(bytes.subarray(validFrom));
}

/** The length of the well-formed UTF-8 sequence at `at`, or 0 if there is none. */
function sequenceLength(bytes: Uint8Array, at: number): number {
  const lead = bytes[at];
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  if (at + length > bytes.length) return 0;
  // The second byte's range rules out overlong forms, surrogates and values past U+10FFFF.
  const lowest = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  const highest = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  if (bytes[at + 1] < lowest || bytes[at + 1] > highest) return 0;
  for (let i = 2; i < length; i++) if ((bytes[at + i] & 0xc0) !== 0x80) return 0;
  return length;
}
