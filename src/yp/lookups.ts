// Typed records from their usual maps.

import { formatIPv6, ipv6Groups } from "../sys/ip.ts";
import type { YpCallOptions, YpClientApi } from "./api.ts";
import { checkArgument, fits, MAX_BYTES } from "./arguments.ts";
import { YpBadArgumentsError, YpBadDatabaseError, YpKeyError } from "./errors.ts";
import { withDetails } from "./failures.ts";
import {
  covers,
  expandNetgroup,
  lenientItems,
  type NetgroupMember,
  type NetgroupRecord,
} from "./netgroup.ts";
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
  const groups = ipv6Groups(lower);
  const full = groups?.map((group: number) => group.toString(16).padStart(4, "0")).join(":");
  // Keys should be in lower case and addresses in their short form, but not every site has them so.
  for (const key of new Set([groups ? formatIPv6(groups) : lower, lower, host, full ?? host])) {
    const record = await lookUp(client, map, key, parseHostsLine, options);
    if (record) return record;
  }
}

/** A netgroup with all that is nested in it. */
export async function lookUpNetgroup(
  client: YpClientApi,
  name: string,
  options?: YpCallOptions,
): Promise<NetgroupRecord | undefined> {
  const asText = { ...options, encoding: "string" } as const;
  checkArgument("key", name, { map: "netgroup", key: name });
  const valuesOf = (names: string[]): Promise<Map<string, string>> =>
    client.matchMany("netgroup", names.filter((name) => fits(name, MAX_BYTES.key)), asText);
  return await expandNetgroup(name, valuesOf, lenientItems);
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

/** The record in the value of `key`, if the map has one. */
export async function lookUp<T>(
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
    throw withDetails(error, { domain: options?.domain ?? client.defaultDomain(), map, key });
  }
}
