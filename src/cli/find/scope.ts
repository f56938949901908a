import type { WalkBackend } from "../../dir/backend.ts";
import type { Predicate } from "../../dir/predicates.ts";
import type { Context } from "../context.ts";
import type { Query } from "./command-line.ts";
import type { Primary } from "./expression.ts";

/** What the primaries of one command share. */
export interface Scope extends Omit<Context, "backend"> {
  readonly backend: WalkBackend;
  readonly query: Query;
  /** The root that is being walked. */
  root: string;
  /** Each primary is compiled once, so that all roots share its state. */
  readonly compiled: Map<Primary, Predicate>;
  /** The paths of directories that `-prune` was evaluated for, until the walk has asked. */
  readonly pruned: Set<string>;
  /** What actions still have to do when the walk is over. */
  readonly atEnd: (() => void)[];
}
