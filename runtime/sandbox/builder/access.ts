// Which files a script may import. The bundler reads them outside the sandbox, with the user's rights.

import { dirName, joinPath, pathBelow, prefixOf } from "../../../src/sys/path.ts";
import { builtin } from "../../host.ts";
import type { BuildRequest } from "./request.ts";
import { upFrom } from "./tools.ts";

/** The rules of one request. All paths are real ones. */
export class Access {
  readonly #granted: readonly string[];
  /** Where code may come from; nothing for anywhere. */
  readonly #code: Set<string> | undefined;

  constructor({ script, granted, importFrom }: BuildRequest) {
    const modules = upFrom(dirName(script)).map((above) => joinPath(above, "node_modules"));
    this.#granted = granted;
    this.#code = importFrom && new Set([script, ...importFrom, ...granted, ...modules]);
  }

  /** Allows the code of a package that an import found at `place`, in a node_modules. */
  addPackage(place: string): void {
    const fs = builtin("fs"), real = fs.realpathSync(place);
    // A link to a home directory, say, is no package.
    if (real === place || fs.existsSync(joinPath(real, "package.json"))) this.#code?.add(real);
  }

  /** Whether `path` is where code may come from. */
  hasCode(path: string): boolean {
    return this.#code === undefined || isInAny(this.#code, path);
  }

  /** Why `path` may not be imported, if so. */
  refusal(path: string, as: "code" | "data"): string | undefined {
    if (as === "data") {
      const isAllowed = isInAny(this.#granted, path) ||
        (/\/node_modules\//.test(path) && this.hasCode(path));
      return isAllowed ? undefined : `${path} is data outside the directories given with --dir`;
    }
    if (this.hasCode(path)) return undefined;
    return `${path} is outside the directories that the script may import from; ` +
      "to allow it, add its directory to importFrom (--import-from)";
  }
}

function isInAny(directories: Iterable<string>, path: string): boolean {
  return [...directories].some((one: string) => pathBelow(prefixOf(one), path) !== undefined);
}
