import type { Backend } from "../sys/backend.ts";
import { withPath } from "../sys/errors.ts";
import { identityOf } from "../sys/file-info.ts";
import type { RegionRecord } from "../sys/kernel-locks.ts";
import type { PathLike } from "../sys/path.ts";
import { LockBusyError, type RegionHolder } from "./errors.ts";
import { holding } from "./held.ts";
import { openRegionFile, type Purpose, type RegionFile } from "./region-file.ts";
import { type ByteRange, checkRange, type Region, resolveRange } from "./region-range.ts";
import {
  type Contest,
  type LockWaitOptions,
  orRefusal,
  Patience,
  wait,
  waitSync,
  wakeNext,
} from "./wait.ts";

/** Options of `tryLockRegion`. */
export interface TryLockRegionOptions extends Region {
  /** Make the file if it does not exist. Default: false. */
  readonly create?: boolean;
}

/** Options of `lockRegion`. */
export interface LockRegionOptions extends TryLockRegionOptions, LockWaitOptions {}

/** A region that was locked. `using`, `await using` and the end of the process release it. */
export interface RegionLock extends Disposable, AsyncDisposable {
  /** False for a shared lock. */
  readonly exclusive: boolean;
  /** The first byte that was locked, counted from the start of the file. */
  readonly start: number;
  /** How many bytes were locked; 0 reaches to the end, however far the file grows. */
  readonly length: number;
  /** Gives up a part, counted from the start of the file. The rest is held until `release`. */
  unlock(part: ByteRange): void;
  /** Gives up all of it. Only the first call does anything. */
  release(): void;
}

const DEFAULT_INTERVAL = 100;
const UNLOCK_ALL: RegionRecord = { type: "unlocked", whence: "start", start: 0n, length: 0n };

/** Locks a region of a file, waiting as long as `options` allow. */
export async function lockRegion(
  backend: Backend,
  file: PathLike | number,
  options: LockRegionOptions = {},
): Promise<RegionLock> {
  const patience = new Patience(backend, options, DEFAULT_INTERVAL);
  const claim = openClaim(backend, file, options);
  try {
    return orRefusal(claim, await wait(claim, patience));
  } finally {
    claim.closeUnlessWon();
  }
}

/** As `lockRegion`, blocking the thread. */
export function lockRegionSync(
  backend: Backend,
  file: PathLike | number,
  options: LockRegionOptions = {},
): RegionLock {
  const patience = new Patience(backend, options, DEFAULT_INTERVAL);
  const claim = openClaim(backend, file, options);
  try {
    return orRefusal(claim, waitSync(claim, patience));
  } finally {
    claim.closeUnlessWon();
  }
}

/** Locks a region if no other lock is in the way. */
export function tryLockRegion(
  backend: Backend,
  file: PathLike | number,
  options: TryLockRegionOptions = {},
): RegionLock | null {
  const claim = openClaim(backend, file, options);
  try {
    return claim.attempt() ?? null;
  } finally {
    claim.closeUnlessWon();
  }
}

/** The first lock in the way of locking `region`; null if there is none. */
export function getLockRegion(
  backend: Backend,
  file: PathLike | number,
  region: Region = {},
): RegionHolder | null {
  const claim = openClaim(backend, file, region, "query");
  try {
    return claim.obstacle() ?? null;
  } finally {
    claim.closeUnlessWon();
  }
}

/** Runs `use` with a region locked. */
export async function withRegionLock<Result>(
  backend: Backend,
  file: PathLike | number,
  use: (lock: RegionLock) => Result | PromiseLike<Result>,
  options?: LockRegionOptions,
): Promise<Result> {
  return holding(await lockRegion(backend, file, options), use);
}

function openClaim(
  backend: Backend,
  given: PathLike | number,
  options: TryLockRegionOptions,
  purpose?: Purpose,
): Claim {
  const range = checkRange(options), type = options.exclusive ?? true ? "exclusive" : "shared";
  const file = openRegionFile(backend, given, purpose ?? type, !purpose && !!options.create);
  try {
    const info = file.files.fstat(file.fd);
    const region = resolveRange(range, type, { current: file.offset, end: BigInt(info.size) });
    return new Claim(file, region, `region ${identityOf(info)}`);
  } catch (error) {
    file.files.close(file.fd);
    throw error;
  }
}

/** One caller's attempts at a region. The kernel is never asked to wait, so no thread is tied up. */
class Claim implements Contest<RegionLock> {
  readonly key: string;
  readonly undecided = false;
  readonly #file: RegionFile;
  readonly #region: RegionRecord;
  #won = false;

  constructor(file: RegionFile, region: RegionRecord, key: string) {
    this.key = key;
    this.#file = file;
    this.#region = region;
  }

  attempt(): RegionLock | undefined {
    this.#won = setRegion(this.#file, this.#region);
    return this.#won ? heldRegion(this.#file, this.#region, this.key) : undefined;
  }

  obstacle(): RegionHolder | undefined {
    const found = this.#file.locks.getRegion(this.#file.fd, this.#region);
    return found && { ...describe(found), pid: found.pid };
  }

  refusal(): LockBusyError {
    return new LockBusyError(this.#file.path, this.obstacle());
  }

  closeUnlessWon(): void {
    if (!this.#won) this.#file.files.close(this.#file.fd);
  }
}

function heldRegion(file: RegionFile, region: RegionRecord, key: string): RegionLock {
  let released = false;
  const release = (): void => {
    if (released) return;
    released = true;
    try {
      // Closing is not enough while a child, between fork and exec, has the descriptor too.
      setRegion(file, UNLOCK_ALL);
    } finally {
      file.files.close(file.fd);
      wakeNext(key);
    }
  };
  return {
    ...describe(region),
    unlock(part: ByteRange): void {
      const range = checkRange({ start: part.start, length: part.length });
      const unlocked = resolveRange(range, "unlocked", { current: 0n, end: 0n });
      if (released) return;
      setRegion(file, unlocked);
      wakeNext(key);
    },
    release,
    [Symbol.dispose]: release,
    // deno-lint-ignore require-await
    [Symbol.asyncDispose]: async (): Promise<void> => release(),
  };
}

function setRegion({ locks, fd, path }: RegionFile, region: RegionRecord): boolean {
  try {
    return locks.setRegion(fd, region);
  } catch (error) {
    throw withPath(error, path);
  }
}

function describe({ type, start, length }: RegionRecord): Omit<RegionHolder, "pid"> {
  return { exclusive: type === "exclusive", start: Number(start), length: Number(length) };
}
