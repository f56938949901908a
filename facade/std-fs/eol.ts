import { IS_WINDOWS } from "../../src/sys/platform.ts";

/** The line ending of Unix. */
export const LF = "\n" as const;

/** The line ending of Windows. */
export const CRLF = "\r\n" as const;

/** `CRLF` on Windows, in every runtime, and otherwise `LF`. */
export const EOL: "\n" | "\r\n" = IS_WINDOWS ? CRLF : LF;

/**
 * `CRLF` if any line of `content` ends so, else `LF`, or null if no line ends.
 *
 * @example
 * ```ts
 * import { CRLF, detect } from "underfoot/std-fs";
 *
 * console.log(detect("one\ntwo\r\n") === CRLF); // => true
 * ```
 */
export function detect(content: string): typeof EOL | null {
  return content.includes(CRLF) ? CRLF : content.includes(LF) ? LF : null;
}

/**
 * `content` with `eol` in place of each line ending. A lone carriage return is none.
 *
 * @example
 * ```ts
 * import { format, LF } from "underfoot/std-fs";
 *
 * console.log(JSON.stringify(format("one\r\ntwo\n", LF))); // => "one\ntwo\n"
 * ```
 */
export function format(content: string, eol: typeof EOL): string {
  return content.split(/\r?\n/).join(eol);
}
