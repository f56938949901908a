import { checkPattern, type Dialect } from "./dialect.ts";
import { compileTokens, type NameTest } from "./match.ts";
import { parseName } from "./syntax.ts";

/** A test of a name against a shell pattern of `*`, `?`, classes and escapes, as fnmatch(3) has. */
export function compileNamePattern(pattern: string, caseInsensitive: boolean = false): NameTest {
  const dialect: Dialect = { tool: "fnmatch", extended: false, dot: true, caseInsensitive };
  return compileTokens(parseName(checkPattern(pattern), dialect), dialect);
}
