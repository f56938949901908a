import { advance, type Position, rankOf, type Step } from "./pattern-tree.ts";

/** How far the patterns and the exclusions have got in some directory. */
export interface Progress {
  readonly wanted: Position;
  readonly excluded: Position;
}

const ASCII = 0x80;

/**
 * The progress inside the directory `name`, unless nothing there can match. It is `progress` itself
 * if nothing changes, as in most of a search with `**`.
 */
export function descend(
  progress: Progress,
  name: string,
  globstars: boolean,
): Progress | undefined {
  const wanted = advance(progress.wanted, name, globstars);
  if (wanted.length === 0) return undefined;
  if (name === ".") return { wanted, excluded: progress.excluded };
  if (rankOf(progress.excluded, name, true) !== 0) return undefined;
  const excluded = advance(progress.excluded, name);
  const isSame = isEqual(wanted, progress.wanted) && isEqual(excluded, progress.excluded);
  return isSame ? progress : { wanted, excluded };
}

/** Whether it takes a listing to go on from `position`. */
export function hasWildcard(position: Position): boolean {
  return position.some((step: Step) => step.tested.length > 0 || step.repeats !== undefined);
}

/** The `endings` of a guide: how the name of a file that matches here can end, if that is known. */
export function endingsOf(position: Position): Uint8Array | undefined {
  const endings = new Uint8Array(256).fill(1, ASCII);
  const allow = (text: string): number =>
    endings[Math.min(text.charCodeAt(text.length - 1), ASCII)] = 1;
  for (const { fileRank, repeats, named, tested } of position) {
    if (repeats !== undefined && fileRank !== 0) return undefined;
    for (const name of named.keys()) allow(name);
    for (const { step, ending } of tested) {
      if (step.fileRank === 0) continue;
      if (ending === undefined) return undefined;
      allow(ending);
    }
  }
  return endings;
}

function isEqual(a: Position, b: Position): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}
