import type { WalkBackend } from "./backend.ts";
import type { Digest, Spot } from "../sys/digest.ts";
import { UnsupportedError } from "../sys/errors.ts";
import { duration, wholeNumber } from "../sys/validate.ts";
import { BulkWalker } from "./bulk-walker.ts";
import type { Source } from "../sys/cursor.ts";
import type { Entry } from "./entry.ts";
import type { Rules } from "./rules.ts";
import { type Node, SharedWalker } from "./shared-walker.ts";
import type { WalkOptions } from "./walk-options.ts";
import type { Share } from "./walker.ts";

/** Past this, the one thread that makes the entries cannot keep up. */
const MOST_AUTO_THREADS = 8;

/** How a walk's roots are shared out among threads, if its options call for that. */
export function sharing(
  { files, crews, clock }: WalkBackend,
  rules: Rules,
  { threads: wanted = 1, threadsAfter = 5, maxOpen = 128 }: WalkOptions,
  digest?: Digest,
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
  const staffing = { threads, after, clock };
  return (root, guide): Source<Entry> | undefined => {
    const rootPlan = { ...plan, root: root.path, readAhead: rules.entersAll && !guide };
    if (digest && rootPlan.readAhead) {
      const crew = crews.start<Spot>(rootPlan);
      return crew && new BulkWalker(files, rules, crew, staffing, root, digest);
    }
    const crew = crews.start<Node>(rootPlan);
    return crew && new SharedWalker(files, rules, crew, staffing, root, guide);
  };
}
