// Which files a script may import. The bundler reads them outside the sandbox, with the user's rights.

import { dirName, joinPath, pathBelow, prefixOf } from "../../../src/sys/path.ts";
import { builtin } from "../../host.ts";
import { realPathOf } from "./host-paths.ts";
import type { BuildRequest } from "./request.ts";
import { upFrom } from "./tools.ts";

/** The rules of one request. All paths are real ones. */
export class Access {
  /** The granted directories without which an import would have been refused. */
  readonly needed = new Set<string>();
  readonly #granted: readonly string[];
  /** Where else code may come from; nothing for anywhere. */
  readonly #code: Set<string> | undefined;

  constructor({ script, granted, importFrom }: BuildRequest) {
    const modules = upFrom(dirName(script)).map((above) => joinPath(above, "node_modules"));
    this.#granted = granted;
    this.#code = importFrom && new Set([script, ...importFrom, ...modules]);
  }

  /** Allows the code of a package that an import found at `place`, in a node_modules. */
  addPackage(place: string): void {
    const fs = builtin("fs"), real = realPathOf(place);
    // A link to a home directory, say, is no package.
    if (real === place || fs.existsSync(joinPath(real, "package.json"))) this.#code?.add(real);
  }

  /** Why `path` may not be imported, if so. */
  refusal(path: string, as: "code" | "data"): string | undefined {
    const holds = (directory: string): boolean =>
      pathBelow(prefixOf(directory), path) !== undefined;
    const hasCode = this.#code === undefined || [...this.#code].some(holds);
    if (hasCode && (as === "code" || /\/node_modules\//.test(path))) return undefined;
    const given = this.#granted.find(holds);
    if (given !== undefined) return void this.needed.add(given);
    if (as === "data") return `${path} is data outside the directories given with --dir`;
    return `${path} is outside the directories that the script may import from; ` +
      "to allow it, add its directory to importFrom (--import-from)";
  }
}
