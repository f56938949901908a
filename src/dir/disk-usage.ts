// Totals by directory, as du(1) has them. Scanners add up the plain files on their own; directories
// that get a row, and files that may be met twice, come here.

import { resultOf, resultOfAsync, type Source, sourceOver } from "../sys/cursor.ts";
import { hasCode, SysError } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { CWD, type FileReader } from "../sys/files.ts";
import { throughLink } from "../sys/links.ts";
import type { Sums } from "../sys/scan.ts";
import type { WalkBackend } from "./backend.ts";
import { checkOptionNames, wholeNumber } from "../sys/validate.ts";
import type { Directory } from "./directory.ts";
import { Identities } from "./identities.ts";
import { Overlap } from "./overlap.ts";
import { type DiskUsage, Tally, type TallyOptions, type TimedUsage } from "./tally.ts";
import type { Entry } from "./entry.ts";
import type { WalkOptions } from "./walk-options.ts";
import { createWalker, type Roots } from "./walk.ts";

/** Options of `diskUsage`. */
export interface DiskUsageOptions extends
  Pick<
    WalkOptions,
    | "exclude"
    | "ignore"
    | "caseInsensitive"
    | "gitignore"
    | "keepTracked"
    | "followRoots"
    | "maxOpen"
    | "threadsAfter"
    | "onProgress"
    | "signal"
    | "onError"
  > {
  /** Give a row for each directory down to this depth. Default 0: only the roots. */
  readonly depth?: number;
  /** Give rows for files too. Default false. */
  readonly all?: boolean;
  /** Count and enter only what it accepts, roots included. `exclude` is faster. */
  readonly filter?: (entry: Entry) => boolean;
  /** Count each link as its target, and each target once. It takes one thread. Default false. */
  readonly followSymlinks?: boolean;
  /** Leave out what is on another file system than its root. Default false. */
  readonly sameFileSystem?: boolean;
  /** As for `walk`; the result does not depend on it. Default `"auto"`. */
  readonly threads?: number | "auto";
}

/** What only the `du` command asks for. */
export interface CommandOptions extends TallyOptions {
  /** Count a file each time that it is met. */
  readonly countsRepeats?: boolean;
  /** A root that is a link to nothing is an error. */
  readonly needsRootTargets?: boolean;
}

const UNKNOWN_INODE =
  "Inode number unknown, so hard links may be counted more than once (Deno on Linux gives exact totals with --allow-ffi; with onError it goes on)";

// deno-fmt-ignore
const OPTION_NAMES: readonly (keyof DiskUsageOptions)[] = [
  "depth", "all", "exclude", "ignore", "caseInsensitive", "gitignore", "keepTracked", "filter",
  "followSymlinks", "followRoots", "sameFileSystem", "maxOpen", "threads", "threadsAfter",
  "onProgress", "signal", "onError",
];

/**
 * The rows in the order of GNU du: each directory after its contents. A file counts once, where one
 * thread would have met it first.
 */
export function diskUsage(
  backend: WalkBackend,
  roots: Roots,
  options: DiskUsageOptions = {},
  command: CommandOptions = {},
): TimedUsage[] {
  for (const next = attempts(backend, roots, options, command);;) {
    const rows = resultOf(next(), backend.clock, options.signal);
    if (rows) return rows;
  }
}

/** As `diskUsage`, but lets the event loop run. */
export async function diskUsageAsync(
  backend: WalkBackend,
  roots: Roots,
  options: DiskUsageOptions = {},
): Promise<DiskUsage[]> {
  checkOptionNames("diskUsageAsync", options, OPTION_NAMES);
  for (const next = attempts(backend, roots, options, {});;) {
    const rows = await resultOfAsync(next(), backend.clock, options.signal);
    if (rows) return rows;
  }
}

/**
 * Roots seldom overlap, so a first try takes it that only a hard link leads to a file again. A second
 * cannot fail. It does not repeat the first one's errors, and its progress goes on from there.
 */
function attempts(
  backend: WalkBackend,
  roots: Roots,
  options: DiskUsageOptions,
  command: CommandOptions,
): () => Source<DiskUsage[] | undefined> {
  const reported = new Set<string>();
  let seen = 0, tries = 0;
  return (): Source<DiskUsage[] | undefined> => {
    const visitsEveryFile = tries++ > 0 ||
      Boolean(options.followSymlinks || options.filter || command.timeOf);
    const onError = (error: SysError): void => {
      if (hasCode(error, "ELOOP") && error.syscall === "walk") return;
      if (!visitsEveryFile) reported.add(error.message);
      else if (reported.delete(error.message)) return;
      if (options.onError === undefined) throw error;
      options.onError(error);
    };
    const before = seen, listener = options.onProgress;
    const onProgress = listener && ((count: number) => listener(seen = before + count));
    return measure(backend, roots, { ...options, onError, onProgress }, command, visitsEveryFile);
  };
}

/** Unless it `visitsEveryFile`, scanners add up the plain files, and it gives up if roots overlap. */
function measure(
  backend: WalkBackend,
  roots: Roots,
  options: DiskUsageOptions & Required<Pick<DiskUsageOptions, "onError">>,
  command: CommandOptions,
  visitsEveryFile: boolean,
): Source<DiskUsage[] | undefined> {
  const { all, filter, followSymlinks, sameFileSystem, onError } = options;
  const depth = wholeNumber("depth", options.depth ?? 0, 0), tally = new Tally(command);
  const { countsRepeats, needsRootTargets } = command;
  const isSeveral = !countsRepeats && Array.isArray(roots) && roots.length > 1;
  const allMayRepeat = visitsEveryFile && (isSeveral || followSymlinks);
  const overlap = isSeveral && !visitsEveryFile ? new Overlap(backend.files) : undefined;
  const identities = new Identities(backend);
  let rootDevice: bigint | undefined, refused: Entry | undefined, hasWarned = false;

  const count = (entry: Entry): boolean => {
    const info = entry.info(), isDirectory = entry.type === "directory";
    if (entry.depth === 0) rootDevice = info.dev;
    if ((sameFileSystem && info.dev !== rootDevice) || (filter && !filter(entry))) return false;
    if (entry.type === "symlink" && (followSymlinks || (needsRootTargets && entry.depth === 0))) {
      if (dangles(walker.current?.files ?? backend.files, entry.path)) {
        onError(new SysError("ENOENT", "stat", entry.path));
      }
      return false;
    }
    const isLinked = !countsRepeats && !isDirectory && (info.nlink ?? 1) > 1;
    const mayRepeat = !countsRepeats && (isLinked || allMayRepeat || entry.depth === 0);
    const identity = mayRepeat ? identities.of(entry.path, info) : undefined;
    if (isLinked && !info.ino && !hasWarned) {
      hasWarned = true;
      onError(new SysError("EOVERFLOW", "stat", entry.path, UNKNOWN_INODE));
    }
    const hasRow = entry.depth === 0 || (entry.depth <= depth && (isDirectory || all === true));
    return tally.add(entry, walker.current, hasRow, identity);
  };
  const walker = createWalker(
    backend,
    roots,
    {
      ...options,
      minDepth: 0,
      stat: true,
      detectLoops: true,
      threads: followSymlinks ? 1 : options.threads ?? "auto",
      filter: undefined,
      prune: filter || followSymlinks ? (entry: Entry) => entry === refused : undefined,
    },
    visitsEveryFile ? undefined : {
      kind: "usage",
      directoryDepth: depth,
      fileDepth: all ? depth : 0,
      addPacked: (keys: Uint8Array): void => overlap?.addKeys(keys),
      addSums: (directory: Directory, sums: Sums): void => tally.addSums(directory, sums),
    },
  );

  const source = sourceOver<DiskUsage[]>(walker, (isAsync?: boolean) => {
    const entry = walker.step(isAsync);
    if (entry !== undefined) overlap?.add(entry);
    if (overlap?.isPossible) return void (source.finished = true);
    if (entry !== undefined && !count(entry)) refused = entry;
    if ((source.finished = walker.finished)) return tally.totals();
  });
  return source;
}

/** Whether a link that the walk could not follow leads nowhere, and was not just being removed. */
function dangles(files: FileReader, path: string): boolean {
  try {
    throughLink(files, path, (): FileInfo => files.stat(CWD, path, true));
    return false;
  } catch (error) {
    if (!(error instanceof SysError)) throw error;
    // The walk has reported a target that may not be reached.
    return error.code !== "EACCES";
  }
}
