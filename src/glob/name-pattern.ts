/** A test of a name against a shell pattern of `*`, `?`, classes and escapes, as fnmatch(3) has. */
export function compileNamePattern(pattern: string): (name: string) => boolean {
  const literal = (character: string): string => `\\u{${character.codePointAt(0)!.toString(16)}}`;
  const pieces = [""];
  for (const [token] of pattern.matchAll(/\\.|\[[!^]?\]?[^\]]*\]|./gsu)) {
    if (token === "*") pieces.push("");
    else if (token === "?") pieces[pieces.length - 1] += ".";
    else if (token.length > 2 && token[0] === "[") {
      const [, negated, members] = /^\[([!^]?)(.+)\]$/su.exec(token)!;
      const escaped = members.replace(/[^-]/gu, literal);
      pieces[pieces.length - 1] += `[${negated ? "^" : ""}${escaped}]`;
    } else pieces[pieces.length - 1] += literal(token.replace(/^\\(?=.)/su, ""));
  }
  // Each middle piece takes its first match and is never tried again, which keeps this linear.
  const middle = pieces.slice(1, -1).map((piece, i) => `(?=(.*?${piece}))\\${i + 1}`).join("");
  const tail = pieces.length > 1 ? `.*${pieces[pieces.length - 1]}` : "";
  const regex = new RegExp(`^${pieces[0]}${middle}${tail}$`, "su");
  return (name: string): boolean => regex.test(name);
}
