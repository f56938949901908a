import { concat } from "../sys/bytes.ts";
import { decodeName } from "../sys/names.ts";
import type { RunOptions } from "./run.ts";

/** Options of `lines`. `maxBytes` limits one line. */
export interface LinesOptions extends RunOptions {
  /**
   * The ASCII character that ends a line, such as `"\0"` for `find -print0`. By default a line ends
   * with LF or CRLF; with `"\n"`, a CR is kept.
   */
  readonly delimiter?: string;
}

/**
 * Cuts output into lines that lose no byte. The readers of `underfoot/text` are for documents: they
 * would drop the start of a name that looks like a byte-order mark.
 */
export class LineSplitter {
  readonly #delimiter: string;
  readonly #dropsCr: boolean;
  readonly #maxBytes: number;
  #pending: Uint8Array[] = [];
  #pendingSize = 0;

  constructor(delimiter: string | undefined, maxBytes: number) {
    this.#delimiter = delimiter ?? "\n";
    this.#dropsCr = delimiter === undefined;
    this.#maxBytes = maxBytes;
    if (typeof this.#delimiter !== "string" || !/^\p{ASCII}$/u.test(this.#delimiter)) {
      throw new TypeError(
        `delimiter must be one ASCII character; got ${JSON.stringify(delimiter)}`,
      );
    }
  }

  /** The lines that `chunk` completes. */
  cut(chunk: Uint8Array): string[] {
    const code = this.#delimiter.charCodeAt(0), last = chunk.lastIndexOf(code);
    this.#checkLengths(chunk, code);
    if (last < 0) {
      this.#pending.push(chunk);
      this.#pendingSize += chunk.length;
      return [];
    }
    const text = decodeName(concat([...this.#pending, chunk.subarray(0, last + 1)]));
    this.#pending = [chunk.subarray(last + 1)];
    this.#pendingSize = chunk.length - last - 1;
    const lines = text.split(this.#dropsCr && text.includes("\r") ? /\r?\n/ : this.#delimiter);
    lines.pop();
    return lines;
  }

  /** The last line, if the output did not end with the delimiter. */
  rest(): string[] {
    return this.#pendingSize > 0 ? [decodeName(concat(this.#pending))] : [];
  }

  #checkLengths(chunk: Uint8Array, code: number): void {
    for (let start = -this.#pendingSize; chunk.length - start > this.#maxBytes;) {
      const end = chunk.indexOf(code, Math.max(start, 0));
      if (end < 0 || end - start > this.#maxBytes) {
        throw new RangeError(`A line is over ${this.#maxBytes} bytes; maxBytes raises the limit`);
      }
      start = end + 1;
    }
  }
}
