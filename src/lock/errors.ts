import { hasCode, SysError } from "../sys/errors.ts";

/** Who holds a dot-lock, as far as its file tells. */
export interface DotLockHolder {
  /** The holder's process id, in its own pid namespace. */
  readonly pid: number | undefined;
  /** The name of the holder's machine. */
  readonly host: string | undefined;
  /** When the lock was taken or last refreshed, by the file system's clock. */
  readonly refreshed: Date | undefined;
  /** Whether the holder still runs; `undefined` if this backend cannot know. */
  readonly alive: boolean | undefined;
}

/** A region lock that is in the way. */
export interface RegionHolder {
  /** False for a shared lock. */
  readonly exclusive: boolean;
  /** Its first byte, counted from the start of the file. */
  readonly start: number;
  /** How many bytes it covers; 0 reaches to the end, however far the file grows. */
  readonly length: number;
  /** The holder's process id. The kernel gives one only for a classic fcntl lock. */
  readonly pid: number | undefined;
}

/** The timeout or the retries ran out while another had the lock. */
export class LockBusyError extends Error {
  /** Always `"LockBusyError"`. */
  override readonly name: string = "LockBusyError";
  /** Always `"ELOCKED"`. */
  readonly code: "ELOCKED" = "ELOCKED";
  /** The lock file, or the file that has the region. */
  readonly path: string;
  /** Who was in the way; `undefined` if it left before it could be identified. */
  readonly holder: DotLockHolder | RegionHolder | undefined;

  /** The message names `holder`. */
  constructor(path: string, holder: DotLockHolder | RegionHolder | undefined) {
    super(`${JSON.stringify(path)} is held by ${describe(holder)}`);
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

/** What `action` returns, or `undefined` if it fails with one of `codes`. */
export function unless<T>(codes: readonly string[], action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (!hasCode(error, ...codes)) throw error;
  }
}

/** What `action` returns, or `undefined` if the system refuses it for any reason. */
export function ifPossible<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof SysError)) throw error;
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
