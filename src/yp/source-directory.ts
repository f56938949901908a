// A server's directory over time: which version of each file to serve, and when to look again.
// A new version that could be unfinished is served only once its writer seems to be done.

import { sleep } from "../sys/clock.ts";
import { hasCode, ifPossible, SysError, withPath } from "../sys/errors.ts";
import { type FileInfo, identityOf } from "../sys/file-info.ts";
import { closing, CWD, type Dir } from "../sys/files.ts";
import { joinPath } from "../sys/path.ts";
import { reachablePath } from "../sys/real-path.ts";
import { TimeSlicer } from "../sys/time-slicer.ts";
import type { WatchBackend } from "../watch/backend.ts";
import { watch } from "../watch/watcher.ts";
import { YpBadDatabaseError } from "./errors.ts";
import { findWriter, losesKeys, whyCutShort } from "./half-written.ts";
import type { Problems } from "./map-store.ts";
import { readSource, type Selection, skipWarning, type Source } from "./source-file.ts";
import { isIgnored, originalOf } from "./source-names.ts";

/** How long a file must have been unchanged, or missing, before that is taken to be meant. */
const QUIET_TIME = 500;
/** Two changes this close together can leave a file's times the same. */
const TIME_STEP = 2000;
/** When to look again at a file that was being written; closing it need not make an event. */
const RETRY_TIME = 1000;
/** Without these nobody could log in. */
const ESSENTIAL = ["passwd", "group"];

/** The sources in a directory. */
export class SourceDirectory {
  readonly #path: string;
  readonly #fullPath: string;
  readonly #backend: WatchBackend;
  readonly #selection: Selection;
  readonly #signal: AbortSignal;
  /** Each file as it was last read, with what tells that it is unchanged. */
  #latest = new Map<string, { source: Source; stamp: string | undefined }>();
  /** The last good version of each file. Undefined before the first reading. */
  #served: Map<string, Source> | undefined;
  #securenets: string | undefined;
  /** The sources that are links. Their targets need a watch of their own. */
  #links: string[] = [];
  #onRead: ((isUnfinished: boolean) => void) | undefined;
  #isUnfinished = false;

  constructor(backend: WatchBackend, path: string, selection: Selection, signal: AbortSignal) {
    this.#path = path;
    this.#fullPath = reachablePath(backend, path);
    this.#backend = backend;
    this.#selection = selection;
    this.#signal = signal;
  }

  /** The sources to serve, by name and in that order. */
  async read(problems: Problems): Promise<ReadonlyMap<string, Source>> {
    const { clock } = this.#backend, { named, protect } = this.#selection, old = this.#served;
    let names = this.#list();
    if ([...old?.keys() ?? []].some((name) => !names.includes(name) && !ESSENTIAL.includes(name))) {
      // Some editors move a file away before they write the new one.
      await sleep(clock, QUIET_TIME, this.#signal);
      names = this.#list();
    }
    const served = new Map<string, Source>(), last = this.#latest, slicer = new TimeSlicer(clock);
    this.#latest = new Map();
    this.#links = [];
    this.#isUnfinished = false;
    for (const name of new Set([...names, ...ESSENTIAL.filter((name) => old?.has(name))].sort())) {
      const path = joinPath(this.#path, name), isNamed = named.includes(name);
      const original = isNamed ? undefined : originalOf(name, names, protect);
      if (original) {
        problems.warnings.push(skipWarning(path, `it looks like a copy of ${original}`));
      }
      if (original || (!isNamed && isIgnored(name))) continue;
      let source = old?.get(name);
      try {
        const read = await this.#readFile(name, last, slicer);
        if (read === undefined) continue;
        for (const error of read.errors) problems.errors.push(error);
        if (old && read.errors.length === 0) await this.#checkFinished(read, source, slicer);
        // At first there is nothing to keep, and a check wants all warnings.
        if (!old || read.errors.length === 0) source = read;
      } catch (error) {
        if (!(error instanceof SysError || error instanceof YpBadDatabaseError)) throw error;
        // A temporary file may be gone already.
        const isGone = hasCode(error, "ENOENT") && old && !source;
        if (!isGone) problems.errors.push(withPath(error, path) as Error);
      }
      for (const warning of source?.warnings ?? []) problems.warnings.push(warning);
      if (source && source.maps.size > 0 && source.errors.length === 0) served.set(name, source);
      this.#signal.throwIfAborted();
    }
    this.#checkSecurenets(problems);
    this.#served = served;
    this.#onRead?.(this.#isUnfinished);
    return served;
  }

  /** Calls `reload` after each change, until the signal is aborted. */
  async watch(reload: () => Promise<unknown>): Promise<void> {
    const signal = this.#signal, { clock } = this.#backend;
    let cancelRetry: (() => void) | undefined;
    try {
      while (!signal.aborted) {
        const roots = [this.#fullPath, ...this.#links];
        // What cannot be read is reported by the reload.
        const options = { glob: "*", dot: true, onError: () => void reload(), signal };
        const watcher = await watch(this.#backend, roots, options);
        this.#onRead = (isUnfinished: boolean): void => {
          cancelRetry?.();
          if (isUnfinished) cancelRetry = clock.setTimer(reload, RETRY_TIME, false);
          if (this.#links.join("\0") !== roots.slice(1).join("\0")) void watcher.close();
        };
        try {
          // The first is for what changed before the watch began.
          do await reload(); while (!(await watcher.next()).done);
        } finally {
          await watcher.close();
        }
      }
    } finally {
      cancelRetry?.();
    }
  }

  #list(): string[] {
    const { files } = this.#backend;
    try {
      return closing(files, files.openDir(CWD, this.#fullPath, true), (dir: Dir): string[] => {
        for (const names: string[] = [];;) {
          const batch = files.readDir(dir);
          if (batch.types.includes("unnamed")) {
            throw new SysError("EILSEQ", "readdir", undefined, "A file's name is not valid UTF-8");
          }
          names.push(...batch.names);
          if (batch.last) return names;
        }
      });
    } catch (error) {
      throw withPath(error, this.#path);
    }
  }

  /** Nothing if it is not a regular file. */
  async #readFile(
    name: string,
    latest: ReadonlyMap<string, { source: Source; stamp: string | undefined }>,
    slicer: TimeSlicer,
  ): Promise<Source | undefined> {
    const { files } = this.#backend, fullPath = joinPath(this.#fullPath, name);
    const isLink = files.stat(CWD, fullPath, false).type === "symlink";
    if (isLink) this.#links.push(fullPath);
    const info = files.stat(CWD, fullPath, true, true), last = latest.get(name);
    if (info.type !== "file") {
      if (isLink) this.#links.pop();
      return undefined;
    }
    const stamp = info.ctimeNs && this.#ageOf(info) > TIME_STEP ? stampOf(info) : undefined;
    const file = { name, path: joinPath(this.#path, name), fullPath, info };
    // A failure to read may pass although the file stays the same.
    const isKnown = stamp && stamp === last?.stamp && !(last.source.errors[0] instanceof SysError);
    const source = isKnown
      ? last.source
      : await readSource(this.#backend, file, last?.source, this.#selection, slicer);
    this.#latest.set(name, { source, stamp });
    return source;
  }

  /** Throws if `source`, which is to replace `old`, may be half-written. */
  async #checkFinished(source: Source, old: Source | undefined, slicer: TimeSlicer): Promise<void> {
    const { path, fullPath, info, lines, maps } = source, { files, clock } = this.#backend;
    if (maps.size === 0 || maps === old?.maps) return;
    const isLoss = old !== undefined && await losesKeys(old, source, slicer);
    if (old && !isLoss && lines.at(-1) === "") return;
    const isReplaced = old && identityOf(old.info) !== identityOf(info);
    const left = Math.min(QUIET_TIME - this.#ageOf(info), QUIET_TIME);
    if (!isReplaced && left > 0) await sleep(clock, left, this.#signal);
    const writer = await findWriter(this.#backend, source, slicer);
    if (writer || stampOf(files.stat(CWD, fullPath, true, true)) !== stampOf(info)) {
      this.#isUnfinished = true;
      const who = writer ? `process ${writer} is writing it` : "it is being written";
      throw new YpBadDatabaseError({ detail: `${path}:${lines.length}: ${who}` });
    }
    const why = old && whyCutShort(old, source, isLoss);
    if (why) throw new YpBadDatabaseError({ detail: `${path}:${why}` });
  }

  /** A half-written list could let other hosts in, so it is not read again. */
  #checkSecurenets({ warnings }: Problems): void {
    const path = joinPath(this.#fullPath, "securenets");
    const info = ifPossible(() => this.#backend.files.stat(CWD, path, true));
    const stamp = `${info?.size} ${info?.mtimeNs}`;
    if (stamp === (this.#securenets ??= stamp)) return;
    warnings.push(`${joinPath(this.#path, "securenets")}: it has changed; restart to use it`);
  }

  #ageOf({ ctimeNs, mtimeNs }: FileInfo): number {
    return this.#backend.clock.now() - Math.max(Number(ctimeNs ?? 0), Number(mtimeNs ?? 0)) / 1e6;
  }
}

function stampOf(info: FileInfo): string {
  return [identityOf(info), info.size, info.mode, info.mtimeNs, info.ctimeNs].join();
}
