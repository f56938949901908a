import { hasCode, SysError, withPath } from "../sys/errors.ts";
import { CWD } from "../sys/files.ts";
import { ifPossible, LockBusyError, unless } from "./errors.ts";
import { LONGEST_REFRESH } from "./format.ts";
import { type DotLock, HeldDotLock } from "./held.ts";
import { OwnFile } from "./own-file.ts";
import { GONE, holderOf, look, refuseData, type Sighting } from "./sighting.ts";
import type { Site } from "./site.ts";
import { listTickets, newToken, revoke } from "./tickets.ts";
import type { Contest } from "./wait.ts";
import { Watch } from "./watch.ts";

const SHORTEST_REFRESH = 10, REFRESHES_PER_STALE = 4;
/** How file systems and WASI hosts say that they have no hard links. */
const NO_LINKS = ["EPERM", "EACCES", "ENOTSUP", "ENOSYS", "EMLINK", "EXDEV", "EINVAL"];
/** A ticket that we may not remove is taken for a dead process's at this age. */
const ABANDONED_AFTER = 30_000;

/** One caller's attempts at a dot-lock. */
export class Contender implements Contest<DotLock> {
  readonly key: string;
  undecided = false;
  readonly #site: Site;
  readonly #refresh: number;
  readonly #watch: Watch | undefined;
  #seen: Sighting | undefined;
  #broke = false;

  constructor(site: Site, stale: number | false) {
    const often = stale === false ? Infinity : Math.ceil(stale / REFRESHES_PER_STALE);
    this.key = site.path;
    this.#site = site;
    this.#refresh = Math.max(SHORTEST_REFRESH, Math.min(often, LONGEST_REFRESH));
    this.#watch = stale === false ? undefined : new Watch(site, stale);
  }

  attempt(): DotLock | undefined {
    this.undecided = true;
    this.#broke = false;
    try {
      const own = this.#take();
      return own && new HeldDotLock(own, this.#broke);
    } catch (error) {
      // The caller knows nothing of tickets.
      throw withPath(error, this.#site.path);
    }
  }

  refusal(): LockBusyError {
    return new LockBusyError(this.#site.path, this.#seen && holderOf(this.#seen));
  }

  #take(): OwnFile | undefined {
    const site = this.#site, token = newToken(site.backend);
    const ticket = site.directory + site.prefix + token;
    const candidate = new OwnFile(site, ticket, token, this.#refresh);
    let own: OwnFile | undefined;
    try {
      own = this.#publish(candidate, ticket);
    } finally {
      if (own !== candidate) candidate.close();
      if (!this.#broke) ifPossible(() => site.backend.files.unlink(ticket));
    }
    if (!own || (own === candidate && !own.hasLapsed())) return own;
    // We stalled, or the lock file was empty for a moment: a waiter may have found it stale.
    if (ifPossible(() => own.renew(true)) !== false) return own;
    own.close();
  }

  #publish(candidate: OwnFile, ticket: string): OwnFile | undefined {
    const site = this.#site;
    let failure: unknown;
    try {
      site.backend.files.link(ticket, site.path);
      if (candidate.isLinked() !== false) return candidate;
    } catch (error) {
      failure = error;
    }
    if (hasCode(failure, ...NO_LINKS)) {
      const create = (): OwnFile => new OwnFile(site, site.path, candidate.token, this.#refresh);
      const created = unless(["EEXIST"], create);
      if (created) return created;
      failure = undefined;
    }
    const seen = look(site);
    // Over NFS, a link whose answer was lost is made although it fails.
    if (seen?.record.token === candidate.token) return candidate;
    if (failure && !hasCode(failure, "EEXIST", ...GONE)) throw failure;
    if (!seen) return undefined;
    this.#seen = seen;
    const verdict = this.#watch?.judge(seen, candidate.info.mtime) ?? "fresh";
    this.undecided = verdict !== "fresh";
    this.#broke = verdict === "stale" && this.#replace(seen, candidate, ticket);
    return this.#broke ? candidate : undefined;
  }

  /** Puts our file in the stale one's place in one step, so the breaker is the next holder. */
  #replace(stale: Sighting, candidate: OwnFile, ticket: string): boolean {
    const site = this.#site, { files } = site.backend;
    refuseData(site, stale);
    const rivals = listTickets(site).filter((path: string) => path !== ticket);
    // If a rival was quicker, stopping it in turn would leave no winner.
    if (!unless(GONE, () => files.stat(CWD, ticket, false))) return false;
    const isStopped = (rival: string): boolean =>
      revoke(files, rival) || this.#isAbandoned(rival, candidate);
    if (!rivals.every(isStopped)) return false;
    const seen = look(site);
    if (seen?.version !== stale.version || seen.alive) return false;
    try {
      files.rename(ticket, site.path);
      return true;
    } catch (error) {
      if (hasCode(error, ...GONE)) return candidate.isTheLock();
      if (!hasCode(error, "EPERM")) throw error;
      throw new SysError("EPERM", "rename", site.path, "Stale, but only its owner may remove it");
    }
  }

  #isAbandoned(ticket: string, { info }: OwnFile): boolean {
    const found = unless(GONE, () => this.#site.backend.files.stat(CWD, ticket, false));
    return !found || Math.abs(Number(info.mtime) - Number(found.mtime)) >= ABANDONED_AFTER;
  }
}
