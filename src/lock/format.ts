// The lock file and the names beside it, as docs/lock-format.md fixes them for every release.

import { decodeName } from "../sys/names.ts";
import type { LockBackend } from "./backend.ts";
import type { LockRecord } from "./record.ts";

/** The largest size of a lock file, in bytes. */
export const MAX_LOCK_FILE_SIZE = 4096;

/** The longest time between two refreshes that a holder may promise. */
export const MAX_REFRESH = 1000;

/** A lock that promises refreshes counts as too old only after a waiter saw it miss this many. */
export const MISSED_REFRESHES = 3;

/** The `flock` value when an unlocked file does not prove a dead holder. It matches no device. */
export const NO_DEVICE = "-";

/** The paths of one dot-lock. */
export interface LockPaths {
  readonly backend: LockBackend;
  /** The lock file. */
  readonly path: string;
  /** How the paths of its tickets begin. */
  readonly tickets: string;
  /** The hashes that mark a ticket as this lock's; see `ticketHashes`. */
  readonly hashes: readonly string[];
  /** The directory in which its waiters queue. */
  readonly queue: string;
}

const KEYS = [
  "token",
  "refresh",
  "host",
  "boot",
  "flock",
  "namespaces",
  "started",
  "witness",
  "booted",
  "run",
  "ended",
] as const;
const MAX_PID = 2 ** 31 - 1;
/** At three bytes a character, a longer name would not fit in that of its queue. */
const MAX_SPELLED = 79;
const FNV_BASIS = 0x811c9dc5, FNV_PRIME = 0x01000193;

/** The text of a version 1 lock file. Each value has passed `asValue`. */
export function formatRecord(record: LockRecord): string {
  let text = `${record.pid ?? 0}\nunderfoot-lock 1\n`;
  for (const key of KEYS) if (record[key] !== undefined) text += `${key}=${record[key]}\n`;
  return text;
}

/** `text` as a value can hold it: printable ASCII, at most 255 characters. */
export function asValue(text: string | undefined): string | undefined {
  return text?.replace(/[^ -~]/g, "?").slice(0, 255) || undefined;
}

/** Reads any version's file, or another program's. What it does not understand it leaves out. */
export function parseRecord(bytes: Uint8Array): LockRecord {
  const text = decodeName(bytes);
  const number = Number(/^\s*(\d+)/.exec(text)?.[1]);
  const pid = number > 0 && number <= MAX_PID ? number : undefined;
  // A line without a newline may have been cut short.
  const [, version = "", ...lines] = text.split(/\r?\n/).slice(0, -1);
  if (!/^underfoot-lock [1-9]\d*$/.test(version)) return { pid };
  const values: Record<string, string | undefined> = {};
  for (const key of KEYS) {
    values[key] = asValue(lines.find((line) => line.startsWith(`${key}=`))?.slice(key.length + 1));
  }
  const promised = Number(values.refresh);
  const refresh = promised > 0 ? Math.min(promised, MAX_REFRESH) : MAX_REFRESH;
  return { ...values, pid, refresh };
}

/** False for files such as Cargo.lock and deno.lock, which only have the same extension. */
export function couldBeLockFile(bytes: Uint8Array): boolean {
  const text = decodeName(bytes).trim();
  return /^\d/.test(text) || !text.includes("\n");
}

/**
 * The hashes in the names of a lock's tickets. Every release knows them by the first. The last is
 * the same for all spellings that differ in case or Unicode normalisation.
 */
export function ticketHashes(lockName: string): string[] {
  const hash = asciiHash(lockName);
  if (!/[^ -~]/.test(lockName)) return [hash];
  const folded = asciiHash(lockName.toLowerCase().toUpperCase().normalize("NFD"));
  return folded === hash ? [hash] : [hash, folded];
}

/** How the names of the tickets with these hashes begin. */
export function ticketPrefix(hashes: readonly string[]): string {
  return `.underfoot-${hashes.join("-")}-`;
}

/** Whether `name` is that of a ticket with any of these hashes. */
export function isTicket(name: string, hashes: readonly string[]): boolean {
  const [, first, second] = /^\.underfoot-(\w{8})-(?:(\w{8})-)?/.exec(name) ?? [];
  return hashes.includes(first) || hashes.includes(second);
}

/** The name of the directory in which the waiters for `subject` queue. No ticket has such a name. */
export function queueName(subject: string): string {
  return `.underfoot-${digest(subject)}.queue`;
}

/** As `queueName`, but with the lock's name in it, so that the file system says which are one. */
export function spelledQueueName(lockName: string): string {
  return lockName.length > MAX_SPELLED ? queueName(lockName) : `.underfoot-_${lockName}.queue`;
}

/** Sixteen hexadecimal digits: FNV-1a over the UTF-16 units of `text`, forwards and backwards. */
export function digest(text: string): string {
  let forwards = FNV_BASIS, backwards = FNV_BASIS;
  for (let i = 0; i < text.length; i++) {
    forwards = Math.imul(forwards ^ text.charCodeAt(i), FNV_PRIME);
    backwards = Math.imul(backwards ^ text.charCodeAt(text.length - 1 - i), FNV_PRIME);
  }
  return hex(forwards) + hex(backwards);
}

function asciiHash(name: string): string {
  let hash = FNV_BASIS;
  for (let i = 0; i < name.length; i++) {
    const code = name.charCodeAt(i);
    if (code < 0x80) hash = Math.imul(hash ^ (code | 0x20), FNV_PRIME);
  }
  return hex(hash);
}

/** In halves, since V8 is slow to print a number that is not a small integer. */
function hex(hash: number): string {
  const half = (bits: number): string => bits.toString(16).padStart(4, "0");
  return half(hash >>> 16) + half(hash & 0xffff);
}
