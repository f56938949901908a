import { encodeName } from "../../../src/sys/names.ts";
import { PATH_MAX } from "../constants.ts";
import type { System } from "./system.ts";

const scratch = /* @__PURE__ */ new Uint8Array(PATH_MAX),
  encoder = /* @__PURE__ */ new TextEncoder();

/** `text` as a C string, which the next call may overwrite. */
export function cString(text: string): Uint8Array {
  const whole = `${text}\0`, { read, written } = encoder.encodeInto(whole, scratch);
  const isAscii = read === whole.length && written === read;
  return isAscii ? scratch : encodeName(whole);
}

/** Makes `char *[]` arrays. It keeps the last, since the environment seldom changes. */
export class CStrings {
  #strings: readonly string[] | undefined;
  #text: string | undefined;
  #block: Uint8Array | undefined;

  /** The strings follow the pointers in one block, so they live as long as those do. */
  of({ c }: System, strings: readonly string[]): Uint8Array {
    if (strings === this.#strings) return this.#block!;
    const text = strings.length > 0 ? `${strings.join("\0")}\0` : "";
    if (text === this.#text) return this.#block!;
    const bytes = encodeName(text), start = (strings.length + 1) * 8;
    // An array that is made on a buffer of its own is never moved by the collector.
    const buffer = new ArrayBuffer(start + bytes.length), block = new Uint8Array(buffer);
    block.set(bytes, start);
    const pointers = new BigUint64Array(buffer, 0, strings.length);
    const address = c.memmove(block, block, 0n);
    for (let index = 0, at = start; index < strings.length; index++) {
      pointers[index] = address + BigInt(at);
      at = block.indexOf(0, at) + 1;
    }
    this.#strings = strings;
    this.#text = text;
    return this.#block = block;
  }
}
