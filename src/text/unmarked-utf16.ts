// Tells UTF-16 that has no byte-order mark from other text with NULs. "a\0b\0" is just as well a list
// of two names, so NULs prove nothing: it takes a line end in UTF-16, or else the look of a sentence.

import { concat } from "../sys/bytes.ts";

/** How many bytes at the start of the text are looked at. */
const HEAD_SIZE = 1024;
/** Ends the search early in ordinary text. */
const MAX_WIDE_LEAD = 32;
/** Below this, the high byte of a unit is no character of 8-bit text. It covers Latin to Arabic. */
const TAB = 0x09;
const LF = 0x0a, CR = 0x0d, ESC = 0x1b;

type Verdict = "yes" | "likely" | "no";

/** Watches the start of a text. What it finds does not depend on where the chunks end. */
export class Utf16Check {
  /** Undefined once there is no more to look at. */
  #head: Uint8Array | undefined = new Uint8Array(0);

  /**
   * Takes the next bytes, and throws a RangeError if the text is UTF-16. Returns true if it may well
   * be, so that nothing should be decoded until more has come.
   */
  isInDoubt(chunk: Uint8Array, last: boolean): boolean {
    if (this.#head === undefined) return false;
    const more = chunk.subarray(0, HEAD_SIZE - this.#head.length);
    const head = this.#head.length === 0 ? more : concat([this.#head, more]);
    const isWhole = last || head.length === HEAD_SIZE;
    // A copy, since the caller may reuse its buffer.
    this.#head = isWhole ? undefined : new Uint8Array(head);
    const verdicts = [judge(head, 1, isWhole), judge(head, 0, isWhole)];
    if (!verdicts.includes("yes")) return verdicts.includes("likely");
    const encoding = verdicts[0] === "yes" ? "utf-16le" : "utf-16be";
    throw new RangeError(
      "The text looks like UTF-16 without a byte-order mark; " +
        `save it as UTF-8, or read it with encoding: "${encoding}"`,
    );
  }
}

/** Whether `head` is UTF-16 whose units have their high byte at the index `highAt`. */
function judge(head: Uint8Array, highAt: 0 | 1, isWhole: boolean): Verdict {
  // The units that would be odd in 8-bit text, and the count of those that could be two characters.
  let narrow = "", wide = 0;
  const isMostlyNarrow = (): boolean => narrow.length > 0 && narrow.length >= 2 * wide;
  for (let at = 0; at + 1 < head.length; at += 2) {
    const high = head[at + highAt], unit = high << 8 | head[at + 1 - highAt];
    if (high === LF || unit < TAB || (unit > CR && unit < 0x20 && unit !== ESC)) return "no";
    if (wide > narrow.length + MAX_WIDE_LEAD) return "no";
    if (high >= TAB) wide++;
    else if (unit !== LF && unit !== CR) narrow += String.fromCharCode(unit);
    else if (isMostlyNarrow()) return "yes";
  }
  if (!isWhole) return isMostlyNarrow() ? "likely" : "no";
  // No list of names has one twice, and no list of flags or letters has these.
  const isSentence = /(.).*\1/.test(narrow) && /[ \t:,;=]/.test(narrow);
  return isSentence && narrow.length >= 8 * wide && head.length % 2 === 0 ? "yes" : "no";
}
