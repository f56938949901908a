import type { Entry } from "../../dir/entry.ts";
import type { Predicate } from "../../dir/predicates.ts";
import { ifPossible, SysError, withPath } from "../../sys/errors.ts";
import { CWD } from "../../sys/files.ts";
import type { Primary } from "./expression.ts";
import { parentOpener } from "./parents.ts";
import type { Scope } from "./scope.ts";

/** `-delete` */
export function compileDelete(_: Primary, scope: Scope): Predicate {
  const { backend: { files }, readingInfo } = scope, openParent = parentOpener(scope);
  return (entry: Entry): boolean => {
    const { path, name, depth, type } = entry;
    if (depth === 0 && path === ".") return true;
    // For `-delete -printf %s`, which would otherwise take the file for one that vanished.
    if (readingInfo.size > 0) ifPossible(() => entry.info());
    try {
      const at = depth === 0 ? CWD : openParent(entry);
      if (files.unlink(at, depth === 0 ? path : name, type === "directory")) return true;
      throw new SysError("ENOTEMPTY", "unlinkat");
    } catch (error) {
      scope.output.fail(withPath(error, path));
      return false;
    }
  };
}
