/** A size as `du -h` writes it. */
export function humanSize(bytes: number): string {
  return scaledSize(bytes, 1024);
}

/** A size in powers of `base`, rounded up, with one decimal below 10. */
export function scaledSize(bytes: number, base: 1000 | 1024): string {
  if (bytes < base) return `${bytes}`;
  for (let power = 1;; power++) {
    const unit = base ** power, letter = unitLetter(power, base);
    const tenths = Math.ceil(bytes * 10 / unit), whole = Math.ceil(bytes / unit);
    if (tenths < 100) return (tenths / 10).toFixed(1) + letter;
    if (whole < base) return whole + letter;
  }
}

/** The letters for the powers of 1,024, from the first. */
export const UNIT_LETTERS = "KMGTPEZY";

/** The letter for a power of `base`. A thousand has a small one. */
export function unitLetter(power: number, base: number): string {
  return power === 1 && base === 1000 ? "k" : UNIT_LETTERS[power - 1];
}
