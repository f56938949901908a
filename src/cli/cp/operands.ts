import type { Backend } from "../../sys/backend.ts";
import { ignoring, SysError, UnsupportedError } from "../../sys/errors.ts";
import type { EntryType, FileInfo } from "../../sys/file-info.ts";
import { CWD } from "../../sys/files.ts";
import { baseName, endsInName, joinPath, trimSeparators } from "../../sys/path.ts";
import { realPath } from "../../sys/real-path.ts";
import { parsePath, UsageError } from "../args.ts";
import { type Exclusions, isExcluded } from "../exclusions.ts";
import type { Output } from "../output.ts";
import type { Options } from "./options.ts";

/** One SOURCE and its new name. */
export interface Pair {
  readonly source: string;
  readonly target: string;
  /** Where `source` leads, if it is a link that is followed, and else `source`. */
  readonly from: string;
  readonly info: FileInfo;
}

/** What GNU cp would read from or write into, where `copy` would make or replace the name. */
export const STREAMS: readonly EntryType[] = ["fifo", "socket", "block", "char"];

/** Of these, the last one given counts. */
const LINK_OPTIONS = ["archive", "no-dereference", "dereference-args", "dereference"];

/** The operands as pairs. A source that cannot be copied is reported, and left out. */
export function pairOperands(
  backend: Backend,
  operands: readonly string[],
  options: Options,
  exclusions: Exclusions,
  output: Output,
): Pair[] {
  const { files } = backend, recursive = options.recursive || options.archive;
  const links = Object.keys(options).findLast((name: string) => LINK_OPTIONS.includes(name));
  if (recursive && links === "dereference") {
    throw new UsageError("links inside a tree cannot be followed; -H follows each SOURCE");
  }
  const follows = links ? links.startsWith("dereference") : !recursive;
  const { sources, targetOf } = splitOperands(backend, operands.map(parsePath), options);
  return sources.flatMap((source: string): Pair[] => {
    try {
      const own = files.stat(CWD, source, false), isFollowed = follows && own.type === "symlink";
      if (isExcluded(backend, source, own.type, exclusions)) {
        output.warn(`skipped '${source}'`);
        return [];
      }
      const info = isFollowed ? files.stat(CWD, source, true) : own;
      if (!recursive && info.type === "directory") {
        throw new SysError("EISDIR", "copy", source, "Is a directory; use -r");
      }
      if (options["one-file-system"] && info.type === "directory" && info.dev === undefined) {
        throw new UnsupportedError("-x", "This backend cannot tell file systems apart.");
      }
      if (!recursive && STREAMS.includes(info.type)) {
        throw new SysError("ENOTSUP", "copy", source, "A device or pipe is not read; use cat");
      }
      const from = isFollowed ? realPath(backend, source) : source;
      return [{ source, target: targetOf(source), from, info }];
    } catch (error) {
      output.fail(error);
      return [];
    }
  });
}

function splitOperands(
  { files }: Backend,
  paths: readonly string[],
  { "target-directory": given, "no-target-directory": isName }: Options,
): { sources: readonly string[]; targetOf(source: string): string } {
  if (given !== undefined && isName) throw new UsageError("-t and -T cannot be used together");
  const sources = given === undefined ? paths.slice(0, -1) : paths;
  if (paths.length === 0) throw new UsageError("missing SOURCE");
  if (sources.length === 0) throw new UsageError(`missing DESTINATION after '${paths[0]}'`);
  if (isName && sources.length > 1) throw new UsageError("-T takes only one SOURCE");
  const last = given === undefined ? paths.at(-1)! : parsePath(given);
  const mayBeName = given === undefined && sources.length === 1;
  const type = ignoring(mayBeName ? ["ENOENT"] : [], () => files.stat(CWD, last, true).type);
  if (isName || (mayBeName && type !== "directory")) return { sources, targetOf: () => last };
  if (type !== "directory") throw new SysError("ENOTDIR", "copy", last);
  // The contents of `a/.` and `..` go into the directory itself.
  const nameOf = (source: string) => endsInName(trimSeparators(source)) ? baseName(source) : ".";
  return { sources, targetOf: (source: string) => joinPath(last, nameOf(source)) };
}
