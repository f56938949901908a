// The maps that Debian's NIS Makefile builds from other maps, with revnetgroup and mknetid.

import type { TimeSlicer } from "../sys/time-slicer.ts";
import { fits, MAX_BYTES } from "./arguments.ts";
import { RowTable } from "./map-store.ts";
import { glibcItems } from "./netgroup.ts";
import { parseGroupLine, parseHostsLine, parsePasswdLine } from "./records.ts";

/** The reverse maps can grow with the square of the nesting, so the work on each is bounded. */
const MAX_STEPS = 2 ** 22;
const MAX_NETID_UID = 65_534;

/** The maps that each source file makes, by the file's name; none if there is no such file. */
export type TablesOf = (file: string) => readonly RowTable[];

/** For each `host.domain` or `user.domain`, its groups, the file's last first; nothing past a limit. */
export async function reverseNetgroups(
  { keys, values }: RowTable,
  part: "host" | "user",
  slicer: TimeSlicer,
): Promise<RowTable | undefined> {
  const parentsOfKey = new Map<string, Set<number>>(),
    parentsOfGroup = new Map<string, Set<number>>();
  for (let index = keys.length - 1; index >= 0; index--) {
    await slicer.forEach(glibcItems(values[index]), (item): void => {
      const isGroup = typeof item === "string", parents = isGroup ? parentsOfGroup : parentsOfKey;
      const key = isGroup ? item : `${item[part] ?? "*"}.${item.domain ?? "*"}`;
      if (!isGroup && (key.startsWith("-") || !fits(key, MAX_BYTES.key))) return;
      parents.set(key, (parents.get(key) ?? new Set<number>()).add(index));
    });
  }
  const rows = new RowTable();
  let steps = 0;
  await slicer.forEach(parentsOfKey, ([key, direct]): void => {
    const all = new Set(direct);
    for (const index of all) {
      const parents = parentsOfGroup.get(keys[index]) ?? new Set<number>();
      if ((steps += 1 + parents.size) > MAX_STEPS) return;
      for (const parent of parents) all.add(parent);
    }
    rows.set(key, [...all].sort((a, b) => b - a).map((index: number) => keys[index]).join(","));
  });
  return steps > MAX_STEPS ? undefined : rows;
}

/** The ids of each user, and each host, under their names in Secure RPC; then the file netid. */
export async function netids(
  tablesOf: TablesOf,
  domain: string,
  slicer: TimeSlicer,
): Promise<RowTable> {
  const eachLine = async (file: string, visit: (line: string) => void): Promise<void> => {
    for (const { values } of tablesOf(file)) await slicer.forEach(values, visit);
  };
  const users = new Map<string, { uid: number; gids: number[] }>(), uids = new Set<number>();
  await eachLine("passwd", (line: string): void => {
    const { name, uid, gid } = parsePasswdLine(line);
    if (uid > MAX_NETID_UID || uids.has(uid)) return;
    uids.add(uid);
    users.set(name, { uid, gids: [gid] });
  });
  await eachLine("group", (line: string): void => {
    const { gid, members } = parseGroupLine(line);
    for (const member of members) users.get(member)?.gids.push(gid);
  });
  const rows = new RowTable();
  await slicer.forEach(users.values(), ({ uid, gids }): void => {
    rows.set(`unix.${uid}@${domain}`, `${uid}:${[...new Set(gids)].join(",")}`);
  });
  await eachLine("hosts", (line: string): void => {
    const { name } = parseHostsLine(line), key = `unix.${name}@${domain}`;
    if (fits(key, MAX_BYTES.key)) rows.set(key, `0:${name}`);
  });
  for (const given of tablesOf("netid")) await slicer.forEach(given, (row) => rows.set(...row));
  return rows;
}

/** A map of the file passwd, group or shadow, less the ids below `minId`, as MINUID and MINGID do. */
export async function withoutSystemAccounts(
  file: string,
  all: RowTable,
  tablesOf: TablesOf,
  minId: number,
  slicer: TimeSlicer,
): Promise<RowTable> {
  const [users] = tablesOf("passwd"), rows = new RowTable();
  await slicer.forEach(all, ([key, line]): void => {
    const account = file === "shadow" ? users?.get(key) : line;
    if (Number(account?.split(":", 3)[2]) >= minId) rows.set(key, line);
  });
  return rows;
}
