import type { Entry } from "../dir/entry.ts";
import { walk } from "../dir/walk.ts";
import { type FileInfo, identityOf } from "../sys/file-info.ts";
import type { Context } from "./context.ts";

/**
 * Calls `report` for each root and each directory below, children first, with the bytes used
 * under it. As in GNU du, a file counts once, where it is first met. That takes the order of one
 * thread, so with more only the roots' figures hold.
 */
export function measureUsage(
  { backend, output }: Context,
  roots: readonly string[],
  threads: number | "auto",
  report: (entry: Entry, bytes: number) => void,
): void {
  const counted = new Set<string | undefined>();
  // With several roots, one may lie inside another.
  const mayRepeat = ({ type, nlink = 1 }: FileInfo): boolean =>
    roots.length > 1 || (nlink > 1 && type !== "directory");
  const wasCounted = (info: FileInfo): boolean => counted.has(identityOf(info) ?? "");
  /** Its bytes, unless they were counted before. */
  const count = (info: FileInfo): number | undefined => {
    if (mayRepeat(info)) {
      if (wasCounted(info)) return undefined;
      counted.add(identityOf(info));
    }
    return info.blocks === undefined ? info.size : info.blocks * 512;
  };
  const tick = output.progress(backend.clock, "entries");
  // sums[d]: the bytes so far at depth d, inside the directory being read at depth d - 1.
  const sums = [0];
  const entries = walk(backend, roots, {
    minDepth: 0,
    order: "post",
    stat: true,
    threads,
    followRoots: false,
    prune: roots.length > 1 ? (entry: Entry): boolean => wasCounted(entry.info()) : undefined,
    onError: (error: Error): void => output.fail(error),
  });
  for (const entry of entries) {
    tick(1);
    const { depth } = entry;
    let bytes = count(entry.info());
    if (bytes === undefined) continue;
    while (sums.length > depth + 1) bytes += sums.pop()!;
    while (sums.length <= depth) sums.push(0);
    sums[depth] += bytes;
    if (depth === 0 || entry.type === "directory") report(entry, bytes);
  }
}

/** A size as `du -h` writes it: powers of 1,024, rounded up, with one decimal below 10. */
export function humanSize(bytes: number): string {
  if (bytes < 1024) return `${bytes}`;
  for (let power = 1;; power++) {
    const amount = bytes / 1024 ** power, unit = "KMGTPEZY"[power - 1];
    const tenths = Math.ceil(amount * 10);
    if (tenths < 100) return (tenths / 10).toFixed(1) + unit;
    if (Math.ceil(amount) < 1024) return Math.ceil(amount) + unit;
  }
}
