import { YpBadDatabaseError } from "./errors.ts";

/** A triple of a netgroup. A part that is `undefined` matches anything, and `"-"` nothing. */
export interface NetgroupMember {
  /** The host's name. */
  readonly host?: string;
  /** The user's name. */
  readonly user?: string;
  /** The domain in which the triple holds. */
  readonly domain?: string;
}

/** A netgroup with all that is nested in it. */
export interface NetgroupRecord {
  /** The netgroup's name. */
  readonly name: string;
  /** Its triples and those of its nested groups, each once, the nearest first. */
  readonly members: NetgroupMember[];
  /** The groups nested in it at any depth, also those that the map lacks. */
  readonly groups: string[];
}

/** Gives the values of those netgroups that exist. */
export type NetgroupLookup = (names: string[]) => Promise<Map<string, string>>;

/** Follows a netgroup's nesting a level at a time. Each group is read once, so cycles end. */
export async function expandNetgroup(
  name: string,
  lookUp: NetgroupLookup,
): Promise<NetgroupRecord | undefined> {
  const seen = new Set([name]);
  const members = new Map<string, NetgroupMember>();
  let level = await lookUp([name]);
  if (level.size === 0) return undefined;
  while (level.size > 0) {
    const nested: string[] = [];
    for (const [group, value] of level) {
      for (const item of itemsOf(group, value)) {
        if (typeof item !== "string") members.set([item.host, item.user, item.domain].join(), item);
        else if (seen.size < seen.add(item).size) nested.push(item);
      }
    }
    level = await lookUp(nested);
  }
  return { name, members: [...members.values()], groups: [...seen].slice(1) };
}

/** Whether `member` covers `query`, as innetgr(3) has it: hosts and domains in any case. */
export function covers(member: NetgroupMember, query: NetgroupMember): boolean {
  const fits = (have: string | undefined, wanted: string | undefined): boolean =>
    have === undefined || wanted === undefined || (have !== "-" && have === wanted);
  return fits(member.user, query.user) &&
    fits(member.host?.toLowerCase(), query.host?.toLowerCase()) &&
    fits(member.domain?.toLowerCase(), query.domain?.toLowerCase());
}

function itemsOf(group: string, value: string): (NetgroupMember | string)[] {
  const items = value.split("#", 1)[0].match(/\([^()]*\)?|\)|[^\s,()]+/g) ?? [];
  return items.map((item: string): NetgroupMember | string => {
    if (!/[()]/.test(item)) return item;
    const parts = item.slice(1, -1).split(",").map((part: string) => part.trim() || undefined);
    if (parts.length === 3 && item.endsWith(")")) {
      return { host: parts[0], user: parts[1], domain: parts[2] };
    }
    const detail = `${JSON.stringify(item)} is not a triple (host,user,domain)`;
    throw new YpBadDatabaseError({ map: "netgroup", key: group, detail });
  });
}
