import type { Crew, CrewBatch } from "../sys/crew.ts";
import { hasCode, withPath } from "../sys/errors.ts";
import { identityOf } from "../sys/file-info.ts";
import { CWD, type Files } from "../sys/files.ts";
import type { Source } from "../sys/cursor.ts";
import type { DirEntry, Entry } from "./entry.ts";
import { Foreman, type Staffing } from "./foreman.ts";
import type { Guide } from "./guide.ts";
import { Listing } from "./listing.ts";
import { hasVanished, type Rules } from "./rules.ts";

/** A directory that is to be read, is being read, or waits for those below it. */
export interface Node {
  readonly entry: DirEntry;
  readonly above: Node | undefined;
  readonly guide: Guide | undefined;
  /** Its path from the root. */
  readonly route: string;
  readonly identity: string | undefined;
  state: "waiting" | "begun" | "vanished";
  /** Its own reading, and each subdirectory that is not done. */
  unfinished: number;
}

/**
 * The walk below one root, with a crew doing the system calls. Each decision is made here, on the
 * caller's thread, as `Walker` makes it; only the order differs.
 */
export class SharedWalker implements Source<Entry> {
  finished = false;
  readonly #files: Files;
  readonly #rules: Rules;
  readonly #crew: Crew<Node>;
  readonly #foreman: Foreman;
  readonly #rootDevice: bigint | undefined;
  /** Taken newest first, which keeps it as short as a depth-first walk would. */
  readonly #waiting: Node[] = [];
  /** Directories that were read ahead, each with its batch. */
  readonly #ready: { node: Node; batch: CrewBatch }[] = [];
  /** The batch being gone through, and its directory. */
  #listing: Listing | undefined;
  #node: Node;
  #inner: CrewBatch["inner"];
  #isLastBatch = false;
  #entering: DirEntry | undefined;
  /** A directory with nothing left below it, still to be left. */
  #leaving: Node | undefined;

  constructor(
    files: Files,
    rules: Rules,
    crew: Crew<Node>,
    staffing: Staffing,
    root: DirEntry,
    guide: Guide | undefined,
  ) {
    this.#files = files;
    this.#rules = rules;
    this.#crew = crew;
    this.#foreman = new Foreman(crew, staffing);
    this.#rootDevice = root.info().dev;
    this.#node = this.#nodeFor(root, undefined, guide);
    this.#waiting.push(this.#node);
  }

  step(isAsync?: boolean): Entry | undefined {
    if (this.#entering !== undefined) return this.#enter(this.#entering);
    if (this.#leaving !== undefined) return this.#leave(this.#leaving);
    const listing = this.#listing;
    if (listing === undefined) return void this.#nextBatch(isAsync ?? false);
    if (!listing.finished) return this.#visit(listing);
    this.#listing = undefined;
    if (this.#isLastBatch && --this.#node.unfinished === 0) this.#leaving = this.#node;
  }

  waiting(): Promise<void> | undefined {
    return this.#foreman.waiting();
  }

  async settle(): Promise<void> {
    while (!this.#crew.cancel()) await this.#crew.wait();
  }

  close(): void {
    this.#crew.close();
  }

  #nextBatch(isAsync: boolean): void {
    const crew = this.#crew, waiting = this.#waiting;
    const ready = this.#ready.pop();
    if (ready !== undefined) {
      if (!ready.batch.last) crew.readOn(ready.node, this.#levelsBelow(ready.node));
      return this.#begin(ready.node, ready.batch);
    }
    while (waiting.length > 0) {
      const node = waiting[waiting.length - 1];
      if (!crew.offer(node.route, node, this.#levelsBelow(node))) break;
      waiting.pop();
    }
    const result = crew.take();
    if (result === undefined) return this.#foreman.idle(isAsync);
    const { tag: node, batch, error } = result, isFirst = node.state === "waiting";
    this.#begin(node, batch);
    if (error !== undefined) return this.#fail(node, withPath(error, node.entry.path));
    try {
      if (isFirst) node.guide?.opened?.(this.#listing!.place);
    } catch (error) {
      this.#rules.report(error);
    }
  }

  #levelsBelow({ entry, guide }: Node): number {
    return guide ? 0 : this.#rules.levelsBelow(entry.depth);
  }

  #begin(node: Node, { names, types, infos, last, inner }: CrewBatch): void {
    const { path, depth } = node.entry;
    this.#listing = new Listing(this.#files, CWD, path, depth + 1, {
      names,
      types,
      infos,
      last: true,
    });
    this.#node = node;
    this.#inner = inner;
    this.#isLastBatch = last;
    node.state = "begun";
  }

  #fail(node: Node, error: unknown): void {
    // Where links are followed, ELOOP is too many of them on the way, not one that was swapped in.
    const tooManyLinks = this.#rules.followSymlinks && hasCode(error, "ELOOP");
    if (hasVanished(node.entry, error) && !tooManyLinks) node.state = "vanished";
    else if (!hasCode(error, "ENOENT")) this.#rules.report(error);
  }

  #visit(listing: Listing): Entry | undefined {
    const rules = this.#rules, entry = rules.next(listing);
    if (entry === undefined) return undefined;
    if (entry.type === "symlink" && rules.followSymlinks) {
      if (!rules.follow(entry, listing.place)) return undefined;
    }
    if (entry.type !== "directory") return rules.select(entry, this.#node.guide);
    if (rules.followSymlinks && !rules.isNoLoop(entry, this.#isAncestor)) return undefined;
    this.#entering = entry;
    return rules.postOrder ? undefined : rules.select(entry, this.#node.guide);
  }

  readonly #isAncestor = (identity: string): boolean => {
    let node: Node | undefined = this.#node;
    while (node !== undefined && node.identity !== identity) node = node.above;
    return node !== undefined;
  };

  #enter(directory: DirEntry): Entry | undefined {
    this.#entering = undefined;
    const above = this.#node, rules = this.#rules;
    try {
      const guide = above.guide?.enter(directory);
      if ((guide || !above.guide) && rules.enters(directory, this.#rootDevice)) {
        above.unfinished++;
        const node = this.#nodeFor(directory, above, guide);
        const batch = this.#inner?.[this.#listing!.given - 1];
        return void (batch ? this.#ready.push({ node, batch }) : this.#waiting.push(node));
      }
    } catch (error) {
      if (hasVanished(directory, error)) return undefined;
      rules.report(error);
    }
    return rules.postOrder ? rules.select(directory, above.guide) : undefined;
  }

  #nodeFor(entry: DirEntry, above: Node | undefined, guide: Guide | undefined): Node {
    const route = !above ? "." : above.above ? `${above.route}/${entry.name}` : entry.name;
    const identity = this.#rules.followSymlinks ? identityOf(entry.info()) : undefined;
    return { entry, above, guide, route, identity, state: "waiting", unfinished: 1 };
  }

  #leave({ entry, above, state }: Node): Entry | undefined {
    this.#leaving = above && --above.unfinished === 0 ? above : undefined;
    this.finished = above === undefined;
    if (this.#rules.postOrder && state !== "vanished") {
      return this.#rules.select(entry, above?.guide);
    }
  }
}
