import type { WalkBackend } from "../../dir/backend.ts";
import type { Predicate } from "../../dir/predicates.ts";
import type { Context } from "../context.ts";
import { Output } from "../output.ts";
import type { Query } from "./command-line.ts";
import type { Primary } from "./expression.ts";

/** What the primaries of one command share. */
export interface Scope extends Omit<Context, "backend"> {
  readonly backend: WalkBackend;
  readonly query: Query;
  readonly roots: readonly string[];
  /** The root that is being walked. */
  root: string;
  /** Each primary is compiled once, so that all roots share its state. */
  readonly compiled: Map<Primary, Predicate>;
  /** The paths of directories that `-prune` was evaluated for, until the walk has asked. */
  readonly pruned: Set<string>;
  /** The primaries that read each entry's info, which the walk can then fetch ahead. */
  readonly readingInfo: Set<Primary>;
  /** Set by a primary whose answer threads would change. */
  needsOneThread: boolean;
  /** The files that actions print to, by their identity or path. */
  readonly fileOutputs: Map<string, Output>;
  /** What actions do first, once the whole command line is known to be good. */
  readonly atStart: (() => void)[];
  /** What actions still have to do when the walk is over. */
  readonly atEnd: (() => void)[];
}

/** The scope of a command that has compiled nothing yet. */
export function newScope(
  given: Pick<Scope, "backend" | "output" | "host" | "query" | "roots">,
): Scope {
  return {
    ...given,
    root: "",
    compiled: new Map(),
    pruned: new Set(),
    readingInfo: new Set(),
    needsOneThread: false,
    fileOutputs: new Map(),
    atStart: [],
    atEnd: [],
  };
}

/** Writes out all that actions have printed so far. */
export function flushAll({ output, fileOutputs }: Scope): void {
  for (const file of fileOutputs.values()) file.flush();
  output.flush();
}

/** An `Output` whose standard output is our standard error. */
export function errorOutput({ host: { terminal } }: Scope): Output {
  const write = (_: 1 | 2, bytes: Uint8Array): void => terminal.write(2, bytes);
  return new Output({ write, isTerminal: () => terminal.isTerminal(2), columns: () => 0 }, "");
}
