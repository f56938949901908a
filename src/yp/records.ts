import { YpBadDatabaseError } from "./errors.ts";

/** A line of passwd(5). */
export interface UserRecord {
  /** The login name. */
  readonly name: string;
  /** The password field: a hash, or `x` if that is in the shadow map. */
  readonly password: string;
  /** The user's id. */
  readonly uid: number;
  /** The id of the user's primary group. */
  readonly gid: number;
  /** The full name, perhaps followed by commas and more. */
  readonly gecos: string;
  /** The home directory. */
  readonly home: string;
  /** The login shell, or empty for the default. */
  readonly shell: string;
}

/** A line of group(5). */
export interface GroupRecord {
  /** The group's name. */
  readonly name: string;
  /** The password field. */
  readonly password: string;
  /** The group's id. */
  readonly gid: number;
  /** The users it lists. Those whose primary group it is need not be among them. */
  readonly members: string[];
}

/** A line of hosts(5). */
export interface HostRecord {
  /** The IPv4 or IPv6 address, as written. */
  readonly address: string;
  /** The canonical name. */
  readonly name: string;
  /** The other names. */
  readonly aliases: string[];
}

const MAX_ID = 2 ** 32 - 1;
const ADDRESS = /^(\d{1,3}(\.\d{1,3}){3}|[\da-f]*:[\da-f:.]+(%\S+)?)$/i;

/**
 * Parses a line of passwd, or a value of its maps. Missing fields after the gid are empty.
 *
 * @throws {YpBadDatabaseError} If the line is malformed.
 * @example
 * ```ts
 * import { parsePasswdLine } from "underfoot/yp";
 *
 * console.log(parsePasswdLine("ada:x:1815:100:Ada:/home/ada:/bin/sh").home); // => /home/ada
 * ```
 */
export function parsePasswdLine(line: string): UserRecord {
  // As in the C library, the fields after the gid may be missing, and the last takes the rest.
  const [name, password, uid, gid, gecos = "", home = "", ...rest] = fieldsOf(line, "passwd", 4, 7);
  const shell = rest.join(":");
  return { name, password, uid: idOf(uid, "uid"), gid: idOf(gid, "gid"), gecos, home, shell };
}

/**
 * Parses a line of group, or a value of its maps.
 *
 * @throws {YpBadDatabaseError} If the line is malformed.
 * @example
 * ```ts
 * import { parseGroupLine } from "underfoot/yp";
 *
 * console.log(parseGroupLine("staff:x:100:ada,grace").members[1]); // => grace
 * ```
 */
export function parseGroupLine(line: string): GroupRecord {
  const [name, password, gid, ...list] = fieldsOf(line, "group", 3, 4);
  const members = list.join(":").split(",").map((member: string): string => member.trim()).filter(
    Boolean,
  );
  return { name, password, gid: idOf(gid, "gid"), members };
}

/**
 * Parses a line of hosts, or a value of its maps.
 *
 * @throws {YpBadDatabaseError} If the line is malformed.
 * @example
 * ```ts
 * import { parseHostsLine } from "underfoot/yp";
 *
 * console.log(parseHostsLine("192.0.2.1 gate gw # the router").name); // => gate
 * ```
 */
export function parseHostsLine(line: string): HostRecord {
  const [address = "", name, ...aliases] = wordsOf(line);
  if (!isAddress(address) || name === undefined) {
    throw new YpBadDatabaseError({ detail: "a hosts line is an address and one or more names" });
  }
  return { address, name, aliases };
}

/** Whether `text` has the form of an IPv4 or IPv6 address. */
export function isAddress(text: string): boolean {
  return ADDRESS.test(text);
}

/** The words of a line, up to a `#`. */
export function wordsOf(line: string): string[] {
  return line.split("#", 1)[0].match(/\S+/g) ?? [];
}

/** The colon-separated fields of a line whose first is a name. */
export function fieldsOf(line: string, kind: string, least: number, usual: number): string[] {
  const fields = line.split(":");
  // The line is not quoted, because it may hold a password's hash.
  if (fields.length < least) {
    const detail = `a ${kind} line has ${usual} fields between colons, not ${fields.length}`;
    throw new YpBadDatabaseError({ detail });
  }
  if (fields[0] === "") throw new YpBadDatabaseError({ detail: `a ${kind} line needs a name` });
  return fields;
}

function idOf(field: string, kind: string): number {
  const id = /^\s*-?\d+\s*$/.test(field) ? Number(field) : NaN;
  // Older systems write nobody as -2, which C reads as unsigned.
  if (id >= -(2 ** 31) && id <= MAX_ID) return id >>> 0;
  throw new YpBadDatabaseError({ detail: `the ${kind} is not a number from 0 to ${MAX_ID}` });
}
