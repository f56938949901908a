import type { Clock } from "../sys/clock.ts";
import type { Crew } from "../sys/crew.ts";
import { hasCode, withPath } from "../sys/errors.ts";
import { identityOf } from "../sys/file-info.ts";
import { CWD, type Files } from "../sys/files.ts";
import type { Source } from "./cursor.ts";
import type { DirEntry, Entry } from "./entry.ts";
import type { Guide } from "./guide.ts";
import { Listing } from "./listing.ts";
import { hasVanished, type Rules } from "./rules.ts";

/** How many threads read, and after how many milliseconds of reading alone workers are started. */
export interface Staffing {
  readonly threads: number;
  readonly after: number;
  readonly clock: Clock;
}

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
  readonly #staffing: Staffing;
  readonly #rootDevice: bigint | undefined;
  /** Taken newest first, which keeps it as short as a depth-first walk would. */
  readonly #waiting: Node[] = [];
  /** The batch being gone through, and its directory. */
  #listing: Listing | undefined;
  #node: Node;
  #isLastBatch = false;
  #entering: DirEntry | undefined;
  /** A directory with nothing left below it, still to be left. */
  #leaving: Node | undefined;
  #timeAlone = 0;
  #isStarved = false;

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
    this.#staffing = staffing;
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
    if (!this.#isStarved) return undefined;
    this.#isStarved = false;
    return this.#crew.wait();
  }

  async settle(): Promise<void> {
    while (!this.#crew.cancel()) await this.#crew.wait();
  }

  close(): void {
    this.#crew.close();
  }

  #nextBatch(isAsync: boolean): void {
    const crew = this.#crew, waiting = this.#waiting;
    while (waiting.length > 0) {
      const node = waiting[waiting.length - 1];
      if (!crew.offer(node.route, node)) break;
      waiting.pop();
    }
    const result = crew.take();
    if (result === undefined) return this.#idle(isAsync);
    const { tag: node, batch: { names, types, infos, last }, error } = result, { entry } = node;
    const whole = { names, types, infos, last: true }, isFirst = node.state === "waiting";
    this.#listing = new Listing(this.#files, CWD, entry.path, entry.depth + 1, whole);
    this.#node = node;
    this.#isLastBatch = last;
    node.state = "begun";
    if (error !== undefined) return this.#fail(node, withPath(error, entry.path));
    try {
      if (isFirst) node.guide?.opened?.(this.#listing.place);
    } catch (error) {
      this.#rules.report(error);
    }
  }

  #fail(node: Node, error: unknown): void {
    // Where links are followed, ELOOP is too many of them on the way, not one that was swapped in.
    const tooManyLinks = this.#rules.followSymlinks && hasCode(error, "ELOOP");
    if (hasVanished(node.entry, error) && !tooManyLinks) node.state = "vanished";
    else if (!hasCode(error, "ENOENT")) this.#rules.report(error);
  }

  /** No result is ready: works on this thread, or waits for the workers. */
  #idle(isAsync: boolean): void {
    const crew = this.#crew, { threads, after, clock } = this.#staffing;
    if (this.#timeAlone < after && !crew.staffed) {
      const start = clock.monotonic();
      crew.help();
      this.#timeAlone += clock.monotonic() - start;
      return;
    }
    crew.hire(isAsync ? threads : threads - 1);
    if (isAsync && crew.staffed) this.#isStarved = true;
    else if (!crew.help()) crew.waitSync();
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
        return void this.#waiting.push(this.#nodeFor(directory, above, guide));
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
