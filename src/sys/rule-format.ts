// The binary form of name patterns, in 32-bit words. src/pattern/rule-table.ts writes it, and the
// scanner (ffi/linux/walk/assembly) reads it, so this file must stay valid AssemblyScript.
//
//   table:  (role, step)...
//   step:   its length, repeats, file rank, directory rank, BUCKETS - 1, BUCKETS offsets, rule...
//   rule:   offset of the bucket's next rule or 0, file rank, directory rank, flags, needs,
//           op..., OP_END
//
// Offsets count from the start of their step. A rule's bucket is the hash of its key, which is one
// of: the whole name, the name from its last dot on, its first byte, or nothing. `needs` has bit
// `byte % 32` set for each plain byte among the ops, which rules most names out in one test.

/** What a match means. */
export const WANTED = 0, EXCLUDED = 1, IGNORED = 2;

/** Which names a `**` goes through; 0 is for a step that is no `**`. */
export const REPEATS_ALL = 1, REPEATS_UNDOTTED = 2;

/** The rule does not match a name that starts with a dot. */
export const RULE_UNDOTTED = 1;
/** Patterns go on below a directory that it matches. */
export const RULE_CONTINUES = 2;
/** Its ops match more than its pattern does. */
export const RULE_INEXACT = 4;
/** Its ops hold only for ASCII names. */
export const RULE_ASCII = 8;

/** An op below 256 is that byte. OP_SET is followed by 8 words, with a bit for each byte. */
export const OP_STAR = 256, OP_SET = 257, OP_END = 258;
