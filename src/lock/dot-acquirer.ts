import { hasCode, ifPossible, ignoring, SysError, withPath } from "../sys/errors.ts";
import { CWD } from "../sys/files.ts";
import { LockBusyError, NOT_FOUND } from "./errors.ts";
import { type LockPaths, MAX_REFRESH } from "./format.ts";
import { heldByThisThread, HeldDotLock } from "./held.ts";
import { type Claim, OwnFile } from "./own-file.ts";
import { type QueueLocation, type Request, WHOLE_FILE } from "./queue.ts";
import {
  assertIsLockFile,
  holderOf,
  isKernelLocked,
  type LockSnapshot,
  takeSnapshot,
} from "./snapshot.ts";
import { StaleDetector } from "./stale.ts";
import { listTickets, newToken, revoke, withMovableTicket } from "./tickets.ts";
import type { DotLock } from "./types.ts";
import type { Acquirer } from "./wait.ts";
import { makeWitness, removeWitness } from "./witness.ts";

const MIN_REFRESH = 10, REFRESHES_PER_STALE = 4;
/** How file systems and WASI hosts say that they have no hard links. */
const NO_LINKS = ["EPERM", "EACCES", "ENOTSUP", "ENOSYS", "EMLINK", "EXDEV", "EINVAL"];
/** A ticket that we may not remove is assumed to belong to a dead process at this age. */
const ABANDONED_AFTER = 30_000;
/** A kernel lock on a stale file may be another waiter's test, so even `tryDotLock` retries. */
const KERNEL_LOCK_TESTS = 4;
/** Windows gives these for a file that is open elsewhere, or removed and not yet closed. */
const IN_USE = ["EPERM", "EBUSY"];
/** EPERM may also mean what it says, so it is reported when it has lasted this long. */
const MAX_IN_USE = 3000;
/** How long even `tryDotLock` gives a launcher to mark a dead holder's lock. */
const LAUNCHER_DELAY = 100;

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
  #inUseSince: number | undefined;
  #firstAsked: number | undefined;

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
    const { backend } = this.#paths, token = newToken(backend);
    const witness = backend.launcher?.witness(this.key) ?? makeWitness(backend, token);
    let own: OwnFile | undefined;
    try {
      own = this.#take(inTurn, { token, refresh: this.#refresh, witness });
      return own && new HeldDotLock(own, this.#broke);
    } catch (error) {
      // The caller knows nothing of tickets.
      throw withPath(error, this.key);
    } finally {
      if (!own) witness?.remove();
    }
  }

  busyError(note?: string): LockBusyError {
    const seen = ifPossible(() => takeSnapshot(this.#paths));
    return new LockBusyError(this.key, seen && holderOf(seen), note);
  }

  #take(inTurn: boolean, claim: Claim): OwnFile | undefined {
    const paths = this.#paths, ticket = paths.tickets + claim.token;
    const candidate = new OwnFile(paths, ticket, claim);
    let own: OwnFile | undefined;
    try {
      own = inTurn ? this.#publish(candidate, ticket) : this.#breakIfStale(candidate, ticket);
      if (own?.hasUnreliableFlock) own.reopenAndFlock();
      this.#inUseSince = undefined;
    } catch (error) {
      if (!this.#mayPass(error)) throw error;
      this.undecided = true;
    } finally {
      if (own !== candidate) candidate.close();
      if (!this.#broke || paths.backend.isWindows) {
        ifPossible(() => paths.backend.files.unlink(CWD, ticket));
      }
    }
    if (!own || (own === candidate && !own.isLeaseExpired())) return own;
    // We stalled, or the lock file was empty for a moment: a waiter may have found it stale.
    // On Windows, an error after a stall may come from a break that is under way.
    const isOurs = ifPossible(() => own.renew(true));
    if (isOurs ?? !(paths.backend.isWindows && own.isLeaseExpired())) return own;
    own.close();
  }

  #mayPass(error: unknown): boolean {
    const { isWindows, clock } = this.#paths.backend;
    if (!isWindows || !hasCode(error, ...IN_USE)) return false;
    const now = clock.monotonic();
    return now - (this.#inUseSince ??= now) < MAX_IN_USE;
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
      const create = (): OwnFile => new OwnFile(paths, paths.path, candidate.claim);
      const created = ignoring(["EEXIST"], create);
      if (created) return created;
      failure = undefined;
    }
    return this.#breakIfStale(candidate, ticket, failure);
  }

  #breakIfStale(candidate: OwnFile, ticket: string, linkFailure?: unknown): OwnFile | undefined {
    const paths = this.#paths, seen = takeSnapshot(paths), token = seen?.record.token;
    // Over NFS, link() reports a failure if its reply is lost, although the link was made.
    if (token === candidate.claim.token) return candidate;
    if (linkFailure && !hasCode(linkFailure, "EEXIST", ...NOT_FOUND)) throw linkFailure;
    if (!seen) return undefined;
    const ours = heldByThisThread(paths.backend, token);
    this.undecided = ours?.finishRelease() ?? false;
    if (!this.undecided) this.ownBlocker = ours?.path;
    if (ours || this.breaksAfter === undefined) return undefined;
    this.#detector ??= new StaleDetector(paths, this.breaksAfter);
    const verdict = this.#detector.check(seen, candidate.info.mtime);
    this.undecided = verdict !== "fresh" || this.#awaitsLauncher(seen);
    if (verdict !== "stale") return undefined;
    if (isKernelLocked(paths, seen)) {
      this.undecided = ++this.#timesKernelLocked < KERNEL_LOCK_TESTS;
      return undefined;
    }
    assertIsLockFile(paths, seen);
    const replaceByCopy = (path: string): boolean =>
      !!ignoring(NOT_FOUND, () => new OwnFile(paths, path, candidate.claim)) &&
      this.#replace(seen, candidate, path);
    this.#broke = paths.backend.isWindows
      ? withMovableTicket(paths.backend.files, ticket, replaceByCopy)
      : this.#replace(seen, candidate, ticket);
    if (this.#broke) removeWitness(paths.backend, seen.record);
    return this.#broke ? candidate : undefined;
  }

  /** Asks the launcher about a holder that it may see, and says whether that can still help. */
  #awaitsLauncher({ alive, record }: LockSnapshot): boolean {
    const { launcher, clock } = this.#paths.backend;
    if (!launcher || alive !== undefined || record.pid === undefined || !record.token) return false;
    launcher.checkHolder(this.key);
    const now = clock.monotonic();
    return now - (this.#firstAsked ??= now) < LAUNCHER_DELAY;
  }

  /** Puts our file in the stale one's place in one step, so the breaker is the next holder. */
  #replace(stale: LockSnapshot, candidate: OwnFile, ticket: string): boolean {
    const paths = this.#paths, { files, isWindows } = paths.backend;
    const own = paths.tickets + candidate.claim.token;
    const competitors = listTickets(paths).filter((path: string) => !path.startsWith(own));
    // If a competitor has already revoked our ticket, revoking theirs would leave no winner.
    if (!ignoring(NOT_FOUND, () => files.stat(CWD, ticket, false))) return false;
    const isStopped = (competitor: string): boolean =>
      revoke(paths.backend, competitor) || this.#isAbandoned(competitor, candidate);
    if (!competitors.every(isStopped)) return false;
    const seen = takeSnapshot(paths);
    if (seen?.version !== stale.version || seen.alive) return false;
    try {
      files.rename(CWD, ticket, CWD, paths.path);
      return true;
    } catch (error) {
      if (hasCode(error, ...NOT_FOUND)) return candidate.isTheLock();
      if (isWindows || !hasCode(error, "EPERM")) throw error;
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
