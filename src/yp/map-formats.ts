// The source files of Debian's NIS Makefile, and the rows that it makes of each.

import { YpBadDatabaseError } from "./errors.ts";
import type { RowTable } from "./map-store.ts";
import { glibcItems, lenientItems } from "./netgroup.ts";
import { fieldsOf, parseGroupLine, parseHostsLine, parsePasswdLine, wordsOf } from "./records.ts";

/** What a format works with while it reads one file. */
interface Sink {
  /** One for each of the format's maps. As in makedbm, a later row replaces an earlier one. */
  readonly maps: RowTable[];
  /** Whether some line of the file has a space and no tab. */
  readonly hasSpacedLine: boolean;
  /** Reports a probable mistake in the record that is being read. */
  warn(message: string): void;
}

/** How a kind of file becomes maps. */
export interface Format {
  /** The maps it makes; by default one, named as the file is. */
  readonly maps?: readonly string[];
  /** Whether a backslash, or an indent too, continues a record. `read` gets its lines joined by `\n`. */
  readonly continuation?: "backslash" | "either";
  /** Whether a final comma continues a record too. */
  readonly isList?: boolean;
  /** Whether a `#` inside a line starts a comment. */
  readonly comments?: boolean;
  /** Whether the blanks before a comment stay in the value, as in the automounter's maps. */
  readonly keepsBlanks?: boolean;
  /** Whether a malformed record is an error. Otherwise it is skipped with a warning. */
  readonly strict?: boolean;
  /** Whether a file without entries gets a warning. */
  readonly needsEntries?: boolean;
  /** Whether an indented record is read, if it seems to belong to the one before. */
  readonly keepsIndented?: boolean;
  /** Adds the rows of a record, or throws a `YpBadDatabaseError`. */
  read(record: string, sink: Sink): void;
}

/** A key, then after the first tab, or space if there is no tab, the value: `makedbm -u` writes it. */
export const DUMP: Format = {
  continuation: "backslash",
  keepsIndented: true,
  read(record: string, { maps: [map] }: Sink): void {
    const line = record.replaceAll("\n", ""), hasTab = /^[^\n\t]*\t/.test(record);
    const at = line.search(hasTab ? "\t" : /[ \t]/), end = at < 0 ? line.length : at;
    map.set(line.slice(0, end).trimEnd(), line.slice(end).replace(/^[ \t]+/, ""));
  },
};

/** The same as people type it, who may leave a tab that they cannot see. */
const MAKEDBM: Format = {
  ...DUMP,
  read(record: string, sink: Sink): void {
    const tab = record.indexOf("\t"), key = record.slice(0, Math.max(tab, 0)).trimEnd();
    if (!key.includes(" ") || key.includes("\n")) return DUMP.read(record, sink);
    const isTrailing = record.slice(tab).trim() === "";
    if (isTrailing) sink.warn("the tab at the end is ignored, so the key ends at the first space");
    else if (sink.hasSpacedLine) {
      sink.warn(`the key is ${quoted(key)}, up to the tab; on other lines a space ends the key`);
    }
    DUMP.read(isTrailing ? key : record, sink);
  },
};

/** A key of one word, and the rest. For makedbm, the key would run up to a later tab. */
const KEY_FIRST: Format = {
  continuation: "backslash",
  comments: true,
  read(record: string, { maps: [map], warn }: Sink): void {
    const [key, value] = splitKey(record.replaceAll("\n", ""));
    if (key !== "+") setOnce(map, key, value, warn);
  },
};

const FORMATS: Readonly<Record<string, Format>> = {
  passwd: accounts(["passwd.byname", "passwd.byuid"], 7, (line) => parsePasswdLine(line).uid),
  group: accounts(["group.byname", "group.bygid"], 4, (line) => parseGroupLine(line).gid),
  shadow: accounts(["shadow.byname"], 9),
  "passwd.adjunct": accounts(["passwd.adjunct.byname"], 7),
  hosts: {
    maps: ["hosts.byname", "hosts.byaddr"],
    comments: true,
    strict: true,
    read(line: string, { maps: [byName, byAddress] }: Sink): void {
      const { address, name, aliases } = parseHostsLine(line);
      byAddress.set(address, line);
      for (const key of [name, ...aliases].map((host: string) => host.toLowerCase())) {
        // The Makefile leaves out lines such as ::1, which would hide the IPv4 address of a name.
        if (/^\d/.test(address) || !/^\d/.test(byName.get(key) ?? "")) byName.set(key, line);
      }
    },
  },
  networks: numbered("networks.byname", "networks.byaddr", /^[\da-fx.]+(\/\d+)?$/i),
  protocols: numbered("protocols.byname", "protocols.bynumber", /^\d+$/),
  rpc: numbered("rpc.byname", "rpc.bynumber", /^\d+$/),
  services: {
    maps: ["services.byname", "services.byservicename"],
    comments: true,
    read(line: string, { maps: [byPort, byName] }: Sink): void {
      const [name, port = "", ...aliases] = wordsOf(line);
      const protocol = /^\d+(\/[^/]+)$/.exec(port)?.[1] ?? malformed("a name and PORT/PROTOCOL");
      byPort.set(port, line);
      for (const key of [name, ...aliases]) {
        byName.set(key + protocol, line);
        if (!byName.has(key)) byName.set(key, line);
      }
    },
  },
  ethers: pairs(
    ["ethers.byname", "ethers.byaddr"],
    "an Ethernet address, such as 8:0:20:1:2:3, and a name",
    (written, name, line) => {
      const address = withColons(written), value = address + line.slice(written.length);
      const isValid = /^[\da-f]{1,2}(:[\da-f]{1,2}){5}$/i.test(address);
      return isValid ? [[0, name, value], [1, address, value]] : [];
    },
  ),
  netmasks: pairs(["netmasks.byaddr"], "a network and a mask", (a, b) => [[0, a, b]]),
  publickey: pairs(["publickey.byname"], "a name and its keys", (a, b) => [[0, a, b]]),
  timezone: pairs(["timezone.byname"], "a zone and a host", (_, b, line) => [[0, b, line]]),
  locale: pairs(["locale.byname"], "a locale and a host", (a, b, line) => {
    return [[0, b, line], [0, a, `${b}\t${a}`]];
  }),
  bootparams: KEY_FIRST,
  netid: { ...KEY_FIRST, maps: ["netid.byname"] },
  netgroup: {
    continuation: "backslash",
    read(record: string, sink: Sink): void {
      KEY_FIRST.read(record, sink);
      const [, value] = splitKey(record.replaceAll("\n", "")), code = value.split("#", 1)[0];
      if (/[()]/.test(code.replace(/\([^(),]*,[^(),]*,[^(),]*\)/g, ""))) {
        sink.warn("a triple is (host,user,domain); glibc misreads the rest of this group");
      } else if (JSON.stringify(glibcItems(code)) !== JSON.stringify(lenientItems(code))) {
        sink.warn("glibc needs spaces between a group's members");
      } else if (value.includes("(", code.length)) {
        sink.warn("glibc takes a triple after # for a member");
      }
    },
  },
  ypservers: {
    comments: true,
    read(line: string, { maps: [map] }: Sink): void {
      const [host, value] = splitKey(line);
      map.set(host, value || host);
    },
  },
  aliases: {
    maps: ["mail.aliases"],
    continuation: "either",
    isList: true,
    strict: true,
    read(record: string, { maps: [map], warn }: Sink): void {
      const line = record.replaceAll("\n", ""), colon = line.indexOf(":");
      // The key that tells sendmail that the map is complete.
      map.set("@", "@");
      if (line.trim() === "+") return;
      if (colon <= 0) malformed("a name, a colon and addresses", "an aliases line");
      // glibc and sendmail ask in lower case.
      setOnce(map, line.slice(0, colon).trim().toLowerCase(), line.slice(colon + 1).trim(), warn);
    },
  },
};

const AUTOMOUNT: Format = { ...KEY_FIRST, keepsBlanks: true };
const AMD: Format = {
  ...KEY_FIRST,
  read(record: string, sink: Sink): void {
    KEY_FIRST.read(record.replace(/\n[ \t]*/g, "").replace(/[ \t]+/g, " ").trimEnd(), sink);
  },
};

/** The automounters' maps, which can have any number of files. */
export const AUTO_MAP = /^(auto[._]|amd\.)/;

/** The other sources that have a format, and the maps that are made of them. */
export const KNOWN_NAMES: ReadonlySet<string> = new Set([
  ...Object.entries(FORMATS).flatMap(([name, { maps = [] }]) => [name, ...maps]),
  "netgroup.byhost",
  "netgroup.byuser",
  "printcap",
]);

/** The format of the file `name`. */
export function formatOf(name: string): Format {
  if (Object.hasOwn(FORMATS, name)) return FORMATS[name];
  if (name === "printcap") return printcap();
  return name.startsWith("amd.") ? AMD : AUTO_MAP.test(name) ? AUTOMOUNT : MAKEDBM;
}

function accounts(maps: string[], fieldCount: number, idOf?: (line: string) => number): Format {
  const kind = maps[0].replace(".byname", "");
  return {
    maps,
    strict: true,
    needsEntries: true,
    read(record: string, { maps: [byName, byId], warn }: Sink): void {
      const line = record.trim();
      // Lines with + and - pull in entries from NIS, and are not entries themselves.
      if (/^[+-]/.test(line)) return;
      if (idOf) byId.set(String(idOf(line)), line);
      const fields = fieldsOf(line, kind, 2, fieldCount);
      if (idOf && fields.length !== fieldCount) {
        warn(`a ${kind} line has ${fieldCount} fields between colons, not ${fields.length}`);
      }
      setOnce(byName, fields[0], line, warn);
    },
  };
}

/** Lines of a name, a number and other names. */
function numbered(byName: string, byNumber: string, numberForm: RegExp): Format {
  return pairs([byName, byNumber], "a name and a number", (name, number, line): Row[] => {
    if (!numberForm.test(number)) return [];
    const names = [name, ...wordsOf(line).slice(2)];
    return [[1, number, line], ...names.map((key: string): Row => [0, key, line])];
  });
}

type Row = [mapIndex: number, key: string, value: string];

/** Lines of two or more words. `rowsOf` gives no row for one that lacks the `form`. */
function pairs(
  maps: string[],
  form: string,
  rowsOf: (first: string, second: string, line: string) => Row[],
): Format {
  return {
    maps,
    comments: true,
    read(line: string, sink: Sink): void {
      const [first, second] = wordsOf(line);
      if (first === "+") return;
      const rows = second === undefined ? [] : rowsOf(first, second, line);
      if (rows.length === 0) malformed(form);
      for (const [index, key, value] of rows) sink.maps[index].set(key, value);
    },
  };
}

/** LPRng's form: the Nth entry of each name under `name_N`, and the printers' names in `all_1`. */
function printcap(): Format {
  const counts = new Map<string, number>(), printers = new Set<string>();
  let all = "";
  return {
    continuation: "either",
    read(record: string, { maps: [map] }: Sink): void {
      const [names, ...fields] = record.replace(/\n[ \t]+/g, ":").replaceAll("\n", "").split(":");
      const entry = [names, ...fields.filter(Boolean)].join(":"), [printer] = names.split("|", 1);
      for (const name of names.split("|").filter(Boolean)) {
        counts.set(name, (counts.get(name) ?? 0) + 1);
        const key = `${name.replace(/[ \t]/g, "^B")}_${counts.get(name)}`;
        map.set(key, `${key}|${entry}`);
      }
      if (!/^[^._@]/.test(printer) || printers.has(printer)) return;
      all += printers.add(printer).size > 1 ? `,${printer}` : printer;
      map.set("all_1", `all_1|all:all=${all}`);
    },
  };
}

/** An Ethernet address as Windows or a switch prints it, in the form that glibc reads and asks for. */
function withColons(address: string): string {
  const isOtherForm = /^(\w\w(-\w\w){5}|\w{4}(\.\w{4}){2}|\w{6}-?\w{6})$/.test(address);
  if (!isOtherForm) return address;
  return address.toLowerCase().match(/\w\w/g)!.map((byte) => byte.replace(/^0/, "")).join(":");
}

function setOnce(map: RowTable, key: string, value: string, warn: Sink["warn"]): void {
  if (!map.set(key, value)) warn(`${quoted(key)} replaces an earlier entry`);
}

function quoted(key: string): string {
  return JSON.stringify(key.slice(0, 80));
}

function splitKey(line: string): [key: string, value: string] {
  const [head, key] = /^([^ \t]*)[ \t]*/.exec(line)!;
  return [key, line.slice(head.length)];
}

function malformed(form: string, subject: string = "a line of this file"): never {
  throw new YpBadDatabaseError({ detail: `${subject} is ${form}` });
}
