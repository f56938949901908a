// The regular expressions of -regex, in GNU find's default (Emacs) syntax. A pattern becomes an
// automaton, not a RegExp, since backtracking takes exponential time on a pattern like \(a*\)*b.

import { escaped } from "../../pattern/char-class.ts";
import { UsageError } from "../args.ts";

/** What lies on one side of a place in the text. */
type Side = "edge" | "word" | "other";
type Assertion = (before: Side, after: Side) => boolean;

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

const WORD = "[\\p{Alphabetic}\\p{Nd}_]", IS_WORD = /* @__PURE__ */ new RegExp(WORD, "u");
const SETS: Readonly<Record<string, string>> = {
  ".": ".",
  "\\w": WORD,
  "\\W": `[^${WORD.slice(1)}`,
  "\\s": "\\s",
  "\\S": "\\S",
};
const ASSERTIONS: Readonly<Record<string, Assertion>> = {
  "\\`": (before) => before === "edge",
  "\\'": (_, after) => after === "edge",
  "\\<": (before, after) => before !== "word" && after === "word",
  "\\>": (before, after) => before === "word" && after !== "word",
  "\\b": (before, after) => (before === "word") !== (after === "word"),
  "\\B": (before, after) => (before === "word") === (after === "word"),
};
const TOKEN = /\[\^?\]?[^\]]*\]?|\\?./gsu;
/** Bounds the memory of the cached states, in nodes and transitions. */
const MAX_CACHED = 200_000;

/** A test of whether `pattern` matches the whole of a text, in time linear in the text. */
export function compileRegex(pattern: string): (text: string) => boolean {
  const [start, end] = parse(pattern);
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
    const side = IS_WORD.test(character) ? "word" : "other";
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

function parse(pattern: string): Fragment {
  let count = 0;
  const node = (fields?: Partial<Node>): Node => ({ id: count++, next: [], ...fields });
  const refuse = (problem: string): never => {
    throw new UsageError(`-regex '${pattern}': ${problem}`);
  };
  const groups: Fragment[] = [[node(), node()]];
  // `tail` is where the current alternative ends so far, and `last` is what a * would repeat.
  let tail = groups[0][0], last: Fragment | undefined;
  const append = (fields?: Partial<Node>): Fragment => {
    const start = node(), inner = node(fields), end = node();
    tail.next.push(start);
    start.next.push(inner);
    inner.next.push(end);
    tail = end;
    return [start, end];
  };

  const tokens = pattern.match(TOKEN) ?? [];
  tokens.forEach((written: string, at: number): void => {
    let token = written;
    // Anywhere else, these two are ordinary characters.
    if (token === "^" && [undefined, "\\(", "\\|"].includes(tokens[at - 1])) token = "\\`";
    if (token === "$" && [undefined, "\\)", "\\|"].includes(tokens[at + 1])) token = "\\'";

    if (last && "*+?".includes(token)) {
      const [start, end] = last, after = node();
      if (token !== "?") end.next.push(start);
      if (token !== "+") start.next.push(after);
      end.next.push(after);
      last = [start, tail = after];
    } else if (token === "\\(") {
      const start = node(), inner = node();
      tail.next.push(start);
      start.next.push(inner);
      groups.push([start, node()]);
      [tail, last] = [inner, undefined];
    } else if (token === "\\|") {
      const [start, end] = groups.at(-1)!;
      tail.next.push(end);
      start.next.push(tail = node());
      last = undefined;
    } else if (token === "\\)") {
      last = groups.length > 1 ? groups.pop()! : refuse("\\) has no matching \\(");
      tail.next.push(tail = last[1]);
    } else if (token in ASSERTIONS) {
      append({ passesIf: ASSERTIONS[token] });
      last = undefined;
    } else last = append({ takes: new RegExp(setOf(token, refuse), "su") });
  });
  if (groups.length > 1) refuse("\\( has no matching \\)");
  tail.next.push(groups[0][1]);
  return groups[0];
}

/** The characters that `token` matches, as the source of a RegExp. */
function setOf(token: string, refuse: (problem: string) => never): string {
  if (token === "\\") refuse("it ends with a backslash");
  if (/^\\[1-9]/.test(token)) refuse(`back-references such as ${token} are not supported`);
  if (token[0] !== "[") return SETS[token] ?? escaped(token.replace(/^\\/, ""));
  const negation = token[1] === "^" ? "^" : "", members = token.slice(1 + negation.length, -1);
  if (members === "" || !token.endsWith("]")) refuse("[ has no matching ]");
  // In this syntax there are no named classes, and a backslash is an ordinary member.
  const source = members.replace(/(.)(?:-(.))?/gsu, (_, low: string, high: string = low) => {
    return low.codePointAt(0)! > high.codePointAt(0)! ? "" : `${escaped(low)}-${escaped(high)}`;
  });
  return `[${negation}${source}]`;
}
