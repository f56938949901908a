import type { Backend } from "../sys/backend.ts";
import { hasCode, SysError, UnsupportedError } from "../sys/errors.ts";
import { CWD, type Dir, type DirBatch } from "../sys/files.ts";
import { hasEscapedBytes } from "../sys/names.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import { oneOf } from "../sys/validate.ts";
import { type Cursor, type Source, SourceCursor } from "../sys/cursor.ts";
import type { Entry } from "./entry.ts";
import { Listing } from "./listing.ts";

/** Options of `readDir`. */
export interface ReadDirOptions {
  /**
   * What to do with a name that is not UTF-8: yield it with each bad byte as U+DC80..U+DCFF, leave
   * it out, or throw EILSEQ. Default `"escape"`.
   */
  readonly invalidNames?: "escape" | "skip" | "error";
  /** Ends the reading with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** A reader on its way to another thread: post it, and give it to `readDir` there, once. */
export interface DirHandover {
  /** Marks it among other messages. The other fields are private. */
  readonly kind: "underfoot.DirHandover";
}

/** An open directory. */
export interface DirReader extends Cursor<Entry> {
  /** The directory's path, as given. */
  readonly path: string;
  /** Hands the rest of the directory over. Reading from this reader is then an EBADF error. */
  transfer(): DirHandover;
}

type InvalidNames = NonNullable<ReadDirOptions["invalidNames"]>;

interface Handover extends DirHandover {
  readonly path: string;
  /** Nothing where threads share no descriptors; `unread` then has all that is left. */
  readonly dir: Dir | undefined;
  readonly unread: DirBatch;
  readonly invalidNames: InvalidNames;
  /** Shared, so that only one of a handover's copies can take the descriptor. */
  readonly taken: Int32Array;
}

/** Opens a directory, or takes over one that another thread handed over. */
export function readDir(
  backend: Backend,
  from: PathLike | DirHandover,
  options: ReadDirOptions = {},
): DirReader {
  const handover = (from as DirHandover)?.kind === "underfoot.DirHandover"
    ? from as Handover
    : undefined;
  const wanted = options.invalidNames ?? handover?.invalidNames ?? "escape";
  const invalidNames = oneOf("invalidNames", wanted, ["escape", "skip", "error"]);
  const listing = handover ? takeOver(backend, handover) : openListing(backend, from as PathLike);
  return new Reader(backend, new NameCheck(listing, invalidNames), options.signal);
}

function openListing({ files }: Backend, from: PathLike): Listing {
  const path = toPath(from);
  return new Listing(files, files.openDir(CWD, path, true), path, 1);
}

function takeOver({ files, capabilities, confinement }: Backend, handover: Handover): Listing {
  const { path, dir, unread, taken } = handover;
  if (dir && confinement?.data.isRoot) {
    throw new SysError("EACCES", "readdir", path, "The reader was opened outside the root");
  }
  if (dir && !capabilities.threads) {
    const remedy = "Give this thread the FFI permissions of the one that opened it.";
    throw new UnsupportedError("taking over an FFI backend's reader", remedy);
  }
  const wasTaken = dir ? Atomics.exchange(taken, 0, 1) : taken[0]++;
  if (wasTaken) throw new SysError("EBADF", "readdir", path, "This handover was already taken");
  return new Listing(files, dir, path, 1, undefined, unread);
}

/** A listing with `invalidNames` applied. */
class NameCheck implements Source<Entry> {
  readonly listing: Listing;
  readonly invalidNames: InvalidNames;

  constructor(listing: Listing, invalidNames: InvalidNames) {
    this.listing = listing;
    this.invalidNames = invalidNames;
  }

  get finished(): boolean {
    return this.listing.finished;
  }

  step(): Entry | undefined {
    if (this.invalidNames === "escape") return this.listing.step();
    try {
      const entry = this.listing.step();
      if (!entry || !hasEscapedBytes(entry.name)) return entry;
      throw new SysError("EILSEQ", "readdir", entry.path, "Name is not UTF-8");
    } catch (error) {
      if (this.invalidNames === "error" || !hasCode(error, "EILSEQ")) throw error;
    }
  }

  close(): void {
    this.listing.skipRest();
    this.listing.close();
  }
}

class Reader extends SourceCursor<Entry> implements DirReader {
  readonly path: string;
  readonly #source: NameCheck;
  readonly #sharesDescriptors: boolean;
  #transferred = false;

  constructor(backend: Backend, source: NameCheck, signal: AbortSignal | undefined) {
    super(source, backend.clock, signal);
    this.path = source.listing.place.path;
    this.#source = source;
    this.#sharesDescriptors = backend.capabilities.threads && !backend.confinement;
  }

  transfer(): DirHandover {
    this.atEnd();
    const { listing, invalidNames } = this.#source;
    const shared = this.#sharesDescriptors;
    if (!shared) listing.drain();
    const handover: Handover = {
      kind: "underfoot.DirHandover",
      path: this.path,
      unread: listing.unread(),
      dir: shared ? listing.detach() : undefined,
      invalidNames,
      taken: new Int32Array(new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(4)),
    };
    this.close();
    this.#transferred = true;
    return handover;
  }

  protected override atEnd(): void {
    if (!this.#transferred) return super.atEnd();
    throw new SysError("EBADF", "readdir", this.path, "This reader was handed over by transfer()");
  }
}
