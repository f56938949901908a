// Users and groups as `passwd: files nis` in nsswitch.conf finds them.

import { RpcError } from "../rpc/errors.ts";
import { hasCode } from "../sys/errors.ts";
import { CWD, type Files } from "../sys/files.ts";
import { readFile } from "../sys/read-file.ts";
import { decodeText } from "../text/decode.ts";
import type { YpCallOptions, YpClientApi } from "./api.ts";
import { fits, LONGEST } from "./arguments.ts";
import { YpBadDatabaseError, YpBindError, YpMapError, YpNoDomainError } from "./errors.ts";
import { isId } from "./lookups.ts";
import { type GroupRecord, parseGroupLine, parsePasswdLine, type UserRecord } from "./records.ts";

const LONGEST_FILE = 2 ** 28;

/** Options of `userInfo` and `groupInfo`. */
export interface AccountOptions extends YpCallOptions {
  /** The client that asks NIS. Default: that of the top-level functions. */
  readonly client?: YpClientApi;
}

/** The user in /etc/passwd, or else in NIS. */
export async function userInfo(
  files: Files,
  client: YpClientApi,
  nameOrUid: string | number,
  options: AccountOptions = {},
): Promise<UserRecord | undefined> {
  return findLocal(files, "/etc/passwd", nameOrUid, parsePasswdLine, (user) => user.uid) ??
    await ifNis(nameOrUid, () => (options.client ?? client).user(nameOrUid, options));
}

/** The group in /etc/group, or else in NIS. */
export async function groupInfo(
  files: Files,
  client: YpClientApi,
  nameOrGid: string | number,
  options: AccountOptions = {},
): Promise<GroupRecord | undefined> {
  return findLocal(files, "/etc/group", nameOrGid, parseGroupLine, (group) => group.gid) ??
    await ifNis(nameOrGid, () => (options.client ?? client).group(nameOrGid, options));
}

function findLocal<T extends { readonly name: string }>(
  files: Files,
  path: string,
  wanted: string | number,
  parse: (line: string) => T,
  idOf: (record: T) => number,
): T | undefined {
  const byId = isId(wanted);
  for (const untrimmed of readLines(files, path)) {
    const line = untrimmed.trim();
    if (/^[#+-]/.test(line) || !(byId || line.startsWith(`${wanted}:`))) continue;
    try {
      const record = line === "" ? undefined : parse(line);
      if (record && (byId ? idOf(record) : record.name) === wanted) return record;
    } catch (error) {
      // As in the C library, one bad line does not hide the others.
      if (!(error instanceof YpBadDatabaseError)) throw error;
    }
  }
}

function readLines(files: Files, path: string): string[] {
  try {
    return decodeText(readFile(files, CWD, path, LONGEST_FILE), { strayBytes: "escape" }).split(
      "\n",
    );
  } catch (error) {
    if (hasCode(error, "ENOENT")) return [];
    throw error;
  }
}

/** A machine without NIS has nobody in it; a server that is down is still an error. */
async function ifNis<T>(wanted: string | number, ask: () => Promise<T>): Promise<T | undefined> {
  if (wanted === "" || !fits(String(wanted), LONGEST.key)) return undefined;
  try {
    return await ask();
  } catch (error) {
    if (error instanceof YpNoDomainError || error instanceof YpMapError) return undefined;
    // Many machines have a domain name, such as "localdomain", and neither ypbind nor yp.conf.
    if (error instanceof YpBindError && error.cause instanceof RpcError) return undefined;
    throw error;
  }
}
