// Writes positions in pattern trees in the form of src/sys/rule-format.ts, so that names can be
// tested as bytes, on any thread.

import { encodeName, hasEscapedBytes } from "../sys/names.ts";
import * as F from "../sys/rule-format.ts";
import { hasChildren, type Position, rankAt, type Rule, type Step } from "./pattern-tree.ts";
import { literalOf, parseName, type Token } from "./syntax.ts";

/** The scanner has a bit for each step, and this much room. */
const MAX_STEPS = 32, MAX_WORDS = 32 * 1024;
const SIMPLE = /^[\w.*~#-]*$/, STAR = 0x2a;

const compiled = /* @__PURE__ */ new WeakMap<Step, Int32Array>();

/**
 * The table for what is wanted, excluded and ignored in one directory, unless it is too large. A
 * scanner hands back a name that is ignored by a rule whose key `mayBeKept` accepts. That is asked
 * once for each step.
 */
export function ruleTable(
  wanted: Position,
  excluded: Position,
  ignored: Position,
  mayBeKept?: (key: string) => boolean,
): Int32Array | undefined {
  const steps = [...wanted, ...excluded, ...ignored];
  if (steps.length > MAX_STEPS || steps.some((step: Step) => step.unless)) return undefined;
  const parts = steps.map((step: Step): Int32Array => {
    if (!compiled.has(step)) {
      compiled.set(step, compileStep(step, ignored.includes(step) ? mayBeKept : undefined));
    }
    return compiled.get(step)!;
  });
  const size = parts.reduce((sum: number, part: Int32Array) => sum + 1 + part.length, 0);
  if (size > MAX_WORDS) return undefined;
  const table = new Int32Array(size);
  parts.reduce((at: number, part: Int32Array, index: number): number => {
    const isExcluded = index < wanted.length + excluded.length;
    table[at] = index < wanted.length ? F.WANTED : isExcluded ? F.EXCLUDED : F.IGNORED;
    table.set(part, at + 1);
    return at + 1 + part.length;
  }, 0);
  return table;
}

function compileStep(step: Step, mayBeKept?: (key: string) => boolean): Int32Array {
  const buckets = 2 << 32 - Math.clz32((step.named?.size ?? 0) + step.rules.length);
  const repeats = step.repeats ? step.repeats === "all" ? F.REPEATS_ALL : F.REPEATS_UNDOTTED : 0;
  const words: number[] = new Array(5 + buckets).fill(0);
  words.splice(1, 4, repeats, step.fileRank, step.directoryRank, buckets - 1);
  /** Begins a rule, and returns where its flags are. */
  const begin = (key: string, after: Step): number => {
    const head = 5 + (hashOf(key) & buckets - 1), next = words[head];
    words[head] = words.length;
    const isUnsure = (after.fileRank > 0 || after.directoryRank > 0) && mayBeKept?.(key);
    const flags = (hasChildren(after) ? F.RULE_CONTINUES : 0) | (isUnsure ? F.RULE_INEXACT : 0);
    return words.push(next, rankAt(after, false), rankAt(after, true), flags, 0) - 2;
  };
  const end = (flagsAt: number): void => {
    for (let at = flagsAt + 2; at < words.length; at++) {
      if (words[at] === F.OP_SET) at += 8;
      else if (words[at] !== F.OP_STAR) words[flagsAt + 1] |= 1 << words[at];
    }
    words.push(F.OP_END);
  };
  step.named?.forEach((after: Step, name: string): void => {
    const flagsAt = begin(name, after);
    addText(words, name);
    end(flagsAt);
  });
  for (const rule of step.rules) {
    const flagsAt = begin(rule.key, rule.step);
    words[flagsAt] |= addOps(words, rule);
    end(flagsAt);
  }
  words[0] = words.length;
  return new Int32Array(words);
}

/** Adds the ops of a rule, and returns its flags. */
function addOps(words: number[], { pattern, dialect }: Rule): number {
  const { dot, caseInsensitive, tool } = dialect;
  if (pattern !== undefined && !caseInsensitive && SIMPLE.test(pattern)) {
    for (let i = 0; i < pattern.length; i++) {
      const code = pattern.charCodeAt(i);
      words.push(code === STAR ? F.OP_STAR : code);
    }
    return dot || pattern[0] === "." ? 0 : F.RULE_UNDOTTED;
  }
  const tokens = pattern === undefined ? undefined : parseName(pattern, dialect);
  // git matches bytes; the others match characters, so an escaped byte has no exact rule.
  const matchesBytes = tool === "git";
  if (!tokens || tokens.some(isGroup) || (!matchesBytes && hasEscapedBytes(pattern!))) {
    words.push(F.OP_STAR);
    return F.RULE_INEXACT;
  }
  let flags = dot || literalOf(tokens.slice(0, 1)) === "." ? 0 : F.RULE_UNDOTTED;
  for (const token of tokens) {
    if (token.kind !== "character") words.push(F.OP_STAR);
    else if (token.literal && !(caseInsensitive && /[^ -@[-`{-~]/.test(token.literal))) {
      addText(words, token.literal);
    } else {
      words.push(F.OP_SET, ...byteSet(token.source, caseInsensitive));
      if (!matchesBytes) flags |= F.RULE_ASCII;
    }
  }
  return flags;
}

function isGroup(token: Token): boolean {
  return "choices" in token;
}

let everyByte: string | undefined;

/** A bit for each byte that the RegExp `source` matches. */
function byteSet(source: string, caseInsensitive: boolean): number[] {
  everyByte ??= String.fromCharCode(
    ...Array.from({ length: 256 }, (_, byte: number) => byte < 0x80 ? byte : 0xdc00 + byte),
  );
  const set = [0, 0, 0, 0, 0, 0, 0, 0];
  for (
    const { index } of everyByte.matchAll(new RegExp(source, caseInsensitive ? "gisu" : "gsu"))
  ) {
    set[index >> 5] |= 1 << (index & 31);
  }
  return set;
}

function addText(words: number[], text: string): void {
  if (/[^ -~]/.test(text)) return encodeName(text).forEach((byte: number) => words.push(byte));
  for (let i = 0; i < text.length; i++) words.push(text.charCodeAt(i));
}

/** Ignores ASCII case. The scanner hashes names in the same way. */
function hashOf(key: string): number {
  const bytes: number[] = [];
  let hash = 0;
  addText(bytes, key);
  for (let i = 0; i < bytes.length; i++) hash = Math.imul(hash, 31) + (bytes[i] | 32) | 0;
  return hash;
}

/** A table by last byte of a file's name: 0 if no such file matches. Undefined if unknown. */
export function endingsOf(position: Position): Uint8Array | undefined {
  const endings = new Uint8Array(256).fill(1, 0x80);
  const allow = (text: string): number => endings[Math.min(text.at(-1)!.charCodeAt(0), 0x80)] = 1;
  for (const { fileRank, repeats, named, rules } of position) {
    if (repeats !== undefined && fileRank !== 0) return undefined;
    for (const name of named?.keys() ?? []) allow(name);
    for (const { step, pattern, dialect } of rules) {
      if (step.fileRank === 0) continue;
      if (!/\w$/.test(pattern ?? "") || dialect.caseInsensitive) return undefined;
      allow(pattern!);
    }
  }
  return endings;
}
