import { gitignoreGuide } from "../git/gitignore.ts";
import type { Backend } from "../sys/backend.ts";
import type { Digest } from "../sys/digest.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import { type Cursor, SourceCursor } from "../sys/cursor.ts";
import type { Entry } from "./entry.ts";
import { Rules } from "./rules.ts";
import { sharing } from "./sharing.ts";
import type { WalkOptions } from "./walk-options.ts";
import { Walker } from "./walker.ts";

/**
 * Walks one tree or several. Nothing is opened until the first entry is asked for. Where threads
 * read ahead, `digest` takes what it can of the entries below a root, and only the rest is yielded.
 */
export function walk(
  backend: Backend,
  roots: PathLike | readonly PathLike[],
  options: WalkOptions = {},
  digest?: Digest,
): Cursor<Entry> {
  const paths = (Array.isArray(roots) ? roots : [roots]).map(toPath);
  const guideFor = options.gitignore ? gitignoreGuide.bind(undefined, backend) : undefined;
  const rules = new Rules(options);
  const walker = new Walker(
    backend.files,
    paths,
    rules,
    guideFor,
    sharing(backend, rules, options, digest),
  );
  return new SourceCursor(walker, backend.clock, options.signal);
}
