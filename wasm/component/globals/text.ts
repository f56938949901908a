// TextEncoder and TextDecoder for UTF-8. A loop over bytes is ten times slower in QuickJS than
// going through its native base64 and URI functions.

const NOT_ASCII = /[\x80-\xff]/;
/** From this length on, the test for ASCII costs less than it saves. */
const LONG = 2048;
const LABELS = ["utf-8", "utf8", "unicode-1-1-utf-8"];
/** The start of a well-formed sequence that lacks at least its last byte. */
const TRUNCATED =
  String.raw`(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]?` +
  String.raw`|\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f]|[\xc2-\xf4]`;
const WHOLE = String.raw`[\xc2-\xdf][\x80-\xbf]` +
  String.raw`|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]` +
  String.raw`|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}`;
const SEQUENCE = new RegExp(String.raw`(${WHOLE})|${TRUNCATED}|[\x80-\xff]`, "g");
const UNFINISHED_END = new RegExp(`(?:${TRUNCATED})$`);
const REPLACEMENT_BYTES = "\xef\xbf\xbd";

type Base64Bytes = Uint8Array & { toBase64(): string };
const Bytes = Uint8Array as unknown as { fromBase64(text: string): Uint8Array };

/** The global `TextEncoder`. */
export class TextEncoder {
  readonly encoding = "utf-8";

  encode(input: string = ""): Uint8Array {
    const text = `${input}` as string & { toWellFormed(): string };
    const ascii = text.length >= LONG ? encodeAscii(text) : undefined;
    return ascii ?? Bytes.fromBase64(btoa(unescape(encodeURIComponent(text.toWellFormed()))));
  }

  encodeInto(text: string, into: Uint8Array): { read: number; written: number } {
    // No more characters than bytes can fit; one more keeps a surrogate pair whole.
    const bytes = this.encode(text.slice(0, into.length + 1));
    let written = Math.min(bytes.length, into.length);
    while ((bytes[written] & 0xc0) === 0x80) written--;
    const fitting = bytes.subarray(0, written);
    into.set(fitting);
    return { read: decodeValid(binaryOf(fitting)).length, written };
  }
}

/** The global `TextDecoder`. */
export class TextDecoder {
  readonly encoding = "utf-8";
  readonly fatal: boolean;
  readonly ignoreBOM: boolean;
  /** In a stream: the bytes of an unfinished character, and whether any text has gone before. */
  #pending = "";
  #started = false;

  constructor(label: string = "utf-8", options: { fatal?: boolean; ignoreBOM?: boolean } = {}) {
    if (!LABELS.includes(label.trim().toLowerCase())) {
      throw new RangeError(`The sandbox decodes only UTF-8, not ${label}`);
    }
    this.fatal = Boolean(options.fatal);
    this.ignoreBOM = Boolean(options.ignoreBOM);
  }

  decode(input?: ArrayBufferView | ArrayBuffer, options?: { stream?: boolean }): string {
    let binary = this.#pending + (input === undefined ? "" : binaryOf(input));
    const started = this.#started;
    this.#pending = options?.stream ? UNFINISHED_END.exec(binary.slice(-3))?.[0] ?? "" : "";
    if (this.#pending !== "") binary = binary.slice(0, -this.#pending.length);
    this.#started = Boolean(options?.stream) && (started || binary !== "");
    if (!NOT_ASCII.test(binary)) return binary;
    const text = this.#decode(binary);
    return started || this.ignoreBOM || text[0] !== "\ufeff" ? text : text.slice(1);
  }

  #decode(binary: string): string {
    try {
      return decodeValid(binary);
    } catch {
      if (this.fatal) throw new TypeError("The encoded data is not valid UTF-8");
      return decodeValid(binary.replace(SEQUENCE, (_, whole) => whole ?? REPLACEMENT_BYTES));
    }
  }
}

/** The bytes of `text`; nothing unless it is all ASCII. */
function encodeAscii(text: string): Uint8Array | undefined {
  let bytes: Uint8Array;
  try {
    bytes = Bytes.fromBase64(btoa(text));
  } catch {
    // It is not even Latin-1.
    return undefined;
  }
  // Eight parts are read side by side, since the loop's own steps cost as much as a read.
  const count = bytes.length >> 5;
  const part = (index: number): Int32Array =>
    new Int32Array(bytes.buffer, index * count * 4, count);
  const [a, b, c, d, e, f, g, h] = [0, 1, 2, 3, 4, 5, 6, 7].map(part);
  let bits = 0;
  for (let i = 0; i < count; i++) bits |= a[i] | b[i] | c[i] | d[i] | e[i] | f[i] | g[i] | h[i];
  return bits & 0x80808080 || NOT_ASCII.test(text.slice(count * 32)) ? undefined : bytes;
}

/** A string with one character for each byte. */
function binaryOf(input: ArrayBufferView | ArrayBuffer): string {
  const bytes = input instanceof Uint8Array
    ? input
    : ArrayBuffer.isView(input)
    ? new Uint8Array(input.buffer, input.byteOffset, input.byteLength)
    : new Uint8Array(input);
  return atob((bytes as Base64Bytes).toBase64());
}

function decodeValid(binary: string): string {
  return decodeURIComponent(escape(binary));
}
