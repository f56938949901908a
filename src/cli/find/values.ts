// What the primaries share: reading their values and file info, and printing a path.

import type { Entry } from "../../dir/entry.ts";
import type { Predicate } from "../../dir/predicates.ts";
import { hasCode, ifPossible, UnsupportedError } from "../../sys/errors.ts";
import type { EntryType, FileInfo } from "../../sys/file-info.ts";
import { CWD, type Files } from "../../sys/files.ts";
import { IS_WINDOWS } from "../../sys/platform.ts";
import { parsePath, UsageError } from "../args.ts";
import type { Output } from "../output.ts";
import type { Query } from "./command-line.ts";
import type { Primary } from "./expression.ts";
import type { Scope } from "./scope.ts";

/** The types by their letters. */
export const TYPES: Readonly<Record<string, EntryType>> = {
  f: "file",
  d: "directory",
  l: "symlink",
  b: "block",
  c: "char",
  p: "fifo",
  s: "socket",
};

/** The types in the value of `-type`. */
export function parseTypes(list: string): EntryType[] {
  return list.split(",").map((word: string): EntryType => {
    const type = Object.entries(TYPES).find((spellings) => spellings.includes(word))?.[1];
    if (type) return type;
    throw new UsageError(`a type is one of ${Object.keys(TYPES).join(", ")}, not '${word}'`);
  });
}

/** A value `+N`, `-N` or `N` as the sign that a comparison with N must have, N, and its unit. */
export function parseNumber(
  { name, args: [text] }: Primary,
  form: RegExp,
  examples: string,
): [sign: number, digits: string, unit: string] {
  const sign = text[0] === "+" ? 1 : text[0] === "-" ? -1 : 0;
  const [, digits, unit] = form.exec(text.slice(Math.abs(sign))) ?? [];
  if (digits) return [sign, digits, unit];
  throw new UsageError(`${name} takes a number like ${examples}, not '${text}'`);
}

/**
 * How `primary` reads a field of an entry's info. If the first root lacks the field, this throws at
 * once. A later file that lacks it ends the search, since under `!` a guess could delete the file.
 */
export function fieldReader<Field extends keyof FileInfo>(
  primary: Primary,
  field: Field,
  scope: Scope,
  label: string = primary.name,
): (entry: Entry) => NonNullable<FileInfo[Field]> {
  const info = firstRoot(scope)?.info;
  if (info) required(info, field, label);
  // wasmtime has no device numbers, and a hash in place of the inode's.
  if (info && field === "ino" && info.dev === undefined) throw missing(field, label);
  scope.readingInfo.add(primary);
  // Reading a directory ahead of its turn would change its access time.
  if (field === "atimeNs") scope.needsOneThread = true;
  return (entry: Entry) => required(entry.info(), field, label);
}

/** The first root that exists, which shows what the backend can tell of a file. */
export function firstRoot({ backend, roots }: Scope): { path: string; info: FileInfo } | undefined {
  for (const path of roots) {
    const info = ifPossible(() => backend.files.stat(CWD, path, false));
    if (info) return { path, info };
  }
}

/** A field that `label` cannot do without. */
export function required<Field extends keyof FileInfo>(
  info: FileInfo,
  field: Field,
  label: string,
): NonNullable<FileInfo[Field]> {
  const value = info[field];
  if (value === undefined) throw missing(field, label);
  return value;
}

/** The info of the file that is the value of `primary`. */
export function referenceInfo({ args, settings }: Primary, { backend, query }: Scope): FileInfo {
  const path = parsePath(args[0]), follow = query.followsValues || settings?.has("-follow");
  return follow ? targetInfo(backend.files, path) : backend.files.stat(CWD, path, false);
}

/** The info of what `path` leads to. A broken link gives its own. */
export function targetInfo(files: Files, path: string): FileInfo {
  try {
    return files.stat(CWD, path, true);
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) return files.stat(CWD, path, false);
    throw error;
  }
}

/** `-print` to `output`. */
export function printer(output: Output, end: Query["format"]): Predicate {
  return ({ path, name, depth, type }: Entry): boolean => {
    if (end === "json") output.json({ path, name, depth, type });
    else output.write(output.safe(path) + end);
    return true;
  };
}

function missing(field: keyof FileInfo, label: string): UnsupportedError {
  const reason = IS_WINDOWS && ["mode", "uid", "gid"].includes(field)
    ? "Windows has no Unix owners or modes."
    : `This backend or file system does not report ${field.replace(/Ns$/, "")}.`;
  return new UnsupportedError(label, reason);
}
