import { concat } from "../sys/bytes.ts";
import type { Reader } from "../sys/process/spawn.ts";

/** What children have written to a pipe and nobody has taken yet. It reads only when asked to. */
export class Output {
  /** Nothing more will be added. */
  ended = false;
  /** Gets each chunk as it is read. What it throws is an error of the job. */
  onChunk: ((chunk: Uint8Array) => void) | undefined;
  readonly #reader: Reader;
  readonly #onChange: (error?: unknown) => void;
  #chunks: Uint8Array[] = [];
  #size = 0;
  #wanted = 0;
  #limit = Infinity;
  #reading = false;
  #discards = false;

  /** `onChange` is called after each read. */
  constructor(reader: Reader, onChange: (error?: unknown) => void) {
    this.#reader = reader;
    this.#onChange = onChange;
  }

  /** From now on, reads whenever fewer than `size` bytes are buffered. */
  readAhead(size: number): void {
    this.#wanted = Math.max(this.#wanted, size);
    this.#fill(this.#wanted);
  }

  /** Reads to the end. More than `limit` bytes are an error. */
  collect(limit: number): void {
    this.#limit = limit;
    this.readAhead(Infinity);
  }

  /** The next chunk. If none has come yet, one is asked for. */
  take(): Uint8Array | undefined {
    this.#fill(Math.max(this.#wanted, 1));
    const chunk = this.#chunks.shift();
    this.#size -= chunk?.length ?? 0;
    return chunk;
  }

  /** All buffered bytes, in one piece. */
  takeAll(): Uint8Array {
    const all = concat(this.#chunks);
    this.#chunks = [];
    this.#size = 0;
    return all;
  }

  /** Drops all that comes from now on, so that a child that is shutting down can still print. */
  discard(): void {
    this.#discards = true;
    this.readAhead(Infinity);
  }

  /** What has been read can still be taken. */
  close(): void {
    if (this.ended) return;
    this.ended = true;
    this.#reader.close();
  }

  #fill(size: number): void {
    if (this.#reading || this.ended || this.#size >= size) return;
    this.#reading = true;
    this.#reader.read((chunk?: Uint8Array, error?: unknown): void => {
      this.#reading = false;
      if (chunk === undefined) this.close();
      else if (!this.#discards) {
        this.#chunks.push(chunk);
        this.#size += chunk.length;
        try {
          this.onChunk?.(chunk);
        } catch (thrown) {
          error = thrown;
        }
      }
      if (this.#size > this.#limit) {
        this.close();
        error = new RangeError(
          `The output is over ${this.#limit} bytes; maxBytes raises the limit`,
        );
      }
      this.#onChange(error);
      this.#fill(this.#wanted);
    });
  }
}
