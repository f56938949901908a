import { hasCode, ifPossible, ignoring, SysError, withPath } from "../sys/errors.ts";
import { CWD, type Fd } from "../sys/files.ts";
import { closingUnwritten } from "./closing.ts";
import { LockBusyError, NOT_FOUND } from "./errors.ts";
import { type LockPaths, MAX_REFRESH, MISSED_REFRESHES } from "./format.ts";
import { heldByThisThread, HeldDotLock, OwnFile } from "./held.ts";
import { type QueueLocation, type Request, WHOLE_FILE } from "./queue.ts";
import {
  assertIsLockFile,
  holderOf,
  isKernelLocked,
  type LockSnapshot,
  READ_FLAGS,
  takeSnapshot,
} from "./snapshot.ts";
import { listTickets, newToken, revoke } from "./tickets.ts";
import type { DotLock } from "./types.ts";
import type { Acquirer } from "./wait.ts";

const MIN_REFRESH = 10, REFRESHES_PER_STALE = 4;
/** How file systems and WASI hosts say that they have no hard links. */
const NO_LINKS = ["EPERM", "EACCES", "ENOTSUP", "ENOSYS", "EMLINK", "EXDEV", "EINVAL"];
/** A ticket that we may not remove is assumed to belong to a dead process at this age. */
const ABANDONED_AFTER = 30_000;
/** A kernel lock on a stale file may be another waiter's test, so even `tryDotLock` retries. */
const KERNEL_LOCK_TESTS = 4;

/** One caller's attempts at a dot-lock. */
export class DotAcquirer implements Acquirer<DotLock> {
  readonly key: string;
  readonly request: Request = WHOLE_FILE;
  readonly queue: QueueLocation;
  readonly breaksAfter: number | undefined;
  undecided = false;
  ownBlocker: string | undefined;
  readonly #paths: LockPaths;
  readonly #refresh: number;
  #detector: StaleDetector | undefined;
  #broke = false;
  #timesKernelLocked = 0;

  constructor(paths: LockPaths, stale: number | false) {
    const wanted = stale === false ? Infinity : Math.ceil(stale / REFRESHES_PER_STALE);
    this.key = paths.path;
    this.queue = { path: paths.queue };
    this.breaksAfter = stale === false ? undefined : stale;
    this.#paths = paths;
    this.#refresh = Math.max(MIN_REFRESH, Math.min(wanted, MAX_REFRESH));
  }

  attempt(inTurn: boolean): DotLock | undefined {
    this.undecided = inTurn;
    this.ownBlocker = undefined;
    this.#broke = false;
    try {
      const own = this.#take(inTurn);
      return own && new HeldDotLock(own, this.#broke);
    } catch (error) {
      // The caller knows nothing of tickets.
      throw withPath(error, this.key);
    }
  }

  busyError(note?: string): LockBusyError {
    const seen = ifPossible(() => takeSnapshot(this.#paths));
    return new LockBusyError(this.key, seen && holderOf(seen), note);
  }

  #take(inTurn: boolean): OwnFile | undefined {
    const paths = this.#paths, token = newToken(paths.backend), ticket = paths.tickets + token;
    const candidate = new OwnFile(paths, ticket, token, this.#refresh);
    let own: OwnFile | undefined;
    try {
      own = inTurn ? this.#publish(candidate, ticket) : this.#breakIfStale(candidate, ticket);
      if (own?.hasUnreliableFlock) own.reopenAndFlock();
    } finally {
      if (own !== candidate) candidate.close();
      if (!this.#broke) ifPossible(() => paths.backend.files.unlink(CWD, ticket));
    }
    if (!own || (own === candidate && !own.isLeaseExpired())) return own;
    // We stalled, or the lock file was empty for a moment: a waiter may have found it stale.
    if (ifPossible(() => own.renew(true)) !== false) return own;
    own.close();
  }

  #publish(candidate: OwnFile, ticket: string): OwnFile | undefined {
    const paths = this.#paths;
    let failure: unknown;
    try {
      paths.backend.files.link(CWD, ticket, CWD, paths.path);
      if (candidate.hasLocalFlock || candidate.isLinked() !== false) return candidate;
    } catch (error) {
      failure = error;
    }
    if (hasCode(failure, ...NO_LINKS)) {
      const create = (): OwnFile => new OwnFile(paths, paths.path, candidate.token, this.#refresh);
      const created = ignoring(["EEXIST"], create);
      if (created) return created;
      failure = undefined;
    }
    return this.#breakIfStale(candidate, ticket, failure);
  }

  #breakIfStale(candidate: OwnFile, ticket: string, linkFailure?: unknown): OwnFile | undefined {
    const paths = this.#paths, seen = takeSnapshot(paths), token = seen?.record.token;
    // Over NFS, link() reports a failure if its reply is lost, although the link was made.
    if (token === candidate.token) return candidate;
    if (linkFailure && !hasCode(linkFailure, "EEXIST", ...NOT_FOUND)) throw linkFailure;
    if (!seen) return undefined;
    const ours = heldByThisThread(paths.backend, token);
    this.undecided = ours?.finishRelease() ?? false;
    if (!this.undecided) this.ownBlocker = ours?.path;
    if (ours || this.breaksAfter === undefined) return undefined;
    this.#detector ??= new StaleDetector(paths, this.breaksAfter);
    const verdict = this.#detector.check(seen, candidate.info.mtime);
    this.undecided = verdict !== "fresh";
    if (verdict !== "stale") return undefined;
    if (isKernelLocked(paths, seen)) {
      this.undecided = ++this.#timesKernelLocked < KERNEL_LOCK_TESTS;
      return undefined;
    }
    this.#broke = this.#replace(seen, candidate, ticket);
    return this.#broke ? candidate : undefined;
  }

  /** Puts our file in the stale one's place in one step, so the breaker is the next holder. */
  #replace(stale: LockSnapshot, candidate: OwnFile, ticket: string): boolean {
    const paths = this.#paths, { files } = paths.backend;
    assertIsLockFile(paths, stale);
    const competitors = listTickets(paths).filter((path: string) => path !== ticket);
    // If a competitor has already revoked our ticket, revoking theirs would leave no winner.
    if (!ignoring(NOT_FOUND, () => files.stat(CWD, ticket, false))) return false;
    const isStopped = (competitor: string): boolean =>
      revoke(files, competitor) || this.#isAbandoned(competitor, candidate);
    if (!competitors.every(isStopped)) return false;
    const seen = takeSnapshot(paths);
    if (seen?.version !== stale.version || seen.alive) return false;
    try {
      files.rename(CWD, ticket, CWD, paths.path);
      return true;
    } catch (error) {
      if (hasCode(error, ...NOT_FOUND)) return candidate.isTheLock();
      if (!hasCode(error, "EPERM")) throw error;
      throw new SysError(
        "EPERM",
        "rename",
        paths.path,
        "The lock is stale, but only its owner may remove it",
      );
    }
  }

  #isAbandoned(ticket: string, { info }: OwnFile): boolean {
    const found = ignoring(NOT_FOUND, () => this.#paths.backend.files.stat(CWD, ticket, false));
    return !found || Math.abs(Number(info.mtime) - Number(found.mtime)) >= ABANDONED_AFTER;
  }
}

/** `"suspect"`: it was too old when first seen, but a clock jump could be the cause. */
type Verdict = "fresh" | "suspect" | "stale";

/**
 * Decides, for one waiter, whether a lock is stale. The file system's clock gives a lock's age when
 * it is first seen; from then on only the monotonic clock adds to it.
 */
class StaleDetector {
  readonly #paths: LockPaths;
  readonly #stale: number;
  /** The file system's clock minus the monotonic one, at the first check. */
  #offset: number | undefined;
  #firstVersion: string | undefined;
  #version: string | undefined;
  #seenAt = 0;
  #ageWhenSeen = 0;
  #timeWasReset = false;

  constructor(paths: LockPaths, stale: number) {
    this.#paths = paths;
    this.#stale = stale;
  }

  /** `fsNow` is the file system's time from just before the snapshot. */
  check(seen: LockSnapshot, fsNow: Date | undefined): Verdict {
    if (seen.alive !== undefined) return seen.alive ? "fresh" : "stale";
    const now = this.#paths.backend.clock.monotonic();
    if (seen.version !== this.#version) {
      this.#firstVersion ??= seen.version;
      this.#version = seen.version;
      this.#seenAt = now;
      this.#ageWhenSeen = this.#age(seen, fsNow?.getTime(), now);
    }
    const watched = now - this.#seenAt;
    if (this.#ageWhenSeen + watched < this.#stale) return "fresh";
    if (watched >= MISSED_REFRESHES * (seen.record.refresh ?? 0)) return "stale";
    const wasOldAtFirst = seen.version === this.#firstVersion && this.#ageWhenSeen >= this.#stale;
    return wasOldAtFirst ? "suspect" : "fresh";
  }

  #age(seen: LockSnapshot, fsNow: number | undefined, now: number): number {
    const modified = seen.info.mtime?.getTime();
    if (fsNow === undefined || modified === undefined) return 0;
    if (modified - fsNow > this.#stale && !seen.isOtherFile) this.#resetTime();
    this.#offset ??= fsNow - now;
    // Ignore any forward jump of the clock since the first check.
    const age = Math.min(fsNow, now + this.#offset) - modified;
    return age > 0 ? age : 0;
  }

  /** A lock dated in the future would never look old to callers that check it only once. */
  #resetTime(): void {
    if (this.#timeWasReset) return;
    this.#timeWasReset = true;
    const { backend: { files }, path } = this.#paths;
    // Some hosts set times only on a file open for writing, and some lock files are read-only.
    [true, false].some((write: boolean) =>
      ifPossible(() =>
        closingUnwritten(
          files,
          files.open(CWD, path, { ...READ_FLAGS, write }),
          (fd: Fd): boolean => {
            files.setTimes(fd);
            return true;
          },
        )
      )
    );
  }
}
