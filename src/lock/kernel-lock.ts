// The kernel's locks: flock(2) on a whole file, and open-file-description locks on regions.

import { hasCode, ifPossible, type SysError, withPath } from "../sys/errors.ts";
import { identityOf } from "../sys/file-info.ts";
import { closing } from "../sys/files.ts";
import type { RegionRecord } from "../sys/kernel-locks.ts";
import { dirName, isAbsolute, joinPath, type PathLike, toPath } from "../sys/path.ts";
import { lastingPath, realPath } from "../sys/real-path.ts";
import type { LockBackend } from "./backend.ts";
import { LockBusyError } from "./errors.ts";
import { queueName } from "./format.ts";
import { checkRegion, type KernelFile, openKernelFile } from "./kernel-file.ts";
import { cleanUpQueue, conflicts, type QueueLocation, type Request, WHOLE_FILE } from "./queue.ts";
import { perThread, readProcLink } from "./snapshot.ts";
import type {
  ByteRange,
  FileLock,
  LockFileOptions,
  LockRegionOptions,
  Region,
  RegionHolder,
  RegionLock,
} from "./types.ts";
import { type Acquirer, type LockPlan, wakeWaiters } from "./wait.ts";

const DEFAULT_INTERVAL = 100;

/** This thread's locks, by key, each with the parts that it still holds. */
const heldLocks = /* @__PURE__ */ perThread(() => new Map<string, Map<object, Request[]>>());

/** How to take a flock. */
export function fileLockPlan(
  backend: LockBackend,
  given: PathLike | number,
  options: LockFileOptions = {},
): LockPlan<FileLock> {
  const start = unlessLeased(backend, given, (given): Acquirer<FileLock> => {
    const exclusive = Boolean(options.exclusive ?? true);
    const purpose = exclusive ? "exclusive flock" : "shared flock";
    const file = openKernelFile(backend, given, purpose, options.create);
    return new KernelAcquirer("flock", file, { ...WHOLE_FILE, exclusive }, () => ({ exclusive }));
  });
  return { backend, options, defaultInterval: DEFAULT_INTERVAL, start };
}

/** How to take a region lock. */
export function regionLockPlan(
  backend: LockBackend,
  given: PathLike | number,
  options: LockRegionOptions = {},
): LockPlan<RegionLock> {
  const start = unlessLeased(backend, given, (given): Acquirer<RegionLock> => {
    const resolve = checkRegion(options);
    const purpose = options.exclusive ?? true ? "exclusive" : "shared";
    const file = openKernelFile(backend, given, purpose, options.create);
    try {
      const request = resolve(file);
      return new KernelAcquirer("region", file, request, (unlock) => ({
        exclusive: request.exclusive,
        start: Number(request.start),
        length: Number(options.length ?? 0),
        unlock: ({ start, length }: ByteRange): void =>
          unlock(checkRegion({ start, length })(file)),
      }));
    } catch (error) {
      backend.files.close(file.fd);
      throw error;
    }
  });
  return { backend, options, defaultInterval: DEFAULT_INTERVAL, start };
}

/** The first lock in the way of locking `region`; null if there is none. */
export function getLockRegion(
  backend: LockBackend,
  given: PathLike | number,
  region: Region = {},
): RegionHolder | null {
  const resolve = checkRegion(region), file = openKernelFile(backend, given, "query");
  return closing(backend.files, file.fd, () => regionHolder(file, resolve(file)) ?? null);
}

/** `start` as a plan has it, where a file with a lease on it is busy. */
function unlessLeased<Lock>(
  { process }: LockBackend,
  file: PathLike | number,
  start: (file: PathLike | number) => Acquirer<Lock>,
): LockPlan<Lock>["start"] {
  return (): Acquirer<Lock> | LockBusyError => {
    try {
      return start(file);
    } catch (error) {
      if (!hasCode(error, "EAGAIN")) throw error;
      // The working directory may change before the next try.
      if (typeof file !== "number") file = lastingPath(process, toPath(file));
      return new LockBusyError((error as SysError).path!, undefined, "which has a lease on it");
    }
  };
}

type Releasable = Omit<FileLock, "exclusive">;

/** One caller's attempts at a kernel lock. `describe` gives the members that its kind adds. */
class KernelAcquirer<Members> implements Acquirer<Members & Releasable> {
  readonly key: string;
  readonly request: Request;
  readonly queue: QueueLocation | undefined;
  ownBlocker: string | undefined;
  readonly #isFlock: boolean;
  readonly #file: KernelFile;
  readonly #describe: (unlock: (part: Request) => void) => Members;

  constructor(
    kind: "flock" | "region",
    file: KernelFile,
    request: Request,
    describe: (unlock: (part: Request) => void) => Members,
  ) {
    this.key = `${kind} ${identityOf(file.info)}`;
    this.request = request;
    this.queue = queueOf(kind, file);
    this.#isFlock = kind === "flock";
    this.#file = file;
    this.#describe = describe;
  }

  get isNested(): boolean {
    return heldLocks(this.#file.backend).has(this.key);
  }

  attempt(inTurn: boolean): (Members & Releasable) | undefined {
    const { request, key } = this;
    if (inTurn && this.#set(request, typeOf(request))) return this.#hold();
    const held = [...heldLocks(this.#file.backend).get(key)?.values() ?? []].flat();
    this.ownBlocker = held.some((part: Request) => conflicts(part, request)) ? key : undefined;
  }

  busyError(note?: string): LockBusyError {
    const holder = this.#isFlock ? undefined : regionHolder(this.#file, this.request);
    return new LockBusyError(this.#file.path, holder, note);
  }

  abandon(): void {
    this.#file.backend.files.close(this.#file.fd);
  }

  #hold(): Members & Releasable {
    const { backend } = this.#file, { key } = this, takenAt = backend.clock.monotonic();
    const all = heldLocks(backend), held = all.get(key) ?? new Map<object, Request[]>();
    all.set(key, held.set(this, [this.request]));
    const unlock = (part: Request): void => {
      if (!held.has(this)) return;
      this.#set(part, "unlocked");
      held.set(this, held.get(this)!.flatMap((kept: Request) => without(kept, part)));
      wakeWaiters(backend, key);
    };
    const release = (): void => {
      if (!held.delete(this)) return;
      if (held.size === 0) all.delete(key);
      try {
        // Closing is not enough while a child, between fork and exec, has the descriptor too.
        this.#set(WHOLE_FILE, "unlocked");
      } finally {
        wakeWaiters(backend, key);
        this.abandon();
      }
      cleanUpQueue(backend, this.queue, takenAt);
    };
    return {
      ...this.#describe(unlock),
      release,
      [Symbol.dispose]: release,
      // deno-lint-ignore require-await
      [Symbol.asyncDispose]: async (): Promise<void> => release(),
    };
  }

  #set(range: Request, type: RegionRecord["type"]): boolean {
    const { locks, fd, path } = this.#file;
    try {
      return this.#isFlock ? locks.flock(fd, type) : locks.setRegion(fd, recordOf(range, type));
    } catch (error) {
      throw withPath(error, path);
    }
  }
}

/** Beside the file itself, whichever symbolic link or descriptor led to it. */
function queueOf(kind: string, { backend, fd, path, info }: KernelFile): QueueLocation | undefined {
  const real = ifPossible(() => readProcLink(backend, `fd/${fd}`)) ??
    ifPossible(() => realPath(backend, path));
  if (real === undefined || !isAbsolute(real)) return undefined;
  const owner = info.mode! & 0o066 ? undefined : info.uid;
  return { path: joinPath(dirName(real), queueName(`${kind}/${info.ino}`)), owner };
}

function regionHolder({ locks, fd }: KernelFile, request: Request): RegionHolder | undefined {
  const found = locks.getRegion(fd, recordOf(request, typeOf(request)));
  if (!found) return undefined;
  const { type, start, length, pid } = found;
  return { exclusive: type === "exclusive", start: Number(start), length: Number(length), pid };
}

function typeOf({ exclusive }: Request): RegionRecord["type"] {
  return exclusive ? "exclusive" : "shared";
}

function recordOf({ start, end }: Request, type: RegionRecord["type"]): RegionRecord {
  return { type, start, length: end === WHOLE_FILE.end ? 0n : end - start };
}

/** What is left of `kept` when `part` is taken out. */
function without(kept: Request, part: Request): Request[] {
  if (!conflicts(kept, part)) return [kept];
  const sides = [{ ...kept, end: part.start }, { ...kept, start: part.end }];
  return sides.filter(({ start, end }: Request) => start < end);
}
