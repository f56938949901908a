const WIDTH = 20;
const EIGHTHS = " ▏▎▍▌▋▊▉";

/** A bar of 20 columns, of which `share`, from 0 to 1, is filled. */
export function bar(share: number): string {
  const eighths = Math.round(share * WIDTH * 8);
  return ("█".repeat(eighths >> 3) + EIGHTHS[eighths & 7]).padEnd(WIDTH).slice(0, WIDTH);
}
