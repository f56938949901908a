// Maps from a directory of text files, each read in the form that its name implies.

import type { Backend } from "../sys/backend.ts";
import { SysError } from "../sys/errors.ts";
import { closing, CWD, type Files } from "../sys/files.ts";
import { joinPath, type PathLike, toPath } from "../sys/path.ts";
import { readFile } from "../sys/read-file.ts";
import { decodeText } from "../text/decode.ts";
import { YpBadDatabaseError } from "./errors.ts";
import type { MapSource } from "./map-store.ts";
import { fieldsOf, parseGroupLine, parseHostsLine, parsePasswdLine } from "./records.ts";

const LONGEST_FILE = 2 ** 28;
/** Hidden files, and the copies that editors and vipw leave behind. */
const IGNORED = /^[.#]|[~-]$|\.(bak|swp|orig)$/;

/** How a kind of file becomes maps. */
interface Form {
  /** The maps it makes; by default one, named as the file is. */
  readonly maps?: readonly string[];
  /** Whether a later line replaces an earlier one with the same key. */
  readonly lastWins?: boolean;
  /** Whether the record that `line` is part of goes on in `next`. */
  continues?(line: string, next: string): boolean;
  /** Makes one record of lines that continue each other. */
  join?(lines: string[]): string;
  /** A record's value, and its keys in each of the maps. */
  parse(record: string): { value: string; keys: string[][] } | undefined;
}

const FORMS: Readonly<Record<string, Form>> = {
  passwd: accountForm(["passwd.byname", "passwd.byuid"], (line: string) => {
    const { name, uid } = parsePasswdLine(line);
    return [name, String(uid)];
  }),
  group: accountForm(["group.byname", "group.bygid"], (line: string) => {
    const { name, gid } = parseGroupLine(line);
    return [name, String(gid)];
  }),
  shadow: accountForm(["shadow.byname"], (line: string) => [fieldsOf(line, "shadow", 2, 9)[0]]),
  hosts: {
    maps: ["hosts.byname", "hosts.byaddr"],
    parse(line: string): ReturnType<Form["parse"]> {
      const { address, name, aliases } = parseHostsLine(line);
      const names = [name, ...aliases].map((host: string): string => host.toLowerCase());
      return { value: line.split("#", 1)[0].trim(), keys: [names, [address]] };
    },
  },
  aliases: {
    maps: ["mail.aliases"],
    continues: (_: string, next: string): boolean => /^[ \t]+[^\s#]/.test(next),
    join: (lines: string[]): string => lines.map((line: string) => line.trim()).join(" "),
    parse(line: string): ReturnType<Form["parse"]> {
      const colon = line.indexOf(":"), name = line.slice(0, colon).trim().toLowerCase();
      if (colon > 0 && name) return { value: line.slice(colon + 1).trim(), keys: [[name]] };
      throw new YpBadDatabaseError({ detail: "an aliases line is a name, a colon and addresses" });
    },
  },
};

/** makedbm's input: a key, then after the first tab, or space if there is no tab, the value. */
const MAKEDBM: Form = {
  lastWins: true,
  continues: (line: string): boolean => line.endsWith("\\"),
  join: (lines: string[]): string => lines.join("\n").replaceAll("\\\n", ""),
  parse(record: string): ReturnType<Form["parse"]> {
    const line = record.replace(/^[ \t]+/, "");
    const at = line.indexOf(line.includes("\t") ? "\t" : " "), end = at < 0 ? line.length : at;
    return {
      value: line.slice(end).replace(/^[ \t]+/, ""),
      keys: [[line.slice(0, end).trimEnd()]],
    };
  },
};

/** The maps that the files of `directory` make, in the order of the files' names. */
export function readMapFiles(backend: Backend, directory: PathLike): MapSource[] {
  const folder = toPath(directory);
  return namesIn(backend.files, folder).flatMap((name: string): MapSource[] => {
    const path = joinPath(folder, name);
    const { type, mtimeNs } = backend.files.stat(CWD, path, true);
    if (type !== "file") return [];
    const form = Object.hasOwn(FORMS, name) ? FORMS[name] : MAKEDBM;
    const names = form.maps ?? [name];
    const rows = parseFile(path, readFile(backend.files, CWD, path, LONGEST_FILE), form);
    const order = Number((mtimeNs ?? 0n) / 1_000_000_000n);
    return names.map((map: string, index: number) => ({ name: map, rows: rows[index], order }));
  });
}

function namesIn(files: Files, folder: string): string[] {
  return closing(files, files.openDir(CWD, folder, true), (dir: number): string[] => {
    for (const names: string[] = [];;) {
      const batch = files.readDir(dir);
      if (batch.types.includes("unnamed")) {
        throw new SysError("EILSEQ", "readdir", folder, "A file's name is not valid UTF-8");
      }
      names.push(...batch.names.filter((name: string): boolean => !IGNORED.test(name)));
      if (batch.last) return names.sort();
    }
  });
}

function parseFile(path: string, bytes: Uint8Array, form: Form): Map<string, string>[] {
  const maps = (form.maps ?? [path]).map(() => new Map<string, string>());
  let place = path;
  try {
    const text = decodeText(bytes, { strayBytes: "escape" });
    if (text.includes("\0")) {
      throw new RangeError("not a text file; a database can be written out with makedbm -u");
    }
    for (const [lineNumber, record] of recordsOf(text, form)) {
      place = `${path}:${lineNumber}`;
      const parsed = form.parse(record);
      parsed?.keys.forEach((keys: string[], index: number): void => {
        const map = maps[index];
        for (const key of keys) if (form.lastWins || !map.has(key)) map.set(key, parsed.value);
      });
    }
  } catch (cause) {
    if (!(cause instanceof YpBadDatabaseError || cause instanceof RangeError)) throw cause;
    const why = cause instanceof YpBadDatabaseError ? cause.detail : cause.message;
    throw new YpBadDatabaseError({ detail: `${place}: ${why}` });
  }
  return maps;
}

/** Each record with the number of its first line, without comment lines and blank ones. */
function* recordsOf(text: string, form: Form): Generator<[number, string]> {
  const lines = text.split("\n");
  for (let at = 0; at < lines.length; at++) {
    if (/^\s*(#|$)/.test(lines[at])) continue;
    const first = at;
    while (at + 1 < lines.length && form.continues?.(lines[at], lines[at + 1])) at++;
    yield [first + 1, at === first ? lines[at] : form.join!(lines.slice(first, at + 1))];
  }
}

function accountForm(maps: string[], keysOf: (line: string) => string[]): Form {
  return {
    maps,
    parse(record: string): ReturnType<Form["parse"]> {
      const value = record.trim();
      // Lines with + and - pull in entries from NIS, and are not entries themselves.
      if (/^[+-]/.test(value)) return undefined;
      return { value, keys: keysOf(value).map((key: string): string[] => [key]) };
    },
  };
}
