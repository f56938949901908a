// One file of a server's directory: whether it is a source, and what it holds.

import type { Backend } from "../sys/backend.ts";
import { SysError, withPath } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { CWD, type Fd } from "../sys/files.ts";
import { readToEnd, withFile } from "../sys/read-file.ts";
import type { TimeSlicer } from "../sys/time-slicer.ts";
import { checkArgument } from "./arguments.ts";
import { YpError } from "./errors.ts";
import { linesOf } from "./lines.ts";
import { MAX_MAP_SIZE } from "./map-store.ts";
import { type Parsed, parseSource } from "./parse-source.ts";
import { isAccountLine, isKnownSource } from "./source-names.ts";

const WORLD_READABLE = 0o004;

/** A file as it was listed. */
export interface Listed {
  readonly name: string;
  /** As messages give it. */
  readonly path: string;
  /** The same, in a form that a change of the working directory leaves right. */
  readonly fullPath: string;
  readonly info: FileInfo;
}

/** A file as it was read. One that is skipped has no maps. */
export interface Source extends Listed, Parsed {
  readonly lines: readonly string[];
}

/** How to read a directory's files. */
export interface Selection {
  /** Files that the user has named, which are never skipped. */
  readonly named: readonly string[];
  /** Files that are protected, and whose copies are therefore skipped. */
  readonly protect: readonly string[];
  /** Whether to serve files that are not a known source and not world-readable. */
  readonly servesPrivate: boolean;
  /** The most warnings, and the most errors, to keep for one file. */
  readonly maxProblems: number;
}

/** The warning about a file that is not served. */
export function skipWarning(path: string, why: string): string {
  return `${path}: skipped: ${why}; to serve it, name it with --include`;
}

/** Reads a file. If it has the lines of `last` and the same time, its maps are those of `last`. */
export async function readSource(
  { files }: Backend,
  file: Listed,
  last: Source | undefined,
  { named, servesPrivate, maxProblems }: Selection,
  slicer: TimeSlicer,
): Promise<Source> {
  const { name, path, fullPath, info: { mode, mtimeNs, size } } = file;
  const empty = { ...file, lines: [], maps: new Map(), warnings: [], errors: [], endsBadly: false };
  const skip = (why: string): Source => ({ ...empty, warnings: [skipWarning(path, why)] });
  const isUnknown = !named.includes(name) && !isKnownSource(name);
  if (isUnknown && !servesPrivate && !((mode ?? 0) & WORLD_READABLE)) {
    return skip(`it is ${mode === undefined ? "not known to be" : "not"} world-readable`);
  }
  try {
    const read = (fd: Fd): Uint8Array => readToEnd(files, fd, MAX_MAP_SIZE, size);
    const lines: string[] = [];
    let isSame = last?.info.mtimeNs === mtimeNs, hasAccounts = false;
    await slicer.forEach(linesOf(withFile(files, CWD, fullPath, read), path), (line: string) => {
      isSame &&= last?.lines[lines.length] === line;
      hasAccounts ||= isUnknown && isAccountLine(name, line);
      lines.push(line);
    });
    if (hasAccounts) return skip("it looks like a file of accounts");
    if (isSame && last!.lines.length === lines.length) return { ...last!, ...file };
    const parsed = await parseSource(name, path, lines, slicer, maxProblems);
    for (const map of parsed.maps.keys()) checkArgument("map", map, { map });
    return { ...file, ...parsed, lines };
  } catch (error) {
    if (!(error instanceof SysError || error instanceof YpError)) throw error;
    return { ...empty, errors: [withPath(error, path) as Error] };
  }
}
