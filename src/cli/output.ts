import type { Clock } from "../sys/clock.ts";
import { SysError } from "../sys/errors.ts";
import { encodeName } from "../sys/names.ts";

const BUFFER_LENGTH = 32 * 1024;
/** When progress is first shown, in milliseconds. */
export const PROGRESS_AFTER = 1000;
/** How often it is drawn again. */
export const PROGRESS_EVERY = 100;
const FLUSH_EVERY = 100;
const CLEAR_LINE = "\r\x1b[K";
// Controls, bytes that are not UTF-8, and the marks that reorder text or break lines.
const UNSAFE = /[\p{Cc}\udc80-\udcff\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const ESCAPES: Readonly<Record<string, string>> = { "\n": "\\n", "\t": "\\t", "\r": "\\r" };

/** Standard output (1) and standard error (2). */
export interface Terminal {
  /** Writes all of `bytes` before it returns. A closed pipe is a `SysError` with EPIPE. */
  write(stream: 1 | 2, bytes: Uint8Array): void;
  isTerminal(stream: 1 | 2): boolean;
  columns(): number | undefined;
}

/** Standard output can no longer be written, so the command has to stop. */
export class OutputError extends Error {
  declare readonly cause: SysError;
}

/** A command's two streams: buffered, byte-exact into pipes and files, and safe on a terminal. */
export class Output {
  /** Whether `fail` was called. */
  failed = false;
  /** Whether standard output is a terminal. */
  readonly isTerminal: boolean;
  /** Whether standard error is one. */
  readonly errorsOnTerminal: boolean;
  /** What goes before each message on standard error. */
  readonly prefix: string;
  readonly #terminal: Terminal;
  #buffer = "";
  #progressShown = false;

  constructor(terminal: Terminal, prefix: string) {
    this.#terminal = terminal;
    this.prefix = prefix;
    this.isTerminal = terminal.isTerminal(1);
    this.errorsOnTerminal = terminal.isTerminal(2);
  }

  /** Writes to standard output. Users' text goes through `safe` or `json` first. */
  write(text: string): void {
    this.#buffer += text;
    if (this.#buffer.length >= BUFFER_LENGTH) this.flush();
  }

  /** Writes bytes at once and as they are, so not to a terminal. */
  writeBytes(bytes: Uint8Array): void {
    this.flush();
    this.#writeOut(bytes);
  }

  /** Users' text for standard output: on a terminal, with control characters escaped. */
  safe(text: string): string {
    return this.isTerminal ? escapeUnsafe(text) : text;
  }

  /** Writes a line about a change at once, so that it is not lost if a signal ends the command. */
  report(line: string): void {
    const { failed } = this;
    // If nobody reads on, the command ends with its work half done.
    this.failed = true;
    this.write(this.safe(line) + "\n");
    this.flush();
    this.failed = failed;
  }

  /** Writes a line of JSON, in which a byte that is not UTF-8 is `\udc80` to `\udcff`. */
  json(value: unknown): void {
    this.write(JSON.stringify(value).replace(UNSAFE, unicodeEscape) + "\n");
  }

  /** Writes a line on standard error, unchanged except for the escapes that a terminal needs. */
  errorLine(line: string, end: string = "\n"): void {
    this.flush();
    this.#writeError((this.errorsOnTerminal ? escapeUnsafe(line) : line) + end);
  }

  /** Says something on standard error. */
  warn(message: string): void {
    this.errorLine(`${this.prefix}: ${message}`);
  }

  /** Reports an error and makes the exit status 1. The command may go on. */
  fail(error: unknown): void {
    this.failed = true;
    if (error instanceof SysError && error.path !== undefined) {
      this.warn(`'${error.path}': ${error.reason}`);
    } else {
      this.warn(error instanceof Error ? error.message : String(error));
    }
  }

  /**
   * A function to call with the number of items just done. After a second it shows a count, if
   * standard error is a terminal, and it keeps slow output from waiting in the buffer.
   */
  progress(clock: Clock, unit: string): (items: number) => void {
    let count = 0, lastChecked = 0, flushAt = 0, showAt = clock.monotonic() + PROGRESS_AFTER;
    return (items: number): void => {
      if ((count += items) - lastChecked < 256) return;
      lastChecked = count;
      const now = clock.monotonic();
      if (now >= flushAt && this.#buffer !== "") {
        this.flush();
        flushAt = now + FLUSH_EVERY;
      }
      if (now < showAt || !this.errorsOnTerminal) return;
      showAt = now + PROGRESS_EVERY;
      this.status(`${count} ${unit}`);
    };
  }

  /** Shows progress on a terminal, in a line that the next output replaces. */
  status(text: string, bar: string = ""): void {
    // A line that wraps could not be taken away, and the terminal may add "^C".
    const width = (this.#terminal.columns() ?? 80) - 3, line = `${this.prefix}: ${bar}${text}`;
    this.#writeError(CLEAR_LINE + (line.length > width ? text : line).slice(0, width));
    this.#progressShown = true;
  }

  /** Writes out what is buffered, and takes the progress line away. */
  flush(): void {
    if (this.#progressShown) this.#writeError(CLEAR_LINE);
    this.#progressShown = false;
    const text = this.#buffer;
    this.#buffer = "";
    if (text !== "") this.#writeOut(encodeName(text));
  }

  #writeOut(bytes: Uint8Array): void {
    try {
      this.#terminal.write(1, bytes);
    } catch (cause) {
      throw new OutputError("write error", { cause });
    }
  }

  #writeError(text: string): void {
    try {
      this.#terminal.write(2, encodeName(text));
    } catch {
      // This cannot be reported anywhere; the exit status still shows the failure.
    }
  }
}

/** A walk's `onProgress`, which is given totals, for a function from `Output.progress`. */
export function fromTotals(tick: (items: number) => void): (total: number) => void {
  let counted = 0;
  return (total: number): void => {
    tick(total - counted);
    counted = total;
  };
}

function escapeUnsafe(text: string): string {
  return text.replace(UNSAFE, (character: string): string => {
    const code = character.charCodeAt(0);
    if (code >= 0x80 && code < 0xdc80) return unicodeEscape(character);
    return ESCAPES[character] ?? "\\x" + (code & 0xff).toString(16).padStart(2, "0");
  });
}

function unicodeEscape(character: string): string {
  return "\\u" + character.charCodeAt(0).toString(16).padStart(4, "0");
}
