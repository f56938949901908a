import type { Guide } from "../dir/guide.ts";
import type { Backend } from "../sys/backend.ts";
import { UnsupportedError } from "../sys/errors.ts";

/** The guide that keeps a walk of `root` to what git does not ignore. */
export function gitignoreGuide(_backend: Backend, _root: string): Guide {
  throw new UnsupportedError("gitignore", "Not written yet.");
}
