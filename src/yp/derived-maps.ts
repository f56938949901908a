// The maps that Debian's NIS Makefile builds from other maps, with revnetgroup and mknetid.

import { fits, MAX_BYTES } from "./arguments.ts";
import type { FileMap } from "./map-files.ts";
import type { MapSource } from "./map-store.ts";
import { glibcItems } from "./netgroup.ts";
import { parseGroupLine, parseHostsLine, parsePasswdLine } from "./records.ts";

/** The reverse maps can grow with the square of the nesting, so the work on each is bounded. */
const MAX_STEPS = 2 ** 22;
const MAX_NETID_UID = 65_534;

type Rows = Map<string, string>;

/** A map that is made of others. It is protected if one of those is. */
interface DerivedMap extends MapSource {
  readonly sources: readonly string[];
}

/** The reverse netgroup maps and netid.byname, as far as the files that they are made of exist. */
export function deriveMaps(maps: FileMap[], domain: string, warnings: string[]): DerivedMap[] {
  const from = (...files: string[]) => maps.filter((map: FileMap) => files.includes(map.file));
  const valuesOf = (file: string): string[] => from(file).flatMap((map) => [...map.rows.values()]);
  const derived: DerivedMap[] = [], [netgroup] = from("netgroup");
  const add = (name: string, rows: Iterable<[string, string]>, inputs: FileMap[]): void => {
    const order = Math.max(...inputs.map((map: FileMap): number => map.order));
    derived.push({ name, rows, order, sources: inputs.map((map: FileMap): string => map.name) });
  };
  for (const part of netgroup ? ["host", "user"] as const : []) {
    const rows = reverseNetgroups(netgroup.rows, part);
    if (rows) add(`netgroup.by${part}`, rows, [netgroup]);
    else warnings.push(`netgroup.by${part} is not served: the groups are nested too deeply`);
  }
  if (from("passwd", "netid").length > 0) {
    const rows = netids(valuesOf("passwd"), valuesOf("group"), valuesOf("hosts"), domain);
    const given = from("netid").flatMap((map: FileMap) => [...map.rows]);
    add("netid.byname", [...rows, ...given], from("passwd", "group", "hosts", "netid"));
  }
  return derived;
}

/** For each `host.domain` or `user.domain`, the groups that have it, the last of the file first. */
function reverseNetgroups(netgroups: Rows, part: "host" | "user"): Rows | undefined {
  const names = [...netgroups.keys()].filter((name: string) => !name.startsWith("YP_")).reverse();
  const parentsOfKey = new Map<string, Set<number>>(),
    parentsOfGroup = new Map<string, Set<number>>();
  names.forEach((name: string, index: number): void => {
    for (const item of glibcItems(netgroups.get(name)!)) {
      const isGroup = typeof item === "string", parents = isGroup ? parentsOfGroup : parentsOfKey;
      const key = isGroup ? item : `${item[part] ?? "*"}.${item.domain ?? "*"}`;
      if (!isGroup && (key.startsWith("-") || !fits(key, MAX_BYTES.key))) continue;
      parents.set(key, (parents.get(key) ?? new Set<number>()).add(index));
    }
  });
  const rows: Rows = new Map();
  let steps = 0;
  for (const [key, direct] of parentsOfKey) {
    const all = new Set(direct);
    for (const index of all) {
      const parents = parentsOfGroup.get(names[index]) ?? new Set<number>();
      if ((steps += 1 + parents.size) > MAX_STEPS) return undefined;
      for (const parent of parents) all.add(parent);
    }
    rows.set(key, [...all].sort((a, b) => a - b).map((index: number) => names[index]).join(","));
  }
  return rows;
}

/** The ids of each user, and each host, under their names in Secure RPC. */
function netids(passwd: string[], group: string[], hosts: string[], domain: string): Rows {
  const users = new Map<string, { uid: number; gids: Set<number> }>(), uids = new Set<number>();
  for (const { name, uid, gid } of passwd.map(parsePasswdLine)) {
    if (uid > MAX_NETID_UID || uids.has(uid)) continue;
    uids.add(uid);
    users.set(name, { uid, gids: new Set([gid]) });
  }
  for (const { gid, members } of group.map(parseGroupLine)) {
    for (const member of members) users.get(member)?.gids.add(gid);
  }
  const rows: Rows = new Map();
  for (const { uid, gids } of users.values()) {
    rows.set(`unix.${uid}@${domain}`, `${uid}:${[...gids].join(",")}`);
  }
  for (const { name } of hosts.map(parseHostsLine)) {
    const key = `unix.${name}@${domain}`;
    if (fits(key, MAX_BYTES.key)) rows.set(key, `0:${name}`);
  }
  return rows;
}

/** Removes the users and groups whose ids are below `minId`, as MINUID and MINGID do. */
export function dropSystemAccounts(maps: FileMap[], minId: number): void {
  const users = maps.find(({ name, file }) => name === "passwd.byname" && file === "passwd")?.rows;
  // By name, shadow comes after passwd, and so loses the users that passwd has lost.
  for (const { file, rows } of maps) {
    for (const [key, line] of ["passwd", "group", "shadow"].includes(file) ? rows : []) {
      const isKept = file === "shadow" ? users?.has(key) : Number(line.split(":", 3)[2]) >= minId;
      if (!isKept) rows.delete(key);
    }
  }
}
