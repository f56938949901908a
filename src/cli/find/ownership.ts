// -perm, -user, -group, -nouser and -nogroup.

import type { Entry } from "../../dir/entry.ts";
import type { Predicate } from "../../dir/predicates.ts";
import { UsageError } from "../args.ts";
import { lookUpId, nameFinder } from "./accounts.ts";
import type { Primary } from "./expression.ts";
import type { Scope } from "./scope.ts";
import { fieldReader, firstRoot } from "./values.ts";

const ALL = 0o7777, SET_IDS = 0o6000, EXECUTE = 0o111;
const CLASSES: Readonly<Record<string, number>> = { u: 0o4700, g: 0o2070, o: 0o1007, a: ALL };
const PERMISSIONS: Readonly<Record<string, number>> = {
  r: 0o444,
  w: 0o222,
  x: EXECUTE,
  s: SET_IDS,
  t: 0o1000,
};

/** A test of an entry's mode or owners. */
export async function compileOwnershipTest(primary: Primary, scope: Scope): Promise<Predicate> {
  const { name, args: [value] } = primary;
  if (name === "-perm") {
    const matches = compileMode(value), modeOf = fieldReader(primary, "mode", scope);
    return (entry: Entry): boolean => matches(modeOf(entry), entry.type === "directory");
  }
  const field = name.endsWith("user") ? "uid" : "gid", idOf = fieldReader(primary, field, scope);
  if (name.startsWith("-no")) {
    const nameOf = await nameFinder(field, scope, name), root = firstRoot(scope);
    // If the accounts cannot be read, this shows it before any action.
    if (root) nameOf(root.info[field]!);
    return (entry: Entry): boolean => nameOf(idOf(entry)) === undefined;
  }
  const id = await lookUpId(field, value, scope);
  return (entry: Entry): boolean => idOf(entry) === id;
}

/** The test of `-perm`: exactly these bits, all of them (after `-`), or any (after `/`). */
function compileMode(text: string): (mode: number, isDirectory: boolean) => boolean {
  const prefix = /^[-/]?/.exec(text)![0], written = text.slice(prefix.length);
  const ofFile = parseMode(written, false), ofDirectory = parseMode(written, true);
  // +644 once meant /644, so GNU find refuses it.
  if (ofFile === undefined || ofDirectory === undefined || /^\+\d/.test(text)) {
    throw new UsageError(`-perm takes a mode like 644, -u+x or /o=w, not '${text}'`);
  }
  return (mode: number, isDirectory: boolean): boolean => {
    const bits = isDirectory ? ofDirectory : ofFile;
    if (prefix === "/") return bits === 0 || (mode & bits) !== 0;
    return (mode & (prefix === "-" ? bits : ALL)) === bits;
  };
}

/** What chmod would make of the mode 0, with no umask. */
function parseMode(text: string, isDirectory: boolean): number | undefined {
  if (/^0*[0-7]{1,4}$/.test(text)) return parseInt(text, 8);
  let mode = 0;
  for (const clause of text.split(",")) {
    const [who] = /^[ugoa]*/.exec(clause)!, affected = bitsOf(who || "a", CLASSES);
    const changes = clause.slice(who.length).split(/(?=[-+=])/);
    // A number may end a clause that names no class.
    const [, sign, octal] = !who && /^([-+=])0*([0-7]{1,4})$/.exec(changes.at(-1)!) || [];
    for (const change of octal ? changes.slice(0, -1) : changes) {
      if (!/^[-+=]([rwxXst]*|[ugo])$/.test(change)) return undefined;
      const copied = "ogu".indexOf(change[1]);
      let bits = copied < 0 ? bitsOf(change, PERMISSIONS) : (mode >> 3 * copied & 7) * EXECUTE;
      if (change.includes("X") && (isDirectory || mode & EXECUTE)) bits |= EXECUTE;
      // A directory keeps its set-id bits unless they are named.
      if (change[0] === "=") mode &= ~affected | (isDirectory ? SET_IDS : 0);
      mode = change[0] === "-" ? mode & ~(bits & affected) : mode | bits & affected;
    }
    if (!octal) continue;
    const bits = parseInt(octal, 8);
    mode = sign === "=" ? bits : sign === "+" ? mode | bits : mode & ~bits;
  }
  return mode;
}

function bitsOf(letters: string, table: Readonly<Record<string, number>>): number {
  return [...letters].reduce((bits: number, letter: string) => bits | (table[letter] ?? 0), 0);
}
