// Signs that a source was read before its writer had finished, or that the writer failed.

import type { Backend } from "../sys/backend.ts";
import { ifPossible } from "../sys/errors.ts";
import { identityOf } from "../sys/file-info.ts";
import { CWD, namesAt } from "../sys/files.ts";
import { baseName } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";
import { realPath } from "../sys/real-path.ts";
import type { TimeSlicer } from "../sys/time-slicer.ts";
import { removedKeys } from "./map-store.ts";
import type { Source } from "./source-file.ts";

const OWNER_WRITES = 0o200;

/** Whether a key that `old` has is missing from `source`. */
export async function losesKeys(old: Source, source: Source, slicer: TimeSlicer): Promise<boolean> {
  for (const [name, before] of old.maps) {
    const rows = source.maps.get(name);
    if (!rows || [...before.metadata.keys()].some((key) => !rows.metadata.has(key))) return true;
    if ((await removedKeys(before, rows, slicer)).size > 0) return true;
  }
  return false;
}

/**
 * Why `source` seems to be cut short, as `LINE: why`. Some editors do not end the last line, so that
 * counts only together with another sign.
 */
export function whyCutShort(old: Source, source: Source, isLoss: boolean): string | undefined {
  if (isLoss && source.info.size === 0) return "1: it is empty; if that is meant, write a comment";
  const last = source.lines.at(-1)!;
  if (last === "" || old.lines.includes(last)) return undefined;
  const wasEnded = old.lines.at(-1) === "";
  const isCut = source.endsBadly ||
    (wasEnded && (isLoss || old.lines.some((line: string): boolean => line.startsWith(last))));
  if (!isCut) return undefined;
  return `${source.lines.length}: it seems half-written; if it is whole, end this line`;
}

/** The pid of a process that has the file open for writing, as far as Linux shows this user. */
export async function findWriter(
  backend: Backend,
  { fullPath, info }: Source,
  slicer: TimeSlicer,
): Promise<string | undefined> {
  const { files, procFiles = files } = backend;
  const list = (path: string): string[] => ifPossible(() => namesAt(procFiles, path)) ?? [];
  const name = baseName(ifPossible(() => realPath(backend, fullPath)) ?? fullPath);
  // Following a link would hang on a dead mount, so only those with the right name are followed.
  const isWriter = (link: string): boolean =>
    baseName(procFiles.readLink(CWD, link)) === name &&
    (procFiles.stat(CWD, link, false).mode! & OWNER_WRITES) !== 0 &&
    identityOf(procFiles.stat(CWD, link, true)) === identityOf(info);
  for (const pid of IS_WINDOWS ? [] : list("/proc")) {
    for (const fd of /^\d+$/.test(pid) ? list(`/proc/${pid}/fd`) : []) {
      if (ifPossible(() => isWriter(`/proc/${pid}/fd/${fd}`))) return pid;
      if (slicer.isTimeToYield()) await slicer.letLoopRun();
    }
  }
}
