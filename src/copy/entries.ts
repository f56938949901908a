// The task that copies entries other than directories. It works for a few milliseconds and says
// how far it came, even if that is the middle of a file.
//
// A copy is private until it has its attributes, and is removed if it fails.

import type { Backend } from "../sys/backend.ts";
import {
  hasCode,
  ifPossible,
  ignoring,
  SysError,
  UnsupportedError,
  withPath,
} from "../sys/errors.ts";
import { type FileInfo, identityOf } from "../sys/file-info.ts";
import {
  closing,
  type Dir,
  type Fd,
  type Files,
  type ListedType,
  openNoFifoWait,
  pathIn,
  UNNAMED,
} from "../sys/files.ts";
import { type Task, TASK_TIME } from "../sys/steps.ts";
import type { Batch, Original, Report, Transfer } from "./batch.ts";
import { contentsOf, copyPiece, PIECE } from "./contents.ts";
import { Draft } from "./draft.ts";
import { checkReplaceable, differInAccess, differInXattrs, isUnchanged } from "./existing.ts";
import type { Settings } from "./options.ts";
import {
  type Attributes,
  attributesOf,
  forOtherGroup,
  type Pair,
  Preserver,
  REFUSED,
} from "./preserve.ts";

const TO_READ = { read: true, noFollow: true, nonBlocking: true };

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
  /** The entry in hand: its name, its two paths, and what is open or made for it. */
  #name = "";
  #from = "";
  #to = "";
  #fds: Fd[] = [];
  readonly #draft: Draft;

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
    this.#draft = new Draft(backend, toAt, batch.isNew, !!settings.overwrite);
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
    const report = this.#report, { names, types, links } = this.#batch;
    let { transfer } = this.#batch;
    do {
      const name = this.#name = names[report.done], link = links?.[report.done];
      this.#from = this.#paths[0] + name;
      this.#to = this.#paths[1] + name;
      try {
        transfer ??= this.#begin(types[report.done], link);
        if (transfer && !this.#proceed(transfer)) return { ...report, transfer };
        transfer = undefined;
        while (this.#fds.length > 0) this.#files.close(this.#fds.pop()!);
      } catch (error) {
        report.error = this.#cleanUp(error);
        report.done++;
        break;
      }
    } while (++report.done < names.length && !this.#isTimeUp());
    return report;
  }

  #isTimeUp(): boolean {
    return this.#backend.clock.monotonic() > this.#deadline;
  }

  /** Copies the entry, unless it is a regular file: that is only opened. */
  #begin(type: ListedType, link: Original | undefined): Transfer | undefined {
    const files = this.#files, { isNew, links } = this.#batch;
    if (type === "unnamed") {
      throw new SysError("EILSEQ", "copy", pathIn(this.#fromAt, this.#from), UNNAMED);
    }
    const info = type === "file" && isNew
      ? this.#openSource()
      : files.stat(this.#fromAt, this.#from, false);
    if (info.type === "directory") throw this.#changedType();
    const identity = !links && info.nlink! > 1 && this.#name && this.#settings.preserve.hardLinks &&
      identityOf(info);
    if (identity) return void this.#report.shared.push([this.#name, identity, info.nlink!]);
    const old = isNew
      ? undefined
      : ignoring(["ENOENT"], () => files.stat(this.#toAt, this.#to, false));
    if (old) checkReplaceable(info, old, this.#settings);
    if (link && this.#link(link, old)) return;
    if (old && this.#keeps(info, old)) return;
    if (info.type !== "file") return this.#copySpecial(info);
    const current = this.#fds.length > 0 ? info : this.#openSource();
    const source = attributesOf(current);
    if (source.type !== "file") throw this.#changedType();
    const flags = { write: true, create: true, exclusive: true, mode: this.#firstMode(source) };
    const to = this.#draft.make(
      this.#to,
      current.size < PIECE,
      (name) => files.open(this.#toAt, name, flags),
    );
    return {
      contents: contentsOf(this.#fds[0], to, current),
      temp: this.#draft.name!,
      source,
      isWritten: false,
    };
  }

  /** False if the file is not finished yet. */
  #proceed(transfer: Transfer): boolean {
    const files = this.#files,
      { contents, source } = transfer,
      { from, to, size } = contents,
      { syncs } = this.#settings;
    this.#fds = [from, to];
    this.#draft.name = transfer.temp;
    while (!transfer.isWritten) {
      const start = contents.position;
      transfer.isWritten = copyPiece(files, contents);
      this.#report.bytes += contents.position - start;
      // A large file is first synced by the caller, which can do that without blocking.
      const isLarge = size >= PIECE || contents.position >= PIECE;
      if (isLarge && (this.#isTimeUp() || (syncs && transfer.isWritten))) return false;
    }
    this.#preserver.apply(this.#pair(source, from, to));
    if (syncs) ignoring(["EINVAL", "ENOSYS", "ENOTSUP"], () => files.sync(to));
    // Some file systems report a failed write only now.
    files.close(this.#fds.pop()!);
    this.#publish();
    return true;
  }

  #copySpecial(info: FileInfo): undefined {
    const files = this.#files, at = this.#toAt, source = attributesOf(info);
    const text = info.type === "symlink" ? files.readLink(this.#fromAt, this.#from) : undefined;
    this.#draft.make(this.#to, true, (name: string): void => {
      if (text !== undefined) files.symlink(text, at, name);
      else files.mknod(at, name, info.mode! & 0o170000 | this.#firstMode(source), info.rdev!);
    });
    this.#preserver.apply(this.#pair(source, undefined, undefined));
    this.#publish();
  }

  /** False if the file system has no room or no use for another link. */
  #link({ at, path, identity }: Original, old: FileInfo | undefined): boolean {
    const files = this.#files;
    if (old && identity && identityOf(old) === identity) return ++this.#report.unchanged > 0;
    try {
      this.#draft.make(this.#to, true, (name: string) => files.link(at, path, this.#toAt, name));
    } catch (error) {
      if (!hasCode(error, ...REFUSED, "EMLINK", "EXDEV")) throw error;
      this.#report.losses.push(["hardLinks", (error as SysError).reason, this.#name]);
      return false;
    }
    // Others may already write to the first copy's directory, and so have put anything in its place.
    // Some FUSE file systems also give each name an inode number of its own.
    if (identityOf(files.stat(this.#toAt, this.#draft.name!, false)) !== identity) {
      this.#draft.discard();
      this.#report.losses.push(["hardLinks", "A link did not lead to the first copy", this.#name]);
      return false;
    }
    this.#publish();
    return true;
  }

  /** Whether the file at the destination can stay. If so, it gets the access that the source has now. */
  #keeps(info: FileInfo, old: FileInfo): boolean {
    const backend = this.#backend, files = this.#files, { overwrite, preserve } = this.#settings;
    if (overwrite !== "changed") return false;
    const source = attributesOf(info), named = this.#pair(source, undefined, undefined, this.#to);
    if (!isUnchanged(backend, named, info, old)) return false;
    const hasOtherXattrs = !!preserve.xattrs && differInXattrs(backend, named);
    if (hasOtherXattrs || differInAccess(info, old, this.#settings)) {
      // Another name of the old file, perhaps in a snapshot, is to stay as it is.
      if (old.nlink! > info.nlink!) return false;
      if (info.type !== "file") this.#preserver.update(named, old, hasOtherXattrs);
      else {
        const fd = ignoring(["EACCES"], () => openNoFifoWait(files, this.#toAt, this.#to, TO_READ));
        if (fd === undefined) return false;
        closing(files, fd, (): void => {
          const pair = this.#pair(attributesOf(this.#openSource()), this.#fds[0], fd);
          this.#preserver.update(pair, files.fstat(fd), hasOtherXattrs);
        });
      }
    }
    this.#report.unchanged++;
    if (this.#batch.links) this.#report.originals.push([this.#name, identityOf(old)]);
    return true;
  }

  #openSource(): FileInfo {
    const fd = openNoFifoWait(this.#files, this.#fromAt, this.#from, TO_READ);
    this.#fds.push(fd);
    return this.#files.fstat(fd);
  }

  #firstMode({ mode = 0o666 }: Attributes): number {
    if (!this.#settings.preserve.mode) return mode & 0o777;
    // In a private directory, the usual modes can be given at once.
    return this.#batch.isNew ? forOtherGroup(mode) & 0o777 | 0o600 : 0o600;
  }

  #publish(): void {
    const draft = this.#draft, { links } = this.#batch;
    const identity = links && identityOf(this.#files.stat(this.#toAt, draft.name!, false));
    draft.publish(this.#to);
    this.#report.copied++;
    if (links) this.#report.originals.push([this.#name, identity]);
  }

  #pair(
    source: Attributes,
    from: Fd | undefined,
    to: Fd | undefined,
    name = this.#draft.name!,
  ): Pair {
    return {
      from: from ?? { at: this.#fromAt, name: this.#from, follow: false },
      to: to ?? { at: this.#toAt, name, follow: false },
      source,
      name: this.#name,
      mayHaveAcl: (): boolean => to !== undefined && this.#mayHaveAcl(to, source.mode!),
    };
  }

  /** The directories are asked first, since each answer takes a process. */
  #mayHaveAcl(to: Fd, mode: number): boolean {
    const files = this.#files;
    if (this.#name && !files.mayHaveAcls(this.#fromAt) && !files.mayHaveAcls(this.#toAt)) {
      return false;
    }
    try {
      files.copyXattrs(this.#fromAt, this.#from, to, mode);
      return false;
    } catch (error) {
      if (error instanceof UnsupportedError) return true;
      throw error;
    }
  }

  #changedType(): SysError {
    return new SysError(
      "ESTALE",
      "copy",
      pathIn(this.#fromAt, this.#from),
      "Its type changed during the copy",
    );
  }

  /** Undoes the entry, and returns the error to report. There is none for a source that is gone. */
  #cleanUp(error: unknown): unknown {
    const files = this.#files, from = pathIn(this.#fromAt, this.#from);
    for (const fd of this.#fds) ifPossible(() => files.close(fd));
    this.#draft.discard();
    if (error instanceof UnsupportedError) {
      return this.#name ? new SysError("ENOTSUP", "copy", from, error.message) : error;
    }
    if (!(error instanceof SysError)) return error;
    const isOfSource = error.path === from || error.syscall === "read";
    if (isOfSource && error.code === "ENOENT" && this.#name) return undefined;
    return withPath(error, isOfSource ? from : pathIn(this.#toAt, this.#to));
  }
}
