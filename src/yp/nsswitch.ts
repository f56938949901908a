// nsswitch.conf, and lines of passwd and group, read exactly as glibc 2.36 reads them.

import { YpBadDatabaseError } from "./errors.ts";
import type { GroupRecord, UserRecord } from "./records.ts";

const STATUSES = ["success", "notfound", "unavail", "tryagain"] as const;
const ACTION = /\s*(!?)(success|notfound|unavail|tryagain)\s*=\s*(return|continue|merge)(?!\S)/iy;
const SERVICE = /\s*([^\s[]+)\s*(?:\[([^\]]*)(\]?))?/gy;

/** How asking a service ended. */
export type Status = typeof STATUSES[number];
type Action = "return" | "continue" | "merge";

/** One service of a database, such as `files` or `nis`, and what follows each status. */
export interface Service {
  readonly name: string;
  readonly after: Record<Status, Action>;
}

/** The service with the usual actions: stop at the first that succeeds. */
export function service(name: string): Service {
  const after = { success: "return", notfound: "continue", unavail: "continue" } as const;
  return { name, after: { ...after, tryagain: "continue" } };
}

/** The text after `database:` on the last line that has one. A `#` there starts no comment. */
export function settingOf(lines: readonly string[], database: string): string | undefined {
  const start = new RegExp(`^\\s*${database}[\\s:]+`);
  return lines.findLast((line: string): boolean => start.test(`${line}\n`))?.replace(start, "");
}

/** The services of a setting. A malformed action is a `YpBadDatabaseError`. */
export function parseServices(database: string, setting: string): Service[] {
  return Array.from(setting.matchAll(SERVICE), ([, name, actions, closed]): Service => {
    const parsed = service(name);
    if (actions === undefined) return parsed;
    const end = actions.trimEnd().length;
    ACTION.lastIndex = 0;
    do {
      const [, not, status, action] = ACTION.exec(actions)?.map((part) => part.toLowerCase()) ?? [];
      if (!closed || action === undefined || (action === "merge" && database !== "group")) {
        const detail = `/etc/nsswitch.conf: the ${database} line has a bad action after ${name}`;
        throw new YpBadDatabaseError({ detail });
      }
      for (const each of STATUSES) {
        if ((each === status) !== (not === "!")) parsed.after[each] = action as Action;
      }
    } while (ACTION.lastIndex < end);
    return parsed;
  });
}

/** The user on a line, unless glibc would skip it. A compat line needs no ids. */
export function glibcUser(line: string): UserRecord | undefined {
  const fields = fieldsOf(line, 2);
  if (fields === undefined) return undefined;
  const [name, password = "", uid, gid, gecos = "", home = "", ...shell] = fields;
  return { name, password, uid: idOf(uid), gid: idOf(gid), gecos, home, shell: shell.join(":") };
}

/** The group on a line, unless glibc would skip it. A member keeps the blanks after its name. */
export function glibcGroup(line: string): GroupRecord | undefined {
  const fields = fieldsOf(line, 1);
  if (fields === undefined) return undefined;
  const [name, password = "", gid, ...list] = fields;
  const members = list.join(":").split(",").map(withoutIndent).filter(Boolean);
  return { name, password, gid: idOf(gid), members };
}

/** The fields of a line that has `idCount` ids after its name and password. */
function fieldsOf(line: string, idCount: number): string[] | undefined {
  const text = withoutIndent(line).split(/[\0\n]/, 1)[0], fields = text.split(":");
  const isCompat = /^[+-]/.test(text);
  if (/^[+-][^:]*:?$/.test(text)) return fields;
  for (let at = 2; at < 2 + idCount; at++) {
    const mayBeEmpty = isCompat && at + 1 < fields.length;
    if (!(mayBeEmpty && fields[at] === "") && Number.isNaN(idOf(fields[at]))) return undefined;
  }
  return fields;
}

function idOf(field: string = ""): number {
  const id = /^[ \t-\r]*[+-]?\d+$/.test(field) ? Number(field) : NaN;
  return id >= 0 && id < 2 ** 32 ? id >>> 0 : NaN;
}

function withoutIndent(text: string): string {
  return text.replace(/^[ \t-\r]+/, "");
}
