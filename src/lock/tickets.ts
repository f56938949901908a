// No system call removes a file only if it is still the one that was checked. Tickets solve that.
// To remove or replace a lock file, a process makes a ticket beside it, removes all other tickets,
// checks the lock file, and then does one rename, which fails if its own ticket is gone. Of two
// competitors, the one with the later ticket either stops the other or sees its result, however
// long either is paused.

import type { Backend } from "../sys/backend.ts";
import { hasCode, ifPossible, ignoring } from "../sys/errors.ts";
import { CWD, type Files, namesIn } from "../sys/files.ts";
import { baseName, joinPath } from "../sys/path.ts";
import type { LockBackend } from "./backend.ts";
import { closingUnwritten } from "./closing.ts";
import { NOT_FOUND } from "./errors.ts";
import { isTicket, type LockPaths } from "./format.ts";

/** The suffix of a ticket that is a directory to move the lock file into. */
const DIRECTORY = ".d";
const MOVED_LOCK = "lock";
const MAX_TRIES = 1000;
const NO_SPACE = ["ENOSPC", "EDQUOT", "EMLINK"];
const HEX = "0123456789abcdef";
const randomBytes = /* @__PURE__ */ new Uint8Array(24), digits: number[] = [];

/** 24 random hexadecimal digits. */
export function newToken({ process }: Backend): string {
  process.random(randomBytes);
  for (let i = 0; i < randomBytes.length; i++) digits[i] = HEX.charCodeAt(randomBytes[i] & 0xf);
  return String.fromCharCode(...digits);
}

/**
 * The paths of the lock's tickets, including those left by killed processes. The directory must be
 * readable for this: at each break, after a lapsed lease, and, without hard links, for each lock.
 */
export function listTickets({ backend: { files }, tickets, hashes }: LockPaths): string[] {
  const directory = tickets.slice(0, -baseName(tickets).length);
  const names = closingUnwritten(
    files,
    files.openDir(CWD, directory, true),
    (dir) => namesIn(files, dir),
  );
  return names.filter((name) => isTicket(name, hashes)).map((name) => directory + name);
}

/**
 * Removes a ticket. False if not permitted: it is another user's, in a sticky directory. On Windows
 * it throws while the ticket is in use.
 */
export function revoke({ files, isWindows }: LockBackend, ticket: string): boolean {
  try {
    if (files.unlink(CWD, ticket, ticket.endsWith(DIRECTORY))) return true;
  } catch (error) {
    if (hasCode(error, "EPERM", "EACCES")) return false;
    if (hasCode(error, ...NOT_FOUND)) return true;
    throw error;
  }
  // A directory ticket that is not empty has been used, or is from `withMovableTicket`.
  const spent = isWindows ? `${ticket.slice(0, -DIRECTORY.length)}x${DIRECTORY}` : ticket;
  if (isWindows) ignoring(NOT_FOUND, () => files.rename(CWD, ticket, CWD, spent));
  discardDirectoryTicket(files, spent);
  return true;
}

/** Revokes all tickets but `own`, where permitted: unlike a breaker, a holder cannot wait. */
export function revokeOthers(paths: LockPaths, own?: string): void {
  for (const ticket of ignoring(["EACCES", ...NOT_FOUND], () => listTickets(paths)) ?? []) {
    if (ticket !== own) revoke(paths.backend, ticket);
  }
}

/**
 * Removes the lock file if `shouldRemove` agrees, and says whether it did. `mayHaveCompetitors` is
 * called after our ticket is made: later competitors will find it, so only earlier ones matter.
 */
export function removeLock(
  paths: LockPaths,
  shouldRemove: () => boolean,
  mayHaveCompetitors: () => boolean,
): boolean {
  const { files } = paths.backend;
  for (let tries = 1;; tries++) {
    const ticket = paths.tickets + newToken(paths.backend) + DIRECTORY;
    const hasTicket = makeDirectoryTicket(files, ticket);
    try {
      if (mayHaveCompetitors()) revokeOthers(paths, ticket);
      if (!shouldRemove()) return false;
      if (hasTicket) files.rename(CWD, paths.path, CWD, joinPath(ticket, MOVED_LOCK));
      else files.unlink(CWD, paths.path);
      return true;
    } catch (error) {
      if (!hasCode(error, ...NOT_FOUND) || tries === MAX_TRIES) throw error;
      // NFS reports a rename as failed if it had to be sent twice.
      if (ifPossible(() => files.stat(CWD, joinPath(ticket, MOVED_LOCK), false))) return true;
    } finally {
      if (hasTicket) discardDirectoryTicket(files, ticket);
    }
  }
}

/**
 * Calls `use` with the path for a ticket file that can be renamed on Windows. There a removal opens
 * the file first, and then removes it by whatever name it has by then: even the lock's. So this one
 * is in a directory, which is revoked by a rename, and that fails while the file is being moved.
 */
export function withMovableTicket<T>(files: Files, ticket: string, use: (path: string) => T): T {
  files.mkdir(CWD, ticket + DIRECTORY, 0o777);
  try {
    return use(joinPath(ticket + DIRECTORY, MOVED_LOCK));
  } finally {
    discardDirectoryTicket(files, ticket + DIRECTORY);
  }
}

/** False on a full disk, which must not keep a lock from being released. */
function makeDirectoryTicket(files: Files, ticket: string): boolean {
  try {
    files.mkdir(CWD, ticket, 0o777);
    return true;
  } catch (error) {
    if (hasCode(error, ...NO_SPACE, ...NOT_FOUND)) return false;
    throw error;
  }
}

/**
 * NFS and FUSE hide a file that is unlinked while open, by a new name in its directory. That would
 * keep the directory from being removed, so the file is moved out first.
 */
function discardDirectoryTicket(files: Files, ticket: string): void {
  const outside = ticket.slice(0, -DIRECTORY.length);
  ifPossible(() => files.rename(CWD, joinPath(ticket, MOVED_LOCK), CWD, outside));
  ifPossible(() => files.unlink(CWD, outside));
  ifPossible(() => files.unlink(CWD, ticket, true));
}
