/** A size as `du -h` writes it: powers of 1,024, rounded up, with one decimal below 10. */
export function humanSize(bytes: number): string {
  if (bytes < 1024) return `${bytes}`;
  for (let power = 1;; power++) {
    const amount = bytes / 1024 ** power, unit = "KMGTPEZY"[power - 1];
    const tenths = Math.ceil(amount * 10);
    if (tenths < 100) return (tenths / 10).toFixed(1) + unit;
    if (Math.ceil(amount) < 1024) return Math.ceil(amount) + unit;
  }
}
