// The order of waiters in different threads, processes and machines. Each makes an empty directory
// in a queue directory beside the lock, named after its arrival time and its request, and lets
// earlier ones go first. Exclusion never depends on the queue, so every failure here is ignored.

import { hasCode, ifPossible, SysError } from "../sys/errors.ts";
import { CWD, type Dir, namesIn } from "../sys/files.ts";
import { dirName, joinPath } from "../sys/path.ts";
import { closingUnwritten } from "./closing.ts";
import type { LockBackend } from "./backend.ts";
import { NOT_FOUND } from "./errors.ts";
import { digest } from "./format.ts";
import { type Identity, isProcessAlive, ownIdentity, perThread, READ_FLAGS } from "./snapshot.ts";
import { newToken } from "./tickets.ts";

/** What a waiter wants: the bytes from `start` up to `end`, which is excluded. */
export interface Request {
  readonly exclusive: boolean;
  readonly start: bigint;
  readonly end: bigint;
}

/** Where a queue is. */
export interface QueueLocation {
  readonly path: string;
  /** The only user, besides root, who can lock the file. Another user's queue could block them. */
  readonly owner?: number;
}

/** A waiter in a queue. */
interface QueueEntry extends Request {
  /** When it began to wait, by its wall clock. */
  readonly arrival: number;
  readonly id: string;
  readonly pid: number;
  readonly started: string;
  /** A digest of the machine and namespaces in which `pid` and `started` have their meaning. */
  readonly scope: string;
  /** When it last showed that it still waits. */
  readonly renewed: number;
  readonly name: string;
}

/** What a dot-lock asks for. */
export const WHOLE_FILE: Request = { exclusive: true, start: 0n, end: 0x8000_0000_0000_0000n };

/** A wait this short is not queued: taking turns on very short locks costs more than it gains. */
export const QUEUE_AFTER = 8;

/** An entry not renewed for this long is dropped; its waiter has died, or is stopped or blocked. */
const EXPIRY = 1000;
const RENEW_AFTER = 250;
/** Every waiter reads every entry, so one thread may not have too many. */
const MAX_ENTRIES_PER_THREAD = 32;
const ENTRY = /^(\d+)-(\w+\.\d+)-(\d+)-(\d+)-(\w+)-([sx])-(\d+)-(\d+)-(\d+)$/;

const threadOf = /* @__PURE__ */ perThread((backend) => ({ id: newToken(backend), count: 0 }));

/** Whether the two cannot be held at once. */
export function conflicts(a: Request, b: Request): boolean {
  return (a.exclusive || b.exclusive) && a.start < b.end && b.start < a.end;
}

/** The entry with this name, if it is one. */
export function parseEntry(name: string): QueueEntry | undefined {
  const [, arrival, id, pid, started, scope, mode, start, end, renewed] = ENTRY.exec(name) ?? [];
  if (!id) return undefined;
  const request = { exclusive: mode === "x", start: BigInt(start), end: BigInt(end) };
  return { ...request, arrival: +arrival, id, pid: +pid, started, scope, renewed: +renewed, name };
}

/** Removes killed waiters' entries, unless the lock was held too briefly for a queue to form. */
export function cleanUpQueue(
  backend: LockBackend,
  place: QueueLocation | undefined,
  takenAt: number,
): void {
  if (backend.clock.monotonic() - takenAt < QUEUE_AFTER) return;
  new Queue(backend, place, WHOLE_FILE, Infinity).ahead(false);
}

/** One waiter's view of a queue, and its place in it. */
export class Queue {
  readonly #backend: LockBackend;
  readonly #place: QueueLocation | undefined;
  readonly #request: Request;
  readonly #arrival: number;
  #id: string | undefined;
  #entry: string | undefined;
  #renewed = 0;
  #mayJoin = false;
  #cancelExit: (() => void) | undefined;

  constructor(
    backend: LockBackend,
    place: QueueLocation | undefined,
    request: Request,
    arrival: number,
  ) {
    this.#backend = backend;
    this.#place = place;
    this.#request = request;
    this.#arrival = arrival;
  }

  /** The waiters that came earlier and want what conflicts with our request, the earliest first. */
  ahead(skipOwnThread: boolean): QueueEntry[] {
    const entries = this.#read();
    if (entries.length === 0) return entries;
    const thread = threadOf(this.#backend);
    const isOwn = ({ id }: QueueEntry) => id.startsWith(thread.id);
    this.#mayJoin = entries.filter(isOwn).length < MAX_ENTRIES_PER_THREAD;
    const us = { arrival: this.#arrival, id: this.#id ?? "~" };
    const ahead = entries.filter((entry: QueueEntry): boolean =>
      order(entry, us) < 0 && conflicts(entry, this.#request) && !(skipOwnThread && isOwn(entry))
    ).sort(order);
    while (ahead.length > 0 && this.#isDead(ahead[0])) this.#remove(ahead.shift()!.name);
    return ahead;
  }

  /** Takes our place, or renews it if that is due. To be called after `ahead`. */
  join(): void {
    const { files, clock, process } = this.#backend, now = Math.floor(clock.now());
    if (this.#entry ? Math.abs(now - this.#renewed) < RENEW_AFTER : !this.#mayJoin) return;
    const thread = threadOf(this.#backend), identity = ownIdentity(this.#backend);
    const { exclusive, start, end } = this.#request, { path } = this.#place!, old = this.#entry;
    this.#id ??= `${thread.id}.${thread.count++}`;
    const who = [this.#id, identity.pid ?? 0, identity.started ?? 0, scopeOf(identity)];
    const name = [this.#arrival, ...who, exclusive ? "x" : "s", start, end, now].join("-");
    // The time is in the name because NFS caches a file's times for longer than a listing.
    const entry = joinPath(path, name);
    this.#entry = ifPossible((): string => {
      if (old) files.rename(CWD, joinPath(path, old), CWD, entry);
      else {
        ifPossible(() => this.#makeDirectory());
        files.mkdir(CWD, entry, 0o777);
      }
      return name;
    });
    if (old && !this.#entry) this.#remove(old);
    this.#renewed = now;
    this.#cancelExit ??= process.onExit(() => this.leave());
  }

  /** Gives up our place. The last to leave removes the directory. */
  leave(): void {
    if (!this.#cancelExit) return;
    this.#cancelExit();
    this.#remove(this.#entry);
  }

  #read(): QueueEntry[] {
    if (!this.#place) return [];
    const { files, clock, locks } = this.#backend, { path, owner } = this.#place;
    let names: string[] | undefined;
    this.#mayJoin = !this.#entry && ifPossible(() => locks?.isMissing(path)) === true;
    if (this.#mayJoin) return [];
    try {
      names = closingUnwritten(files, files.openDir(CWD, path, false), (dir: Dir) => {
        const isTrusted = owner === undefined || [0, owner].includes(files.fstat(dir.fd).uid!);
        return isTrusted ? namesIn(files, dir) : undefined;
      });
    } catch (error) {
      if (!(error instanceof SysError)) throw error;
      this.#mayJoin = hasCode(error, ...NOT_FOUND);
    }
    // Others drop an entry that we were too slow to renew.
    if (this.#entry && !names?.includes(this.#entry)) this.#renewed = 0;
    if (!names) return [];
    this.#mayJoin = true;
    if (names.length === 0) this.#remove(undefined);
    const now = clock.now(), entries: QueueEntry[] = [];
    for (const name of names) {
      const entry = name === this.#entry ? undefined : parseEntry(name);
      if (entry && Math.abs(now - entry.renewed) >= EXPIRY) this.#remove(name);
      else if (entry) entries.push(entry);
    }
    return entries;
  }

  /** Whoever may write beside the lock may queue, whatever our umask is. */
  #makeDirectory(): void {
    const { files } = this.#backend, { path, owner } = this.#place!;
    files.mkdir(CWD, path, owner === undefined ? 0o777 : 0o755);
    const { mode } = files.stat(CWD, dirName(path), true);
    if (owner !== undefined || mode === undefined) return;
    const fd = files.open(CWD, path, READ_FLAGS);
    closingUnwritten(files, fd, () => {
      // Someone may have put a file in its place.
      if (files.fstat(fd).type === "directory") files.setMode(fd, mode & 0o3777 | 0o700);
    });
  }

  #remove(name: string | undefined): void {
    const { files } = this.#backend, { path } = this.#place!;
    if (name) ifPossible(() => files.unlink(CWD, joinPath(path, name), true));
    ifPossible(() => files.unlink(CWD, path, true));
  }

  #isDead({ pid, started, scope }: QueueEntry): boolean {
    const identity = ownIdentity(this.#backend);
    return scope === scopeOf(identity) &&
      isProcessAlive(this.#backend, { ...identity, pid, started }) === false;
  }
}

function scopeOf({ boot, namespaces }: Identity): string {
  return digest(`${boot} ${namespaces}`);
}

function order(a: Pick<QueueEntry, "arrival" | "id">, b: typeof a): number {
  return a.arrival - b.arrival || (a.id < b.id ? -1 : a.id > b.id ? 1 : 0);
}
