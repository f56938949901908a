import type { Digest, Leftover, Spot } from "../../src/sys/digest.ts";
import { TYPE_BY_FORMAT } from "../../src/sys/file-info.ts";
import { decodeName, encodeName } from "../../src/sys/names.ts";
import { prefixOf } from "../../src/sys/path.ts";
import { copyAscii } from "../c-path.ts";
import { DT } from "../constants.ts";
import { typeBits } from "../dirents.ts";
import { soleBlocks, StatxInfo } from "../statx.ts";
import { type Board, ENTRY, ENTRY_CELLS, SLOT, STAT_CELLS, TEXT_BYTES } from "./board.ts";

/** Feeds the entries in slots to a digest. Its loops are kept small, to be quick to compile. */
export class Digester {
  readonly #board: Board;
  readonly #cells: Int32Array;
  readonly #digest: Digest;
  /** For paths: one bit for each `d_type` to write. */
  readonly #types: number;
  /** The first half is for the path at hand; in the second, paths are written up to `#written`. */
  #buffer = new Uint8Array(0);
  #written = 0;
  /** Where the parts of the slot are. */
  #text: Uint8Array;
  #entries = 0;
  #stats = 0;
  #unfinished = -1;
  /** What has come of the slot so far. */
  #blocks = 0;
  #count = 0;
  #leftovers: Leftover[] = [];

  constructor(board: Board, digest: Digest) {
    this.#board = board;
    this.#cells = board.cells;
    this.#text = board.text(0);
    this.#digest = digest;
    const types = digest.kind === "paths" && digest.types ? typeBits(digest.types) : -1;
    this.#types = types & ~(1 << DT.UNKNOWN);
  }

  /** Digests a slot that holds the entries of `spot`, and returns those that need more. */
  digest(slot: number, spot: Spot): Leftover[] {
    const board = this.#board, digest = this.#digest, at = board.slotAt(slot);
    this.#text = board.text(slot);
    this.#entries = board.entriesAt(slot);
    this.#stats = board.statsAt(slot);
    this.#unfinished = this.#cells[at + SLOT.UNFINISHED];
    this.#blocks = this.#count = 0;
    this.#leftovers = [];
    const start = this.#startPath(prefixOf(spot.path));
    this.#visit(0, this.#cells[at + SLOT.COUNT], start, spot.depth + 1);
    if (digest.kind === "blocks") digest.add(this.#blocks);
    else this.#flush();
    digest.tick(this.#count);
    return this.#leftovers;
  }

  #startPath(prefix: string): number {
    const longest = prefix.length * 3 + TEXT_BYTES;
    if (this.#buffer.length < longest * 2) this.#buffer = new Uint8Array(longest * 4);
    this.#written = this.#buffer.length >> 1;
    if (copyAscii(prefix, this.#buffer)) return prefix.length;
    const bytes = encodeName(prefix);
    this.#buffer.set(bytes);
    return bytes.length;
  }

  /** The entries from `first` up to `last`, whose directory's path and a slash are `start` long. */
  #visit(first: number, last: number, start: number, depth: number): void {
    const cells = this.#cells, digest = this.#digest;
    this.#count += last - first;
    for (let index = first;; index++) {
      index = digest.kind === "paths"
        ? this.#write(index, last, start, digest.end)
        : this.#sum(index, last);
      if (index === last) return;
      const entry = this.#entries + index * ENTRY_CELLS, below = cells[entry + ENTRY.FIRST];
      const end = this.#copyName(entry, start);
      const isDigested = digest.kind === "paths"
        ? cells[entry + ENTRY.TYPE] !== DT.UNKNOWN
        : this.#blocksOf(index) >= 0;
      const read = below < 0 ? "none" : index === this.#unfinished ? "some" : "all";
      if (!isDigested || read !== "all") this.#leave(index, end - 1, depth, isDigested, read);
      if (below >= 0) this.#visit(below, below + cells[entry + ENTRY.COUNT], end, depth + 1);
    }
  }

  /** Writes paths until it has met an entry that needs more, and returns that one, or `last`. */
  #write(index: number, last: number, start: number, ending: number): number {
    const cells = this.#cells, buffer = this.#buffer;
    for (; index < last; index++) {
      const entry = this.#entries + index * ENTRY_CELLS, type = cells[entry + ENTRY.TYPE];
      if (this.#types >> type & 1) {
        const length = start + cells[entry + ENTRY.END] - cells[entry + ENTRY.START];
        if (this.#written + length >= buffer.length) this.#flush();
        buffer.copyWithin(this.#written, 0, start);
        this.#written = this.#copyName(entry, this.#written + start);
        buffer[this.#written - 1] = ending;
      }
      if (type === DT.DIRECTORY || type === DT.UNKNOWN) break;
    }
    return index;
  }

  /** Likewise, adding up blocks. */
  #sum(index: number, last: number): number {
    for (; index < last; index++) {
      const blocks = this.#blocksOf(index);
      if (blocks < 0) break;
      this.#blocks += blocks;
      if (this.#cells[this.#entries + index * ENTRY_CELLS + ENTRY.TYPE] === DT.DIRECTORY) break;
    }
    return index;
  }

  #blocksOf(index: number): number {
    const type = this.#cells[this.#entries + index * ENTRY_CELLS + ENTRY.TYPE];
    return type === DT.UNKNOWN ? -1 : soleBlocks(this.#cells, this.#stats + index * STAT_CELLS);
  }

  /** Copies an entry's name and the slash after it, and returns where they end. */
  #copyName(entry: number, to: number): number {
    const buffer = this.#buffer, text = this.#text, end = this.#cells[entry + ENTRY.END];
    for (let i = this.#cells[entry + ENTRY.START]; i <= end; i++) buffer[to++] = text[i];
    return to;
  }

  #flush(): void {
    const digest = this.#digest, half = this.#buffer.length >> 1, written = this.#written;
    this.#written = half;
    if (digest.kind === "paths" && written > half) digest.add(this.#buffer.subarray(half, written));
  }

  #leave(
    index: number,
    end: number,
    depth: number,
    isDigested: boolean,
    read: Leftover["read"],
  ): void {
    const cells = this.#cells, stat = this.#stats + index * STAT_CELLS;
    const needsInfo = !isDigested && this.#digest.kind === "blocks";
    const info = needsInfo && cells[stat] !== 0 ? new StatxInfo(cells, stat) : undefined;
    const listed = TYPE_BY_FORMAT[cells[this.#entries + index * ENTRY_CELLS + ENTRY.TYPE] & 15];
    const path = decodeName(this.#buffer.subarray(0, end));
    const type = info?.type ?? listed ?? "unknown";
    this.#leftovers.push({ path, depth, type, info, isDigested, read });
  }
}
