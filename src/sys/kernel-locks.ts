/** A byte range and how it is, or is to be, locked: C's `struct flock`. */
export interface RegionRecord {
  readonly type: "shared" | "exclusive" | "unlocked";
  /** Counted from the start of the file. */
  readonly start: bigint;
  /** 0 reaches to the end, however far the file grows. */
  readonly length: bigint;
}

/** The kernel's advisory locks. No call waits. */
export interface KernelLocks {
  /** flock(2). False if another holder is in the way. */
  flock(fd: number, type: RegionRecord["type"]): boolean;
  /**
   * Whether `fd` is on a file system known to keep one flock for each file, under all its names and
   * in this kernel. Only there does a free flock prove that nobody holds it.
   */
  hasReliableFlock(fd: number): boolean;
  /**
   * True if `path` is known not to exist. Each lock asks this of its queue, and an ENOENT error
   * would cost a third as much as the lock. No permission is checked, so never tell the caller.
   */
  isMissing(path: string): boolean;
  /** F_OFD_SETLK. False if another holder is in the way. */
  setRegion(fd: number, region: RegionRecord): boolean;
  /** F_OFD_GETLK: the first lock in the way of `region`, with a pid if it is a classic one. */
  getRegion(
    fd: number,
    region: RegionRecord,
  ): (RegionRecord & { pid: number | undefined }) | undefined;
}
