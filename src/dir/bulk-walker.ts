import type { Crew } from "../sys/crew.ts";
import type { Digest, Leftover, Spot } from "../sys/digest.ts";
import { hasCode, withPath } from "../sys/errors.ts";
import { CWD, type Files } from "../sys/files.ts";
import { baseName, prefixOf } from "../sys/path.ts";
import type { Source } from "../sys/cursor.ts";
import type { Entry } from "./entry.ts";
import { Foreman, type Staffing } from "./foreman.ts";
import { Listing } from "./listing.ts";
import { hasVanished, type Rules } from "./rules.ts";

/**
 * The walk below one root for a command that wants only a digest of it. What the digest cannot
 * take is yielded, in no order but for the root. A command that runs for a fraction of a second
 * spends as long on compiling the code that makes entries as on running it; this spares both.
 */
export class BulkWalker implements Source<Entry> {
  finished = false;
  readonly #files: Files;
  readonly #rules: Rules;
  readonly #crew: Crew<Spot>;
  readonly #foreman: Foreman;
  readonly #root: Entry;
  readonly #rootPrefixLength: number;
  readonly #digest: Digest;
  readonly #waiting: Spot[] = [];
  readonly #undigested: Leftover[] = [];

  constructor(
    files: Files,
    rules: Rules,
    crew: Crew<Spot>,
    staffing: Staffing,
    root: Entry,
    digest: Digest,
  ) {
    this.#files = files;
    this.#rules = rules;
    this.#crew = crew;
    this.#foreman = new Foreman(crew, staffing);
    this.#root = root;
    this.#rootPrefixLength = prefixOf(root.path).length;
    this.#digest = digest;
    this.#waiting.push({ path: root.path, depth: 0 });
  }

  step(): Entry | undefined {
    if (this.#undigested.length > 0) return this.#visit(this.#undigested.pop()!);
    const crew = this.#crew, waiting = this.#waiting, rules = this.#rules;
    while (waiting.length > 0) {
      const spot = waiting[waiting.length - 1];
      const route = spot.depth === 0 ? "." : spot.path.slice(this.#rootPrefixLength);
      if (!crew.offer(route, spot, rules.levelsBelow(spot.depth))) break;
      waiting.pop();
    }
    if (!crew.busy) {
      this.finished = true;
      return rules.postOrder ? rules.select(this.#root, undefined) : undefined;
    }
    const result = crew.digest(this.#digest);
    if (result === undefined) return void this.#foreman.idle(false);
    for (const leftover of result.leftovers) {
      if (leftover.read === "some") crew.readOn(leftover, rules.levelsBelow(leftover.depth));
      if (!leftover.isDigested) this.#undigested.push(leftover);
      else if (leftover.read === "none") this.#enter(leftover);
    }
    const { spot } = result, error = result.error && withPath(result.error, spot.path);
    if (error && !hasCode(error, "ENOENT") && !hasVanished(spot, error)) rules.report(error);
  }

  close(): void {
    this.#crew.close();
  }

  #enter(directory: Spot): void {
    if (directory.depth < this.#rules.maxDepth) this.#waiting.push(directory);
  }

  #visit({ path, depth, type, info, read }: Leftover): Entry | undefined {
    const name = baseName(path);
    const parent = depth === 1 ? this.#root.path : path.slice(0, -name.length - 1);
    const batch = { names: [name], types: [type], infos: [info], last: true };
    const entry = this.#rules.next(new Listing(this.#files, CWD, parent, depth, batch));
    if (entry === undefined) return undefined;
    if (entry.type === "directory" && read === "none") this.#enter(entry);
    return this.#rules.select(entry, undefined);
  }
}
