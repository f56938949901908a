// `move`. Across file systems it copies to a temporary name, syncs, renames, syncs again, and only
// then removes the source. So at any moment, one of the two names has the whole tree.

import { changedMeanwhile } from "../files/copied.ts";
import { checkHasName, removeSteps } from "../files/remove.ts";
import { randomName } from "../files/temp.ts";
import type { Backend } from "../sys/backend.ts";
import { hasCode, SysError, withPath } from "../sys/errors.ts";
import { type Dir, pathIn } from "../sys/files.ts";
import { dirName, joinPath, prefixOf, trimSeparators } from "../sys/path.ts";
import { run, type Steps } from "../sys/steps.ts";
import { copySteps } from "./copy.ts";
import { PUBLISH_MOVE, TRY_RENAME } from "./move-tasks.ts";
import { checkOptions, type CopyResult, type MoveOptions } from "./options.ts";
import { Tally } from "./tally.ts";

const TREE = { recursive: true, force: true };

/** Moves a file, a link or a tree to the new name `to`. */
export function* moveSteps(
  backend: Backend,
  at: Dir,
  from: string,
  to: string,
  options: MoveOptions = {},
): Steps<CopyResult> {
  const { files } = backend, given = checkOptions("move", options);
  checkHasName("move", from);
  checkHasName("replace", to);
  options.signal?.throwIfAborted();
  const plan = yield* run(TRY_RENAME, at, from, at, to, given);
  if (plan === "done") return new Tally().result;

  const settings = { ...given, syncs: plan === "sync each" }, source = trimSeparators(from);
  const temp = joinPath(dirName(to), `.tmp-${randomName(backend.process)}`);
  const startNs = BigInt(Math.floor(backend.clock.now()) + 1) * 1_000_000n;
  let result: CopyResult;
  try {
    result = yield* copySteps(backend, at, source, temp, options, {
      ...settings,
      overwrite: false,
    });
    options.signal?.throwIfAborted();
    yield* run(PUBLISH_MOVE, at, temp, at, to, settings);
  } catch (error) {
    try {
      yield* removeSteps(files, at, temp, TREE, { unlocks: true });
    } catch {
      // The first error is the one that explains.
    }
    const { path = temp } = error instanceof SysError ? error : {};
    throw path.startsWith(temp)
      ? withPath(error, trimSeparators(to) + path.slice(temp.length))
      : error;
  }
  const copy = {
    at,
    to: trimSeparators(to),
    skip: prefixOf(pathIn(at, source)).length,
    startNs: result.unpreserved.some((loss) => loss.attribute === "times") ? startNs : undefined,
  };
  try {
    yield* removeSteps(files, at, source, TREE, { unlocks: true, copy });
  } catch (error) {
    throw hasCode(error, "ENOTEMPTY") ? changedMeanwhile((error as SysError).path) : error;
  }
  return result;
}
