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

/** A triple, or the name of a nested group. */
type NetgroupItem = NetgroupMember | string;

/** Gives the values of those netgroups that exist. */
type NetgroupLookup = (names: string[]) => Promise<Map<string, string>>;

/** Follows a netgroup's nesting a level at a time. Each group is read once, so cycles end. */
export async function expandNetgroup(
  name: string,
  lookUp: NetgroupLookup,
  itemsOf: (value: string) => NetgroupItem[],
): Promise<NetgroupRecord | undefined> {
  const seen = new Set([name]);
  const members = new Map<string, NetgroupMember>();
  let level = await lookUp([name]);
  if (level.size === 0) return undefined;
  while (level.size > 0) {
    const nested: string[] = [];
    for (const value of level.values()) {
      for (const item of itemsOf(value)) {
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

/** The items of a value as glibc reads them. A triple that never closes ends the list. */
export function glibcItems(value: string): NetgroupItem[] {
  return readItems(value, /\s*(?:\(([^,]*),([^,]*),([^)]*)\)|([^\s(]\S*))/gy);
}

/** As `glibcItems`, but commas may separate items, as on other systems; `#` starts a comment. */
export function lenientItems(value: string): NetgroupItem[] {
  return readItems(value.split("#", 1)[0], /[\s,]*(?:\(([^,]*),([^,]*),([^)]*)\)|([^\s,(]+))/gy);
}

/** The value of each group in the lines of /etc/netgroup. Of two with one name, the first wins. */
export function parseNetgroupFile(lines: string[]): Map<string, string> {
  const text = lines.join("\n").replaceAll("\\\n", " ");
  const entries = text.matchAll(/(?<=^|\n)(\S+)(?=\s)([^\n]*)/g);
  return new Map(Array.from(entries, ([, name, value]) => [name, value] as const).reverse());
}

function readItems(value: string, item: RegExp): NetgroupItem[] {
  const firstWord = (part: string): string | undefined => /[^ \t-\r]+/.exec(part)?.[0];
  return Array.from(value.matchAll(item), ([, host, user, domain, group]): NetgroupItem => {
    return group ?? { host: firstWord(host), user: firstWord(user), domain: firstWord(domain) };
  });
}
