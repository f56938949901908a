// Writing a job and reading a result, in the formats of layout.ts.

import { codeOfErrno } from "../../../src/sys/errno.ts";
import { SysError } from "../../../src/sys/errors.ts";
import { type EntryType, type FileInfo, TYPE_BY_FORMAT } from "../../../src/sys/file-info.ts";
import { CWD } from "../../../src/sys/files.ts";
import { decodeName, encodeName } from "../../../src/sys/names.ts";
import type { RecordKind, ScanJob, ScanResult, Sums } from "../../../src/sys/scan.ts";
import { type Arch, O_BY_ARCH } from "../constants.ts";
import { StatxInfo } from "../statx.ts";
import * as L from "./layout.ts";

const KINDS: readonly RecordKind[] = [
  "undecided",
  "selected",
  "entered",
  "left",
  "split",
  "failed",
  "needs rules",
  "failed",
];
const NO_BYTES = /* @__PURE__ */ new Uint8Array(0);

/** Writes a job at the start of `words`, and returns its length in bytes. `cells` are the walk's. */
export function writeJob(
  words: Int32Array,
  job: ScanJob,
  cells: number,
  arch: Arch,
  reopensRoot: boolean,
): number {
  const { plan, table, ancestors, share = NO_BYTES } = job, { bulk, device } = plan;
  const below = (depth: number): number => Math.min(depth - job.depth, 2 ** 30);
  const path = encodeName(job.prefix);
  words[L.JOB_CELLS] = cells;
  words[L.JOB_FLAGS] = (plan.followSymlinks ? L.FOLLOW : 0) | (plan.stat ? L.STAT : 0) |
    (plan.detectLoops ? L.LOOPS : 0) | (device === undefined ? 0 : L.SAME_DEVICE) |
    (plan.gitignore ? L.GITIGNORE : 0) | (job.hasOwnRules ? L.OWN_RULES : 0) |
    (plan.readsAhead ? L.READ_AHEAD : 0) | (table ? 0 : L.NO_TABLE) |
    (bulk?.kind === "paths"
      ? L.PATHS | (bulk.relative ? L.RELATIVE : 0) | (bulk.split ? L.SPLIT_PATHS : 0)
      : bulk
      ? L.USAGE
      : 0) |
    (reopensRoot && !job.share ? L.REOPEN_ROOT : 0);
  words[L.JOB_ROOT] = plan.root;
  words[L.JOB_DEVICE] = Number(device);
  words[L.JOB_TYPES] = 0;
  plan.types.forEach((type: EntryType) => words[L.JOB_TYPES] |= 1 << TYPE_BY_FORMAT.indexOf(type));
  words[L.JOB_MIN_DEPTH] = below(plan.minDepth);
  words[L.JOB_MAX_DEPTH] = below(plan.maxDepth);
  if (bulk?.kind === "paths") words[L.JOB_TERMINATOR] = bulk.terminator;
  else if (bulk) {
    words[L.JOB_DIRECTORY_DEPTH] = below(bulk.directoryDepth);
    words[L.JOB_FILE_DEPTH] = below(bulk.fileDepth);
  }
  words[L.JOB_ORDER] = job.order;
  words[L.JOB_O_DIRECTORY] = O_BY_ARCH[arch].DIRECTORY;
  words[L.JOB_O_NOFOLLOW] = O_BY_ARCH[arch].NOFOLLOW;
  words[L.JOB_ROOT_PATH_BYTES] = encodeName(plan.rootPrefix).length;

  let at = L.JOB_WORDS;
  words.set(ancestors, at);
  at += words[L.JOB_ANCESTOR_WORDS] = ancestors.length;
  if (table) words.set(table, at);
  at += words[L.JOB_TABLE_WORDS] = table?.length ?? 0;
  const bytes = new Uint8Array(words.buffer, words.byteOffset + at * 4);
  bytes.set(share);
  bytes.set(path, words[L.JOB_SHARE_BYTES] = share.length);
  return at * 4 + share.length + (words[L.JOB_PATH_BYTES] = path.length);
}

/** A job that only opens `path`: its share of the entries is one dirent, that of ".". */
export function probeJob(path: string): ScanJob {
  const share = new Uint8Array(24);
  share.set([24, 0, 0, 0x2e], 16);
  const plan = { root: CWD.fd, rootPrefix: "", followSymlinks: true, types: [] };
  // Too long a path is cut: what fails to open does not matter.
  const prefix = `${path.slice(0, 1024)}/`;
  return { plan, prefix, depth: 0, ancestors: [], share, order: 0 } as unknown as ScanJob;
}

/** The result that is in `words`. */
export class Result implements ScanResult {
  readonly job: ScanJob;
  /** Whether it ends its job. */
  readonly isLast: boolean;
  readonly seen: number;
  readonly packed: Uint8Array;
  kind: RecordKind = "left";
  level = 0;
  order = 0;
  name = "";
  type: EntryType | "unknown" = "unknown";
  info: FileInfo | undefined;
  isSelected = false;
  readonly #words: Int32Array;
  readonly #end: number;
  /** Where the record's payload starts, and the next record. */
  #payload = 0;
  #next: number;
  #names: string[] | undefined;
  #namesRead = 0;

  constructor(words: Int32Array, job: ScanJob) {
    this.#words = words;
    this.job = job;
    this.seen = words[L.RESULT_SEEN];
    this.isLast = words[L.RESULT_IS_LAST] !== 0;
    this.packed = this.#bytes(L.RESULT_WORDS, words[L.RESULT_PATH_BYTES]);
    this.#next = L.RESULT_WORDS + (this.packed.length + 7 >> 3) * 2;
    this.#end = this.#next + words[L.RESULT_RECORD_BYTES] / 4;
  }

  get bytes(): number {
    return this.#words.byteLength;
  }

  /** Whether the job could not even begin, for want of a descriptor. */
  get lacksDescriptors(): boolean {
    const words = this.#words, at = this.#next;
    if (at === this.#end || words[at] !== L.OPEN_FAILED) return false;
    return ["EMFILE", "ENFILE"].includes(codeOfErrno(words[at + 1]));
  }

  next(): boolean {
    const words = this.#words, at = this.#next;
    if (at === this.#end) return false;
    const head = words[at], kind = head & 7, payloadWords = head >>> 16;
    this.#next = (this.#payload = at + 2) + payloadWords;
    this.kind = KINDS[kind];
    this.level = head >> 8 & 0xff;
    this.order = words[at + 1];
    if (kind > L.ENTERED) return true;
    this.#names ??= decodeName(this.#bytes(this.#end, words[L.RESULT_NAME_BYTES])).split("/");
    this.name = this.#names[this.#namesRead++];
    this.type = TYPE_BY_FORMAT[head >> 4 & 15] ?? "unknown";
    this.info = payloadWords === 0 ? undefined : new StatxInfo(words, at + 2);
    this.isSelected = (head & L.IS_SELECTED) !== 0;
    return true;
  }

  sums(): Sums {
    const { buffer, byteOffset } = this.#words;
    return new Float64Array(buffer, byteOffset + this.#payload * 4, 3) as unknown as Sums;
  }

  share(): Uint8Array {
    return this.#bytes(this.#payload, (this.#next - this.#payload) * 4).slice();
  }

  error(): SysError {
    const isOpen = (this.#words[this.#payload - 2] & 7) === L.READ_FAILED;
    return new SysError(codeOfErrno(this.order), isOpen ? "getdents64" : "openat");
  }

  #bytes(word: number, length: number): Uint8Array {
    return new Uint8Array(this.#words.buffer, this.#words.byteOffset + word * 4, length);
  }
}
