// The task that copies entries other than directories. It works for a few milliseconds and says
// how far it came, even if that is the middle of a file.
//
// A copy is private until it has its attributes, and is removed if it fails.

import { typeAt } from "../files/info.ts";
import { UNSUPPORTED } from "../files/write-in-place.ts";
import type { Backend } from "../sys/backend.ts";
import { hasCode, ifPossible, ignoring, SysError } from "../sys/errors.ts";
import { type FileInfo, identityOf } from "../sys/file-info.ts";
import {
  closing,
  type Dir,
  type Files,
  type ListedType,
  openNoFifoWait,
  pathIn,
  UNNAMED,
} from "../sys/files.ts";
import { IS_WINDOWS } from "../sys/platform.ts";
import { type Task, TASK_TIME } from "../sys/steps.ts";
import type { Batch, Original, Report, Transfer } from "./batch.ts";
import { contentsOf, copyPiece, PIECE } from "./contents.ts";
import { CurrentEntry, TO_READ } from "./current-entry.ts";
import { Draft } from "./draft.ts";
import {
  checkNotLinkTo,
  checkReplaceable,
  differInAccess,
  differInXattrs,
  isUnchanged,
} from "./existing.ts";
import type { Settings } from "./options.ts";
import { ownerForPlainFiles } from "./plain.ts";
import { type Attributes, attributesOf, forOtherGroup, Preserver, REFUSED } from "./preserve.ts";

/** Copies the start of a batch. Each name goes after `from` and `to`. */
export const COPY_ENTRIES: Task<[Dir, from: string, Dir, to: string, Batch, Settings], Report> = {
  name: "copyEntries",
  isBulk: true,
  run: (backend, ...args) => new EntryCopier(backend, ...args).run(),
};

/** Closes and removes a file that is not to be finished. */
export const DROP_TRANSFER: Task<[Dir, Transfer], void> = {
  name: "dropTransfer",
  run({ files }, at, { contents: { from, to }, temp }): void {
    ifPossible(() => files.unlink(at, temp));
    for (const fd of [from, to]) ifPossible(() => files.close(fd));
  },
};

class EntryCopier {
  readonly #backend: Backend;
  readonly #files: Files;
  readonly #fromAt: Dir;
  readonly #toAt: Dir;
  readonly #paths: readonly [from: string, to: string];
  readonly #batch: Batch;
  readonly #settings: Settings;
  readonly #preserver: Preserver;
  readonly #report: Report;
  readonly #deadline: number;
  readonly #entry: CurrentEntry;

  constructor(
    backend: Backend,
    fromAt: Dir,
    from: string,
    toAt: Dir,
    to: string,
    batch: Batch,
    settings: Settings,
  ) {
    this.#backend = backend;
    this.#files = backend.files;
    this.#fromAt = fromAt;
    this.#toAt = toAt;
    this.#paths = [from, to];
    this.#batch = batch;
    this.#settings = settings;
    const draft = new Draft(
      backend,
      toAt,
      batch.isNew,
      !!settings.overwrite && !settings.keepsFiles,
    );
    this.#entry = new CurrentEntry(backend.files, fromAt, toAt, draft);
    const { losses } = this.#preserver = new Preserver(backend, settings.preserve);
    this.#report = {
      done: 0,
      copied: 0,
      unchanged: 0,
      bytes: 0,
      losses,
      shared: [],
      originals: [],
    };
    this.#deadline = backend.clock.monotonic() + TASK_TIME;
  }

  run(): Report {
    const entry = this.#entry, report = this.#report, { names, types, links } = this.#batch;
    let { transfer } = this.#batch;
    let uid = ownerForPlainFiles(
      this.#backend,
      this.#fromAt,
      this.#toAt,
      this.#batch,
      this.#settings,
    );
    do {
      const name = entry.name = names[report.done], link = links?.[report.done];
      entry.from = this.#paths[0] + name;
      entry.to = this.#paths[1] + name;
      try {
        if (uid !== undefined && !transfer && types[report.done] === "file") {
          if (this.#copyPlain(uid)) continue;
          // Its neighbours are most likely as it is.
          uid = undefined;
        }
        transfer ??= this.#begin(types[report.done], link);
        if (transfer && !this.#proceed(transfer)) return { ...report, transfer };
        transfer = undefined;
        while (entry.fds.length > 0) this.#files.close(entry.fds.pop()!);
      } catch (error) {
        report.error = entry.cleanUp(error);
        report.done++;
        break;
      }
    } while (++report.done < names.length && !this.#isTimeUp());
    return report;
  }

  #copyPlain(uid: number): boolean {
    const entry = this.#entry,
      size = this.#files.copyPlainFile(this.#fromAt, this.#toAt, entry.name, uid);
    if (size === undefined) return false;
    this.#report.bytes += size;
    return ++this.#report.copied > 0;
  }

  #isTimeUp(): boolean {
    return this.#backend.clock.monotonic() > this.#deadline;
  }

  /** Copies the entry, unless it is a regular file: that is only opened. */
  #begin(type: ListedType, link: Original | undefined): Transfer | undefined {
    const entry = this.#entry, files = this.#files, { isNew, links } = this.#batch;
    if (type === "unnamed") {
      throw new SysError("EILSEQ", "copy", pathIn(this.#fromAt, entry.from), UNNAMED);
    }
    const info = type === "file" && isNew
      ? entry.openSource()
      : files.stat(this.#fromAt, entry.from, false);
    if (info.type === "directory") throw entry.changedType();
    const identity = !links && info.nlink! > 1 && entry.name && this.#settings.preserve.hardLinks &&
      identityOf(info);
    if (identity) return void this.#report.shared.push([entry.name, identity, info.nlink!]);
    const old = isNew
      ? undefined
      : ignoring(["ENOENT"], () => files.stat(this.#toAt, entry.to, false));
    if (old) checkReplaceable(info, old, this.#settings);
    if (old && info.type === "symlink") checkNotLinkTo(files, this.#fromAt, entry.from, old);
    if (link && this.#link(link, old)) return;
    if (old && this.#keeps(info, old)) return;
    if (info.type !== "file") return this.#copySpecial(info);
    const current = entry.fds.length > 0 ? info : entry.openSource();
    const source = attributesOf(current);
    if (source.type !== "file") throw entry.changedType();
    const keepsAccess = !this.#settings.preserve.mode && old?.type === "file";
    const replaced = keepsAccess && old.mode !== undefined ? attributesOf(old) : undefined;
    const mode = replaced ? 0o600 : this.#firstMode(source);
    const flags = { write: true, create: true, exclusive: true, mode };
    const to = entry.draft.make(
      entry.to,
      current.size < PIECE,
      (name) => files.open(this.#toAt, name, flags),
    );
    return {
      contents: contentsOf(entry.fds[0], to, current),
      temp: entry.draft.name!,
      source,
      replaced,
      isWritten: false,
    };
  }

  /** False if the file is not finished yet. */
  #proceed(transfer: Transfer): boolean {
    const entry = this.#entry,
      files = this.#files,
      { contents, source } = transfer,
      { from, to, size } = contents,
      { syncs } = this.#settings;
    entry.fds = [from, to];
    entry.draft.name = transfer.temp;
    while (!transfer.isWritten) {
      const start = contents.position;
      transfer.isWritten = copyPiece(files, contents);
      this.#report.bytes += contents.position - start;
      // A large file is first synced by the caller, which can do that without blocking.
      const isLarge = size >= PIECE || contents.position >= PIECE;
      if (isLarge && (this.#isTimeUp() || (syncs && transfer.isWritten))) return false;
    }
    if (transfer.replaced) this.#preserver.inherit(entry.replacedPair(transfer.replaced, to));
    this.#preserver.apply(entry.pair(source, from, to));
    if (syncs) ignoring(UNSUPPORTED, () => files.sync(to));
    // Some file systems report a failed write only now.
    files.close(entry.fds.pop()!);
    this.#publish();
    return true;
  }

  #copySpecial(info: FileInfo): undefined {
    const entry = this.#entry, files = this.#files, at = this.#toAt, source = attributesOf(info);
    const text = info.type === "symlink" ? files.readLink(this.#fromAt, entry.from) : undefined;
    // The copy of its target may not be there yet.
    const isToDirectory = IS_WINDOWS &&
      typeAt(files, this.#fromAt, entry.from, true) === "directory";
    entry.draft.make(entry.to, true, (name: string): void => {
      if (text !== undefined) files.symlink(text, at, name, isToDirectory);
      else files.mknod(at, name, info.mode! & 0o170000 | this.#firstMode(source), info.rdev!);
    });
    this.#preserver.apply(entry.pair(source, undefined, undefined));
    this.#publish();
  }

  /** False if the file system has no room or no use for another link. */
  #link({ at, path, identity }: Original, old: FileInfo | undefined): boolean {
    const entry = this.#entry, files = this.#files;
    if (old && identity && identityOf(old) === identity) return ++this.#report.unchanged > 0;
    try {
      entry.draft.make(entry.to, true, (name: string) => files.link(at, path, this.#toAt, name));
    } catch (error) {
      if (!hasCode(error, ...REFUSED, "EMLINK", "EXDEV")) throw error;
      this.#report.losses.push(["hardLinks", (error as SysError).reason, entry.name]);
      return false;
    }
    // Others may already write to the first copy's directory, and so have put anything in its place.
    // Some FUSE file systems also give each name an inode number of its own.
    if (identityOf(files.stat(this.#toAt, entry.draft.name!, false)) !== identity) {
      entry.draft.discard();
      this.#report.losses.push(["hardLinks", "A link did not lead to the first copy", entry.name]);
      return false;
    }
    this.#publish();
    return true;
  }

  /** Whether the file at the destination can stay. If so, it gets the access that the source has now. */
  #keeps(info: FileInfo, old: FileInfo): boolean {
    const entry = this.#entry,
      backend = this.#backend,
      files = this.#files,
      { overwrite, preserve } = this.#settings;
    if (overwrite !== "changed") return false;
    const source = attributesOf(info), named = entry.pair(source, undefined, undefined, entry.to);
    if (!isUnchanged(backend, named, info, old)) return false;
    const hasOtherXattrs = !!preserve.xattrs && differInXattrs(backend, named);
    if (hasOtherXattrs || differInAccess(info, old, this.#settings)) {
      // Another name of the old file, perhaps in a snapshot, is to stay as it is.
      if (old.nlink! > info.nlink!) return false;
      if (info.type !== "file") this.#preserver.update(named, old, hasOtherXattrs);
      else {
        const fd = ignoring(["EACCES"], () => openNoFifoWait(files, this.#toAt, entry.to, TO_READ));
        if (fd === undefined) return false;
        closing(files, fd, (): void => {
          const pair = entry.pair(attributesOf(entry.openSource()), entry.fds[0], fd);
          this.#preserver.update(pair, files.fstat(fd), hasOtherXattrs);
        });
      }
    }
    this.#report.unchanged++;
    if (this.#batch.links) this.#report.originals.push([entry.name, identityOf(old)]);
    return true;
  }

  #firstMode({ mode = 0o666 }: Attributes): number {
    if (!this.#settings.preserve.mode) return mode & 0o777;
    // In a private directory, the usual modes can be given at once.
    return this.#batch.isNew ? forOtherGroup(mode) & 0o777 | 0o600 : 0o600;
  }

  #publish(): void {
    const entry = this.#entry, draft = entry.draft, { links } = this.#batch;
    const identity = links && identityOf(this.#files.stat(this.#toAt, draft.name!, false));
    draft.publish(entry.to);
    this.#report.copied++;
    if (links) this.#report.originals.push([entry.name, identity]);
  }
}
