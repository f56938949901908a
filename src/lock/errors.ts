import type { DotLockHolder, RegionHolder } from "./types.ts";

/** The codes that say a file is not there; ESTALE is NFS's. */
export const NOT_FOUND: readonly string[] = ["ENOENT", "ESTALE"];

/** The timeout or the retries ran out, or a synchronous wait was for a lock that its thread holds. */
export class LockBusyError extends Error {
  /** Always `"LockBusyError"`. */
  override readonly name: string = "LockBusyError";
  /** Always `"ELOCKED"`. */
  readonly code: "ELOCKED" = "ELOCKED";
  /** The lock file, or the file that was to be locked. */
  readonly path: string;
  /** Who was in the way; `undefined` for a flock, or if nobody could be identified. */
  readonly holder: DotLockHolder | RegionHolder | undefined;

  /** The message names `holder`. `note` is added to it. */
  constructor(path: string, holder: DotLockHolder | RegionHolder | undefined, note?: string) {
    super(`${JSON.stringify(path)} is held by ${describe(holder)}${note ? `, ${note}` : ""}`);
    this.path = path;
    this.holder = holder;
  }
}

/** A dot-lock was broken or removed while it was held, so another may have been inside too. */
export class LockLostError extends Error {
  /** Always `"LockLostError"`. */
  override readonly name: string = "LockLostError";
  /** Always `"ELOCKLOST"`. */
  readonly code: "ELOCKLOST" = "ELOCKLOST";
  /** The lock file. */
  readonly path: string;

  /** `path` is the lock file. */
  constructor(path: string) {
    super(`${JSON.stringify(path)} was broken or removed while this process held it`);
    this.path = path;
  }
}

/** Releases and ignores errors, for when no caller can be told or an earlier error matters. */
export function releaseQuietly(lock: { release(): void }): void {
  try {
    lock.release();
  } catch {
    // Ignored on purpose.
  }
}

function describe(holder: DotLockHolder | RegionHolder | undefined): string {
  const who = holder?.pid === undefined ? "an unknown process" : `process ${holder.pid}`;
  if (!holder) return who;
  if ("exclusive" in holder) {
    const last = holder.length === 0 ? "the end" : holder.start + holder.length - 1;
    return `${who} (${holder.exclusive ? "exclusive" : "shared"}, byte ${holder.start} to ${last})`;
  }
  const where = holder.host === undefined ? "" : ` on ${holder.host}`;
  const state = holder.alive === false ? ", which has ended" : "";
  const when = holder.refreshed?.toJSON();
  return `${who}${where}${state}${when ? ` (last refreshed ${when})` : ""}`;
}
