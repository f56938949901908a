import { checkPattern, type Dialect } from "./dialect.ts";
import { compileTokens, type NameTest } from "./match.ts";
import { parseName } from "./syntax.ts";

const FNMATCH: Dialect = { of: "fnmatch", extended: false, dot: true, caseInsensitive: false };

/** A test of a name against a shell pattern of `*`, `?`, classes and escapes, as fnmatch(3) has. */
export function compileNamePattern(pattern: string): NameTest {
  return compileTokens(parseName(checkPattern(pattern), FNMATCH), FNMATCH);
}
