// cp's bar. The sources are measured only once a copy has taken a second, and beside it, so a short
// copy does not pay for that.

import type { CopyProgress } from "../../copy/options.ts";
import type { WalkBackend } from "../../dir/backend.ts";
import type { WalkOptions } from "../../dir/walk-options.ts";
import { walk } from "../../dir/walk.ts";
import { identityOf } from "../../sys/file-info.ts";
import { bar } from "../bar.ts";
import { humanSize } from "../du/human-size.ts";
import { type Output, PROGRESS_AFTER, PROGRESS_EVERY } from "../output.ts";

/** Some of the work. */
export interface Amount {
  entries: number;
  bytes: number;
}

/** Making an entry takes about as long as copying this many bytes. */
const ENTRY_COST = 32 * 1024;
/** The rate is that of this many drawings. */
const SAMPLES = 50;

/** Shows how far the copies have come, until it is closed. */
export class ProgressBar {
  readonly #backend: WalkBackend;
  readonly #output: Output;
  readonly #skipped: Amount;
  readonly #stop = new AbortController();
  readonly #done: Amount = { entries: 0, bytes: 0 };
  readonly #samples: (Amount & { time: number })[] = [];
  #total: Amount | undefined;
  #cancel: (() => void) | undefined;

  /** `measure` gives the whole of the work, of which `skipped` is what needed no copy so far. */
  constructor(
    backend: WalkBackend,
    output: Output,
    skipped: Amount,
    measure: (signal: AbortSignal) => Promise<Amount>,
  ) {
    this.#backend = backend;
    this.#output = output;
    this.#skipped = skipped;
    if (!output.errorsOnTerminal) return;
    this.#samples.push({ ...this.#done, time: backend.clock.monotonic() });
    const start = (): void => {
      // Without a total there are still the bytes and the rate.
      measure(this.#stop.signal).then((total: Amount) => this.#total = total, () => {});
      this.#draw();
    };
    this.#cancel = backend.clock.setTimer(start, PROGRESS_AFTER, false);
  }

  /** The `onProgress` of the next copy. */
  next(): (progress: CopyProgress) => void {
    const before = { ...this.#done };
    return ({ copied, unchanged, bytes }: CopyProgress): void => {
      this.#done.entries = before.entries + copied + unchanged;
      this.#done.bytes = before.bytes + bytes;
    };
  }

  close(): void {
    this.#cancel?.();
    this.#stop.abort();
  }

  #draw(): void {
    const { clock } = this.#backend, done = this.#done, skipped = this.#skipped;
    const now = {
      entries: done.entries + skipped.entries,
      bytes: done.bytes + skipped.bytes,
      time: clock.monotonic(),
    };
    const [first] = this.#samples, seconds = (now.time - first.time) / 1000;
    if (this.#samples.push(now) > SAMPLES) this.#samples.shift();
    const speed = {
      entries: (now.entries - first.entries) / seconds,
      bytes: (now.bytes - first.bytes) / seconds,
    };
    this.#output.status(...progressLine(now, this.#total, speed));
    this.#cancel = clock.setTimer(() => this.#draw(), PROGRESS_EVERY, false);
  }
}

/** The text and the bar for what is `done` of a `total`, at `speed` each second. */
export function progressLine(
  done: Amount,
  total: Amount | undefined,
  speed: Amount,
): [text: string, bar?: string] {
  const rate = `${humanSize(Math.round(speed.bytes))}/s`;
  if (!total) return [`${humanSize(done.bytes)}, ${rate}`];
  const cost = ({ entries, bytes }: Amount): number => entries * ENTRY_COST + bytes;
  // A source may have grown since it was measured.
  const left = Math.max(cost(total) - cost(done), 0), share = 1 - left / (cost(total) || 1);
  const time = cost(speed) > 0 ? `${clockTime(left / cost(speed))} left` : "stalled";
  const percent = `${Math.floor(share * 100)}%`.padStart(4);
  const bytes = `${humanSize(done.bytes)} of ${humanSize(total.bytes)}`;
  return [`${percent}  ${bytes}, ${rate}, ${time}`, bar(share)];
}

/** The entries and bytes that copies of `roots` have. Further names of a file may have no bytes. */
export async function measure(
  backend: WalkBackend,
  roots: readonly string[],
  options: WalkOptions,
  keepsHardLinks: boolean,
): Promise<Amount> {
  const total = { entries: 0, bytes: 0 }, seen = new Set<string | undefined>();
  // The copy reports the errors.
  const own = { minDepth: 0, followRoots: false, stat: true, onError: (): void => {} };
  for await (const entry of walk(backend, roots, { ...options, ...own })) {
    const info = entry.info(), identity = keepsHardLinks && info.nlink! > 1 && identityOf(info);
    total.entries++;
    if (info.type !== "file" || (identity && seen.has(identity))) continue;
    if (identity) seen.add(identity);
    total.bytes += info.size;
  }
  return total;
}

function clockTime(duration: number): string {
  const seconds = Math.ceil(duration), minutes = Math.floor(seconds / 60);
  const two = (count: number): string => `${count % 60}`.padStart(2, "0");
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes)}`}:${
    two(seconds)
  }`;
}
