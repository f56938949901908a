// The sizes that -B and -t take.

import { UsageError } from "../args.ts";
import { scaledSize, UNIT_LETTERS, unitLetter } from "./human-size.ts";

/** How amounts are written: with a letter for powers of `base`, or as a count of blocks. */
export type Unit =
  | { readonly base: 1000 | 1024 }
  | { readonly block: number; readonly suffix?: string };

const SIZE = /^(0[xX][\da-fA-F]+|0[0-7]*|[1-9]\d*)?(?:([KMGTPEZYkmgtpezy])(iB|B)?)?$/;
const MAX_SIZE = 2 ** 64;

/** `amount` in `unit`, rounded up. */
export function formatAmount(amount: number, unit: Unit): string {
  if ("base" in unit) return scaledSize(amount, unit.base);
  return Math.ceil(amount / unit.block) + (unit.suffix ?? "");
}

/** The value of `--block-size`. A unit without a number is also written after each amount. */
export function parseBlockSize(text: string): Unit {
  // A leading quote asks for the locale's thousands separator, and the C locale has none.
  const bare = text.replace(/^'/, "");
  if (bare === "human-readable" || bare === "si") return { base: bare === "si" ? 1000 : 1024 };
  const { bytes, suffix } = parseSize("--block-size", bare, text);
  if (bytes === 0) throw new UsageError("--block-size needs at least 1");
  return { block: bytes, suffix };
}

/** The value of `--threshold`: the least amount to print, or if negative, the most. */
export function parseThreshold(text: string): number {
  const { bytes } = parseSize("--threshold", text.replace(/^[-+]/, ""), text);
  if (text[0] !== "-") return bytes;
  if (bytes === 0) throw new UsageError(`--threshold cannot be '${text}'`);
  return -bytes;
}

function parseSize(
  option: string,
  text: string,
  given: string,
): { bytes: number; suffix?: string } {
  const [whole, digits, letter, ending = ""] = SIZE.exec(text) ?? [];
  if (!whole) throw new UsageError(`${option} needs a size such as 512, 4K or 1MB, not '${given}'`);
  const base = ending === "B" ? 1000 : 1024;
  const power = letter ? UNIT_LETTERS.indexOf(letter.toUpperCase()) + 1 : 0;
  const bytes = Number(digits?.replace(/^0(?=\d)/, "0o") ?? 1) * base ** power;
  if (bytes >= MAX_SIZE) throw new UsageError(`${option} '${given}' is too large`);
  return { bytes, suffix: digits ? undefined : unitLetter(power, base) + ending };
}
