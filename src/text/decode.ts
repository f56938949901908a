import { concat } from "../sys/bytes.ts";
import { decodeName } from "../sys/names.ts";
import { oneOf } from "../sys/validate.ts";
import { Utf16Check } from "./unmarked-utf16.ts";

const ENCODINGS = ["utf-8", "utf-16le", "utf-16be", "latin1"] as const;
type Encoding = typeof ENCODINGS[number];

/**
 * How bytes become text. A byte-order mark selects UTF-8 or UTF-16. One at the start of any line,
 * as `cat a b` leaves, is dropped; with `"escape"`, only the text's first. One inside a line stays.
 */
export interface DecodeOptions {
  /**
   * The encoding of text that has no byte-order mark. Without it the text is UTF-8, and what looks
   * like UTF-16 is a RangeError. That is judged from the first 1,024 bytes, unless NUL is a
   * delimiter. It can miss one word with no line end, and text that is mostly in an Asian script.
   * `"latin1"` includes Windows-1252; other code pages are not recognised.
   */
  readonly encoding?: "utf-8" | "utf-16le" | "utf-16be" | "latin1";
  /**
   * What a byte that is not valid UTF-8 becomes: its Latin-1 character (`"latin1"`, the default), or
   * U+DC80..U+DCFF as in `decodeName` (`"escape"`), which loses nothing and is right for paths.
   */
  readonly strayBytes?: "latin1" | "escape";
}

const BOMS: readonly [Encoding | "UTF-32", number[]][] = [
  ["UTF-32", [0xff, 0xfe, 0, 0]],
  ["UTF-32", [0, 0, 0xfe, 0xff]],
  ["utf-8", [0xef, 0xbb, 0xbf]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];
// Latin-1 has only controls at 0x80..0x9f. Files that use those bytes mean Windows-1252.
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
const NO_BYTES = new Uint8Array(0);
/** The most arguments to give `String.fromCharCode` at once. */
const UNITS_PER_CALL = 4096;

/** Decodes text that arrives in chunks, which may end anywhere. Line ends are left as they are. */
export class Decoder {
  #encoding: Encoding;
  readonly #escapes: boolean;
  #atStart = true;
  /** Only while the encoding is a guess. */
  #check: Utf16Check | undefined;
  #pending: Uint8Array = NO_BYTES;

  constructor({ encoding, strayBytes = "latin1" }: DecodeOptions) {
    if (encoding === undefined) this.#check = new Utf16Check();
    this.#encoding = this.#check ? "utf-8" : oneOf("encoding", encoding!, ENCODINGS);
    this.#escapes = oneOf("strayBytes", strayBytes, ["latin1", "escape"]) === "escape";
  }

  /** The text that `chunk` completes; with `last`, also all that was held back. */
  decode(chunk: Uint8Array = NO_BYTES, last: boolean = false): string {
    let bytes = this.#pending.length === 0 ? chunk : concat([this.#pending, chunk]);
    let end = 0;
    if (!this.#atStart || last || !isPartialBom(bytes)) {
      const unseen = this.#atStart ? bytes : chunk;
      if (this.#atStart) bytes = this.#withoutBom(bytes);
      if (!this.#check?.isInDoubt(unseen, last)) {
        end = last ? bytes.length : this.#wholeLength(bytes);
      }
    }
    // A copy, since the caller may reuse its buffer.
    this.#pending = end === bytes.length ? NO_BYTES : Uint8Array.from(bytes.subarray(end));
    return this.#text(bytes.subarray(0, end));
  }

  /** The fewest UTF-16 code units that `count` more bytes can become. */
  leastLength(count: number): number {
    const encoding = this.#atStart ? "utf-8" : this.#encoding;
    return Math.floor(count / (encoding === "utf-8" ? 3 : encoding === "latin1" ? 1 : 2));
  }

  #withoutBom(bytes: Uint8Array): Uint8Array {
    this.#atStart = false;
    const found = BOMS.find(([, mark]) => mark.every((byte, i) => bytes[i] === byte));
    if (found === undefined) return bytes;
    if (found[0] === "UTF-32") throw new RangeError("The text is UTF-32; save it as UTF-8");
    this.#encoding = found[0];
    this.#check = undefined;
    return bytes.subarray(found[1].length);
  }

  /** The length of `bytes` without a character that the next chunk has to finish. */
  #wholeLength(bytes: Uint8Array): number {
    const { length } = bytes;
    if (this.#encoding === "latin1") return length;
    if (this.#encoding === "utf-8") {
      for (let back = 1; back <= 3 && bytes[length - back] >= 0x80; back++) {
        const lead = bytes[length - back];
        if (lead < 0xc0) continue;
        return back < (lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4) ? length - back : length;
      }
      return length;
    }
    const even = length - length % 2;
    const high = bytes[even - (this.#encoding === "utf-16le" ? 1 : 2)];
    return (high & 0xfc) === 0xd8 ? even - 2 : even;
  }

  #text(bytes: Uint8Array): string {
    if (bytes.length === 0) return "";
    if (this.#encoding === "latin1") return fromLatin1(bytes);
    if (this.#encoding !== "utf-8") return fromUtf16(bytes, this.#encoding === "utf-16le");
    const text = decodeName(bytes);
    return this.#escapes ? text : text.replace(/[\udc80-\udcff]/gu, (stray: string): string => {
      return String.fromCharCode(latin1Unit(stray.charCodeAt(0) & 0xff));
    });
  }
}

/** Drops the byte-order marks that start lines, as `cat a b` leaves, from text that comes in pieces. */
export class MarkFilter {
  readonly #keeps: boolean;
  #atLineStart = true;

  /** With `"escape"` the lines may be names, and a name may start with U+FEFF. */
  constructor({ strayBytes }: DecodeOptions) {
    this.#keeps = strayBytes === "escape";
  }

  filter(text: string): string {
    if (this.#keeps) return text;
    if (text.includes("\ufeff")) {
      text = text.replace(this.#atLineStart ? /(^|[\r\n])\ufeff+/g : /([\r\n])\ufeff+/g, "$1");
    }
    if (text !== "") this.#atLineStart = text.endsWith("\n") || text.endsWith("\r");
    return text;
  }
}

/**
 * Decodes a whole text file, however it was saved. It drops the byte-order marks that start lines,
 * and turns every line ending into `\n`.
 *
 * @throws {RangeError} If the text is UTF-32, or UTF-16 that is broken or has neither a byte-order
 * mark nor an `encoding`.
 * @example
 * ```ts
 * import { decodeText } from "underfoot/text";
 *
 * console.log(decodeText(Uint8Array.of(0x63, 0x61, 0x66, 0xe9))); // => café
 * ```
 */
export function decodeText(bytes: Uint8Array, options: DecodeOptions = {}): string {
  const text = new Decoder(options).decode(bytes, true);
  return new MarkFilter(options).filter(text).replace(/\r\n?/g, "\n");
}

function isPartialBom(bytes: Uint8Array): boolean {
  return BOMS.some(([, mark]) => {
    return bytes.length < mark.length && bytes.every((byte, i) => mark[i] === byte);
  });
}

function latin1Unit(byte: number): number {
  return byte >= 0x80 && byte < 0xa0 ? WINDOWS_1252.charCodeAt(byte - 0x80) : byte;
}

function fromLatin1(bytes: Uint8Array): string {
  const units = new Uint16Array(bytes.length);
  for (let i = 0; i < units.length; i++) units[i] = latin1Unit(bytes[i]);
  return fromUnits(units);
}

// By hand, because the TextDecoder of a WASI engine knows only UTF-8.
function fromUtf16(bytes: Uint8Array, littleEndian: boolean): string {
  if (bytes.length % 2 !== 0) throw new RangeError("The UTF-16 text ends in half a character");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const units = new Uint16Array(bytes.length / 2);
  for (let i = 0; i < units.length; i++) units[i] = view.getUint16(i * 2, littleEndian);
  return fromUnits(units);
}

function fromUnits(units: Uint16Array): string {
  let text = "";
  for (let at = 0; at < units.length; at += UNITS_PER_CALL) {
    text += Reflect.apply(String.fromCharCode, undefined, units.subarray(at, at + UNITS_PER_CALL));
  }
  return text;
}
