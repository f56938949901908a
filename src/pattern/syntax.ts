import { characterAt, escaped, NO_CHARACTER, parseClass } from "./char-class.ts";
import { checkNesting, type Dialect, type Tool } from "./dialect.ts";

/** One element of the pattern for a name. */
export type Token = Character | Group | { readonly kind: "star" };

/** Matches one character. */
export interface Character {
  readonly kind: "character";
  /** As a RegExp with the `s` and `u` flags. */
  readonly source: string;
  /** The character itself, unless this is `?` or a class. */
  readonly literal?: string;
}

/** A choice. `"not ahead"` matches the empty string where none of the choices begins. */
export interface Group {
  readonly kind: "?" | "*" | "+" | "@" | "!" | "not ahead";
  readonly choices: Token[][];
}

/** A group that is still being read. */
interface OpenGroup {
  readonly opener: string;
  readonly choices: Token[][];
}

const STAR: Token = { kind: "star" };
const ANY: Token = { kind: "character", source: "." };
const NOTHING: Token = { kind: "character", source: NO_CHARACTER };

/** The tokens of a pattern for one name. It is read once, without going back. */
export function parseName(pattern: string, { tool, extended }: Dialect): Token[] {
  const stack: OpenGroup[] = [{ opener: "", choices: [[]] }];
  const add = (token: Token): void => {
    const tokens = stack.at(-1)!.choices.at(-1)!;
    if (token !== STAR || tokens.at(-1) !== STAR) tokens.push(token);
  };
  const hasBraces = tool === "bash" || tool === "std";
  // Inside a group, bash pairs plain parentheses up too, and takes them as text.
  const nests = (opener: string): boolean => tool === "bash" && opener.endsWith("(");

  for (let at = 0; at < pattern.length;) {
    const { opener, choices } = stack.at(-1)!;
    let text = characterAt(pattern, at);
    if (text === "\\") text += characterAt(pattern, at + 1);
    else if (extended && pattern[at + 1] === "(" && "?*+@!".includes(text)) text += "(";
    const set = text === "[" ? parseClass(pattern, at, tool) : undefined;
    at = set?.end ?? at + text.length;

    if (set !== undefined) add({ kind: "character", source: set.source });
    else if (text === "[" || text === "\\") {
      if (tool === "std") return literals(pattern);
      add(tool === "git" || (tool === "fnmatch" && text === "\\") ? NOTHING : literal(text));
    } else if (text[0] === "\\") add(literal(text.slice(1)));
    else if (text[1] === "(" || (text === "{" && hasBraces) || (text === "(" && nests(opener))) {
      checkNesting(pattern, stack.length);
      stack.push({ opener: text, choices: [[]] });
    } else if (opener !== "" && text === separatorOf(opener)) choices.push([]);
    else if (opener !== "" && text === (opener === "{" ? "}" : ")")) {
      closed(stack.pop()!, tool).forEach(add);
    } else add(text === "*" ? STAR : text === "?" ? ANY : literal(text));
  }
  if (stack.length > 1 && tool === "std") return literals(pattern);
  while (stack.length > 1) asText(stack.pop()!).forEach(add);
  return stack[0].choices[0];
}

/** The name that `tokens` spell, if they hold no wildcard. */
export function literalOf(tokens: readonly Token[]): string | undefined {
  let name = "";
  for (const token of tokens) {
    if (token.kind !== "character" || token.literal === undefined) return undefined;
    name += token.literal;
  }
  return name;
}

function closed(group: OpenGroup, tool: Tool): Token[] {
  const { opener, choices } = group;
  // @std/path reads !(a) as "anything that does not start with a", and scripts rely on it.
  if (opener === "!(" && tool === "std") return [{ kind: "not ahead", choices }, STAR];
  if (opener === "(") return [...asText(group), literal(")")];
  if (opener !== "{") return [{ kind: opener[0] as Group["kind"], choices }];
  if (choices.length === 1 && tool === "bash") return [...asText(group), literal("}")];
  return [{ kind: "@", choices }];
}

/** What looked like a group but is not one, with its punctuation as plain characters. */
function asText({ opener, choices }: OpenGroup): Token[] {
  return choices.flatMap((choice: Token[], index: number): Token[] => {
    return [...literals(index === 0 ? opener : separatorOf(opener)), ...choice];
  });
}

function separatorOf(opener: string): string {
  return opener === "{" ? "," : "|";
}

function literal(character: string): Token {
  return { kind: "character", source: escaped(character), literal: character };
}

function literals(text: string): Token[] {
  return Array.from(text, literal);
}
