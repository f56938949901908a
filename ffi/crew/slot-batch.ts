import type { CrewBatch } from "../../src/sys/crew.ts";
import { type FileInfo, TYPE_BY_FORMAT } from "../../src/sys/file-info.ts";
import type { ListedType } from "../../src/sys/files.ts";
import { decodeName } from "../../src/sys/names.ts";
import { StatxInfo } from "../statx.ts";
import { type Board, CELL, ENTRY, ENTRY_CELLS, SLOT, STAT_CELLS } from "./board.ts";

/** Where a result's parts are. */
interface Contents {
  readonly cells: Int32Array;
  readonly at: number;
  readonly entries: number;
  readonly stats: number;
  readonly text: string;
  /** The names, if the text cannot be cut at byte offsets. */
  readonly split: string[] | undefined;
}

/** The entries in a slot that holds a result. */
export function slotBatch(board: Board, slot: number): CrewBatch {
  const { cells } = board, at = board.slotAt(slot), size = cells[at + SLOT.LENGTH];
  const text = decodeName(board.text(slot).subarray(0, size));
  const split = text.length === size ? undefined : text.split("/");
  const entries = board.entriesAt(slot), stats = board.statsAt(slot);
  return batchOf({ cells, at, entries, stats, text, split }, -1, 0, cells[at + SLOT.COUNT]);
}

/** `count` entries from `first` on, which are in the directory that the entry `owner` names. */
function batchOf(contents: Contents, owner: number, first: number, count: number): CrewBatch {
  const { cells, at, entries, stats, text, split } = contents;
  const names: string[] = [], types: ListedType[] = [];
  const infos: (FileInfo | undefined)[] | undefined = cells[CELL.STAT_TYPES] ? [] : undefined;
  let inner: (CrewBatch | undefined)[] | undefined;
  for (let i = 0; i < count; i++) {
    const index = first + i, entry = entries + index * ENTRY_CELLS;
    let type: ListedType = TYPE_BY_FORMAT[cells[entry + ENTRY.TYPE] & 15] ?? "unknown";
    if (infos !== undefined) {
      const stat = stats + index * STAT_CELLS;
      const info = cells[stat] === 0 ? undefined : new StatxInfo(cells, stat);
      if (info !== undefined) type = info.type;
      infos.push(info);
    }
    types.push(type);
    names.push(split?.[index] ?? text.slice(cells[entry + ENTRY.START], cells[entry + ENTRY.END]));
    const below = cells[entry + ENTRY.FIRST];
    if (below < 0) continue;
    inner ??= new Array<CrewBatch | undefined>(count).fill(undefined);
    inner[i] = batchOf(contents, index, below, cells[entry + ENTRY.COUNT]);
  }
  const last = cells[at + SLOT.FD] < 0 || cells[at + SLOT.UNFINISHED] !== owner;
  return { names, types, infos, last, inner };
}
