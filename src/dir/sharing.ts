import type { Backend } from "../sys/backend.ts";
import { UnsupportedError } from "../sys/errors.ts";
import { duration, wholeNumber } from "../sys/validate.ts";
import type { Rules } from "./rules.ts";
import { type Node, SharedWalker } from "./shared-walker.ts";
import type { WalkOptions } from "./walk-options.ts";
import type { Share } from "./walker.ts";

/** Past this, the one thread that makes the entries cannot keep up. */
const MOST_AUTO_THREADS = 8;

/** How a walk's roots are shared out among threads, if its options call for that. */
export function sharing(
  { files, crews, clock }: Backend,
  rules: Rules,
  { threads: wanted = 1, threadsAfter = 5, maxOpen = 128 }: WalkOptions,
): Share | undefined {
  const after = duration("threadsAfter", threadsAfter);
  const threads = wanted === "auto"
    ? Math.min(crews?.cores() ?? 1, MOST_AUTO_THREADS)
    : wholeNumber("threads", wanted, 1);
  if (threads === 1) return undefined;
  if (crews === undefined) {
    throw new UnsupportedError("threads", 'The FFI backends have them; "auto" works everywhere.');
  }
  if (rules.sort || maxOpen < 3) return undefined;
  const plan = { followSymlinks: rules.followSymlinks, stat: rules.typesToStat(), maxOpen, clock };
  return (root, guide): SharedWalker | undefined => {
    const crew = crews.start<Node>({ ...plan, root: root.path });
    return crew && new SharedWalker(files, rules, crew, { threads, after, clock }, root, guide);
  };
}
