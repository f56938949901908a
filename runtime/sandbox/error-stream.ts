// wasmtime's standard error carries three things: what the script writes, notices (see
// wasm/component/launch.ts), and at the end wasmtime's own report of a failure. This parts them.

import { concat } from "../../src/sys/bytes.ts";
import { decodeName, encodeName } from "../../src/sys/names.ts";

/** The most to keep of a notice or a report. A script can imitate both. */
const MAX_LENGTH = 2 ** 16;

/** Where the parts go. */
export interface ErrorSink {
  output(bytes: Uint8Array): void;
  notice(sign: string, text: string): void;
}

/** Takes the stream a chunk at a time. It holds back only what may be the start of a mark. */
export class ErrorStream {
  /** What wasmtime has said, from the mark on. */
  report = "";
  readonly #sink: ErrorSink;
  /** The start of a notice, and then those of a report. */
  readonly #marks: readonly Uint8Array[];
  #held: Uint8Array = new Uint8Array(0);

  /** `id` is the run's, and a report starts with one of `reports`. */
  constructor(id: string, reports: readonly string[], sink: ErrorSink) {
    this.#marks = [`\0${id}`, ...reports].map((mark: string) => encodeName(mark));
    this.#sink = sink;
  }

  push(chunk: Uint8Array): void {
    if (this.report !== "") {
      if (this.report.length < MAX_LENGTH) this.report += decodeName(chunk);
      return;
    }
    let rest = concat([this.#held, chunk]);
    for (;;) {
      const [at, mark] = this.#firstMark(rest);
      if (at > 0) this.#sink.output(rest.subarray(0, at));
      rest = rest.subarray(at);
      if (!mark || rest.length < mark.length) break;
      if (mark !== this.#marks[0]) {
        this.report = decodeName(rest);
        rest = rest.subarray(rest.length);
        break;
      }
      const end = rest.indexOf(0, 1);
      if (end < 0 && rest.length < MAX_LENGTH) break;
      const notice = decodeName(rest.subarray(mark.length, Math.max(end, 0)));
      this.#sink.notice(notice.slice(0, 1), notice.slice(1));
      rest = rest.subarray(end < 0 ? rest.length : end + 1);
    }
    this.#held = rest;
  }

  end(): void {
    const isNotice = this.#held[0] === 0 && this.#held.length >= this.#marks[0].length;
    if (this.#held.length > 0 && !isNotice) this.#sink.output(this.#held);
  }

  /** Where a mark starts, which the end of `bytes` may cut short; or else their length. */
  #firstMark(bytes: Uint8Array): [at: number, mark?: Uint8Array] {
    for (let at = 0; at < bytes.length; at++) {
      for (const mark of this.#marks) {
        let same = 0;
        while (same < mark.length && bytes[at + same] === mark[same]) same++;
        if (same === mark.length || at + same === bytes.length) return [at, mark];
      }
    }
    return [bytes.length];
  }
}
