// The values of -perm, -user and -group.

import { type Account, accountIn, type AccountQuery, localAccount } from "../../sys/accounts.ts";
import { ignoring } from "../../sys/errors.ts";
import { decodeName } from "../../sys/names.ts";
import { UsageError } from "../args.ts";
import type { Host } from "../context.ts";
import type { Scope } from "./scope.ts";

const ALL = 0o7777, SET_IDS = 0o6000, EXECUTE = 0o111;
const CLASSES: Readonly<Record<string, number>> = { u: 0o4700, g: 0o2070, o: 0o1007, a: ALL };
const PERMISSIONS: Readonly<Record<string, number>> = {
  r: 0o444,
  w: 0o222,
  x: EXECUTE,
  s: SET_IDS,
  t: 0o1000,
};
const ABSENT = ["ENOENT", "EACCES", "EPERM"];

/** The test of `-perm`: exactly these bits, all of them (after `-`), or any (after `/`). */
export function compileMode(text: string): (mode: number, isDirectory: boolean) => boolean {
  const prefix = /^[-/]?/.exec(text)![0], written = text.slice(prefix.length);
  const ofFile = parseMode(written, false), ofDirectory = parseMode(written, true);
  if (ofFile === undefined || ofDirectory === undefined) {
    throw new UsageError(`-perm takes a mode like 644, -u+x or /o=w, not '${text}'`);
  }
  return (mode: number, isDirectory: boolean): boolean => {
    const bits = isDirectory ? ofDirectory : ofFile;
    if (prefix === "/") return bits === 0 || (mode & bits) !== 0;
    return (mode & (prefix === "-" ? bits : ALL)) === bits;
  };
}

/** The id for `-user` or `-group`. As in GNU find, a name is tried before a number. */
export async function lookUpId(
  test: "-user" | "-group",
  name: string,
  { backend, host }: Scope,
): Promise<number> {
  const database = test === "-user" ? "passwd" : "group";
  const query = { database, by: "name", value: name } as const;
  const local = ignoring(ABSENT, () => localAccount(backend.files, query));
  if (!local && /^\d+$/.test(name)) return Number(name);
  const account = local ?? (backend.capabilities.processes && await askSystem(query, host));
  if (!account) throw new Error(`'${name}' is not a known ${test.slice(1)}`);
  return account.id;
}

/** Accounts from NIS, LDAP or macOS's directory service are not in the files. */
async function askSystem(query: AccountQuery, host: Host): Promise<Account | undefined> {
  if (host.loadAccounts) return (await host.loadAccounts())(query);
  // Alpine's getent would take `--` for a name.
  if (query.value.startsWith("-")) return undefined;
  const getent = (await host.loadCmd?.())?.("getent", query.database, query.value);
  const output = ignoring(ABSENT, () => getent?.bytesSync({ check: false }));
  return output && accountIn(decodeName(output), query);
}

/** What chmod would make of the mode 0, with no umask. */
function parseMode(text: string, isDirectory: boolean): number | undefined {
  if (/^0*[0-7]{1,4}$/.test(text)) return parseInt(text, 8);
  let mode = 0;
  for (const clause of text.split(",")) {
    const [who] = /^[ugoa]*/.exec(clause)!, affected = bitsOf(who || "a", CLASSES);
    for (const change of clause.slice(who.length).split(/(?=[-+=])/)) {
      if (!/^[-+=]([rwxXst]*|[ugo])$/.test(change)) return undefined;
      const copied = "ogu".indexOf(change[1]);
      let bits = copied < 0 ? bitsOf(change, PERMISSIONS) : (mode >> 3 * copied & 7) * EXECUTE;
      if (change.includes("X") && (isDirectory || mode & EXECUTE)) bits |= EXECUTE;
      // A directory keeps its set-id bits unless they are named.
      if (change[0] === "=") mode &= ~affected | (isDirectory ? SET_IDS : 0);
      mode = change[0] === "-" ? mode & ~(bits & affected) : mode | bits & affected;
    }
  }
  return mode;
}

function bitsOf(letters: string, table: Readonly<Record<string, number>>): number {
  return [...letters].reduce((bits: number, letter: string) => bits | (table[letter] ?? 0), 0);
}
