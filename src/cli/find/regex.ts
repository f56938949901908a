// -regex and -iregex. A pattern becomes an automaton, not a RegExp, since backtracking takes
// exponential time on a pattern like \(a*\)*b.

import type { Entry } from "../../dir/entry.ts";
import type { Predicate } from "../../dir/predicates.ts";
import type { Primary } from "./expression.ts";
import { type Assertion, type Piece, readRegex, type Side, WORD } from "./regex-syntax.ts";

/** A node of the automaton. It takes one character, or passes on without taking any. */
interface Node {
  readonly id: number;
  readonly takes?: RegExp;
  readonly passesIf?: Assertion;
  readonly next: Node[];
}

/** A part of the automaton, by the nodes where it starts and ends. */
type Fragment = readonly [start: Node, end: Node];

/** All the nodes that the text so far can have led to, and what its last character was. */
interface State {
  readonly nodes: readonly Node[];
  readonly before: Side;
  readonly after: Map<string, State>;
  accepts?: boolean;
}

const IS_WORD = /* @__PURE__ */ new RegExp(WORD, "u");
/** Bounds the memory of the cached states, in nodes and transitions. */
const MAX_CACHED = 200_000;

/** `-regex` or `-iregex`, in the syntax of the last `-regextype` before it, which is only checked. */
export function compileRegexTest({ name, args, settings }: Primary): Predicate {
  const isSetting = name === "-regextype", pattern = isSetting ? "" : args[0];
  const matches = compileRegex(pattern, settings?.get("-regextype"), name === "-iregex");
  return (entry: Entry): boolean => isSetting || matches(entry.path);
}

/** A test of whether `pattern` matches the whole of a text, in time linear in the text. */
export function compileRegex(
  pattern: string,
  type: string = "emacs",
  ignoreCase: boolean = false,
): (text: string) => boolean {
  const [start, end] = automatonOf(readRegex(pattern, type), ignoreCase ? "isu" : "su");
  const states = new Map<string, State>();
  let cached = 0;

  const stateOf = (nodes: Node[], before: Side): State => {
    const key = before + nodes.map((node: Node) => node.id).sort().join();
    if (!states.has(key)) states.set(key, { nodes, before, after: new Map() });
    return states.get(key)!;
  };
  const advance = (state: State, character: string): State => {
    if ((cached += 1 + state.nodes.length) > MAX_CACHED) {
      for (const old of states.values()) old.after.clear();
      states.clear();
      cached = 0;
    }
    const side = IS_WORD.test(character) ? "word" : character === "\n" ? "newline" : "other";
    const taken = [...reachable(state, side)].filter((node: Node) => node.takes?.test(character));
    const next = stateOf(taken.flatMap((node: Node) => node.next), side);
    state.after.set(character, next);
    return next;
  };

  return (text: string): boolean => {
    let state = stateOf([start], "edge");
    for (const character of text) state = state.after.get(character) ?? advance(state, character);
    return state.accepts ??= reachable(state, "edge").has(end);
  };
}

/** The nodes that can be reached without taking a character. */
function reachable({ nodes, before }: State, after: Side): Set<Node> {
  const found = new Set(nodes);
  for (const { takes, passesIf, next } of found) {
    if (!takes && (passesIf?.(before, after) ?? true)) next.forEach((node) => found.add(node));
  }
  return found;
}

function automatonOf(pieces: readonly Piece[], flags: string): Fragment {
  let count = 0;
  const node = (fields?: Partial<Node>): Node => ({ id: count++, next: [], ...fields });
  const groups: Fragment[] = [[node(), node()]];
  // `tail` is where the current alternative ends so far, and `last` is what a * would repeat.
  let tail = groups[0][0], last!: Fragment;
  const append = (fields?: Partial<Node>): Fragment => {
    const start = node(), inner = node(fields), end = node();
    tail.next.push(start);
    start.next.push(inner);
    inner.next.push(end);
    tail = end;
    return [start, end];
  };

  for (const piece of pieces) {
    if (typeof piece === "function") append({ passesIf: piece });
    else if (typeof piece === "object") last = append({ takes: new RegExp(piece.set, flags) });
    else if (piece === "(") {
      const start = node(), inner = node();
      tail.next.push(start);
      start.next.push(tail = inner);
      groups.push([start, node()]);
    } else if (piece === "|") {
      const [start, end] = groups.at(-1)!;
      tail.next.push(end);
      start.next.push(tail = node());
    } else if (piece === ")") {
      last = groups.pop()!;
      tail.next.push(tail = last[1]);
    } else {
      const [start, end] = last, after = node();
      if (piece !== "?") end.next.push(start);
      if (piece !== "+") start.next.push(after);
      end.next.push(after);
      last = [start, tail = after];
    }
  }
  tail.next.push(groups[0][1]);
  return groups[0];
}
