// No system call removes a file only if it is still the one that was looked at. Tickets make up for
// that. Whoever would take a lock file away first makes a ticket beside it, then removes everyone
// else's, then looks, and then acts with one rename that fails if its own ticket is gone. Of two
// rivals, the later to make its ticket stops the earlier or sees its work, however long either stalls.

import type { Backend } from "../sys/backend.ts";
import { hasCode } from "../sys/errors.ts";
import { closing, CWD, type Fd, type Files } from "../sys/files.ts";
import { ifPossible, unless } from "./errors.ts";
import { GONE } from "./sighting.ts";
import type { Site } from "./site.ts";

/** Ends the name of a ticket that is a directory to move the lock file into. */
const BIN = ".d";
const IN_BIN = "/lock";
const MOST_TRIES = 1000;
const NO_ROOM = ["ENOSPC", "EDQUOT", "EMLINK"];
const HEX = "0123456789abcdef";
const randomBytes = new Uint8Array(24), digits = new Array<number>(24).fill(0);

/** 24 random hexadecimal digits. */
export function newToken({ process }: Backend): string {
  process.random(randomBytes);
  for (let i = 0; i < digits.length; i++) digits[i] = HEX.charCodeAt(randomBytes[i] & 0xf);
  return String.fromCharCode(...digits);
}

/** The paths of the lock's tickets, with those that killed processes left. */
export function listTickets({ backend: { files }, directory, prefix }: Site): string[] {
  return closing(files, files.openDir(CWD, directory, true), (dir: Fd): string[] => {
    const paths: string[] = [];
    for (;;) {
      const { names, last } = files.readDir(dir);
      for (const name of names) if (name.startsWith(prefix)) paths.push(directory + name);
      if (last) return paths;
    }
  });
}

/** Makes a ticket useless. False if we may not: it is another user's, in a sticky directory. */
export function revoke(files: Files, ticket: string): boolean {
  try {
    if (ticket.endsWith(BIN)) files.rmdir(ticket);
    else files.unlink(ticket);
  } catch (error) {
    if (hasCode(error, "EPERM", "EACCES")) return false;
    // It has been used, and can do no more.
    if (hasCode(error, "ENOTEMPTY", "EEXIST")) discardBin(files, ticket);
    else if (!hasCode(error, ...GONE)) throw error;
  }
  return true;
}

/** Revokes all tickets but `own`, as far as we may: a holder cannot wait, as a breaker can. */
export function revokeOthers(site: Site, own?: string): void {
  for (const ticket of unless(["EACCES", ...GONE], () => listTickets(site)) ?? []) {
    if (ticket !== own) revoke(site.backend.files, ticket);
  }
}

/**
 * Removes the lock file if it is `wanted`, and says whether it was. `mayHaveRivals` is asked once our
 * ticket is there: rivals that come later will find it, so only earlier ones need looking for.
 */
export function removeLock(
  site: Site,
  wanted: () => boolean,
  mayHaveRivals: () => boolean,
): boolean {
  const { files } = site.backend;
  for (let tries = 1;; tries++) {
    const bin = site.directory + site.prefix + newToken(site.backend) + BIN;
    const hasBin = makeBin(files, bin);
    try {
      if (mayHaveRivals()) revokeOthers(site, bin);
      if (!wanted()) return false;
      if (hasBin) files.rename(site.path, bin + IN_BIN);
      else files.unlink(site.path);
      return true;
    } catch (error) {
      if (!hasCode(error, ...GONE) || tries === MOST_TRIES) throw error;
      // NFS reports a rename as failed if it had to be sent twice.
      if (ifPossible(() => files.stat(CWD, bin + IN_BIN, false))) return true;
    } finally {
      if (hasBin) discardBin(files, bin);
    }
  }
}

/** False on a full disk, which must not keep a lock from being released. */
function makeBin(files: Files, bin: string): boolean {
  try {
    files.mkdir(bin, 0o777);
    return true;
  } catch (error) {
    if (hasCode(error, ...NO_ROOM, ...GONE)) return false;
    throw error;
  }
}

function discardBin(files: Files, bin: string): void {
  ifPossible(() => files.unlink(bin + IN_BIN));
  ifPossible(() => files.rmdir(bin));
}
