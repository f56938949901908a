// Typed records from their usual maps.

import type { YpCallOptions, YpClientApi } from "./api.ts";
import { YpBadArgumentsError, YpBadDatabaseError, YpKeyError } from "./errors.ts";
import { restated } from "./failures.ts";
import { covers, expandNetgroup, type NetgroupMember, type NetgroupRecord } from "./netgroup.ts";
import {
  type GroupRecord,
  type HostRecord,
  isAddress,
  parseGroupLine,
  parseHostsLine,
  parsePasswdLine,
  type UserRecord,
} from "./records.ts";

/** The user with a name or uid. */
export async function lookUpUser(
  client: YpClientApi,
  nameOrUid: string | number,
  options?: YpCallOptions,
): Promise<UserRecord | undefined> {
  const map = isId(nameOrUid) ? "passwd.byuid" : "passwd.byname";
  return await lookUp(client, map, String(nameOrUid), parsePasswdLine, options);
}

/** The group with a name or gid. */
export async function lookUpGroup(
  client: YpClientApi,
  nameOrGid: string | number,
  options?: YpCallOptions,
): Promise<GroupRecord | undefined> {
  const map = isId(nameOrGid) ? "group.bygid" : "group.byname";
  return await lookUp(client, map, String(nameOrGid), parseGroupLine, options);
}

/** The host with a name or address. */
export async function lookUpHost(
  client: YpClientApi,
  host: string,
  options?: YpCallOptions,
): Promise<HostRecord | undefined> {
  const map = isAddress(host) ? "hosts.byaddr" : "hosts.byname", lower = host.toLowerCase();
  // The map's keys should be in lower case, but not every site builds it so.
  return await lookUp(client, map, lower, parseHostsLine, options) ??
    (lower === host ? undefined : await lookUp(client, map, host, parseHostsLine, options));
}

/** A netgroup with all that is nested in it. */
export async function lookUpNetgroup(
  client: YpClientApi,
  name: string,
  options?: YpCallOptions,
): Promise<NetgroupRecord | undefined> {
  const asText = { ...options, encoding: "string" } as const;
  try {
    return await expandNetgroup(name, (names) => client.matchMany("netgroup", names, asText));
  } catch (error) {
    if (!(error instanceof YpBadDatabaseError)) throw error;
    const domain = options?.domain ?? client.defaultDomain();
    throw restated(error, { domain, map: error.map, key: error.key });
  }
}

/** Whether a triple of the netgroup covers `member`. */
export async function isInNetgroup(
  client: YpClientApi,
  name: string,
  member: NetgroupMember,
  options?: YpCallOptions,
): Promise<boolean> {
  const members = (await lookUpNetgroup(client, name, options))?.members ?? [];
  return members.some((triple: NetgroupMember): boolean => covers(triple, member));
}

/** Whether `nameOrId` is an id and not a name. Anything else is a `YpBadArgumentsError`. */
export function isId(nameOrId: string | number): nameOrId is number {
  if (typeof nameOrId === "string") return false;
  if (typeof nameOrId === "number" && nameOrId >>> 0 === nameOrId) return true;
  const detail = `expected a name, or an id from 0 to 4294967295; got ${String(nameOrId)}`;
  throw new YpBadArgumentsError({ detail });
}

async function lookUp<T>(
  client: YpClientApi,
  map: string,
  key: string,
  parse: (line: string) => T,
  options?: YpCallOptions,
): Promise<T | undefined> {
  try {
    return parse(await client.match(map, key, { ...options, encoding: "string" }));
  } catch (error) {
    if (error instanceof YpKeyError) return undefined;
    if (!(error instanceof YpBadDatabaseError)) throw error;
    throw restated(error, { domain: options?.domain ?? client.defaultDomain(), map, key });
  }
}
