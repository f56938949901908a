// Seeded trees with ignore files in them.

import { link } from "./tree.ts";

const NAMES = ["a", "b", "ab", ".a", "a.o", "b.o", "é", "\udce9", "#a", "!a", "a ", "[", "A", "*"];
const PARTS = [
  ...NAMES,
  ..."* * ** ** *** ? ?? *.o a* *b [ab] [!a] [^a]* [b-a] [[:upper:]] [[:no:]] []a] [a/b]".split(
    " ",
  ),
  ..."\\#a \\!a \\* a\\ {a,b} @(a) *a*.*o *.O É B*".split(" "),
  "a\\ ",
  "",
];

export function randomRules(random) {
  const maybe = (probability, text) => random.chance(probability) ? text : "";
  const rule = () => {
    const parts = Array.from({ length: random.pick([1, 1, 2, 3]) }, () => random.pick(PARTS));
    return maybe(0.35, "!") + maybe(0.2, "/") + parts.join("/") + maybe(0.2, "/") + maybe(0.1, " ");
  };
  const end = random.pick(["\n", "\r\n"]);
  return maybe(0.3, "\ufeff") +
    Array.from({ length: 1 + random.int(random.chance(0.2) ? 30 : 6) }, rule).join(end) +
    maybe(0.7, end);
}

export function randomSpec(random, prefix: string, depth: number) {
  const spec = random.chance(0.6) ? { [`${prefix}.gitignore`]: randomRules(random) } : {};
  // Not a repository, so the rules above it still hold.
  if (depth > 0 && random.chance(0.1)) spec[`${prefix}.git/`] = "";
  for (const name of NAMES.filter(() => random.chance(0.5))) {
    if (depth < 3 && random.chance(0.3)) {
      Object.assign(spec, randomSpec(random, `${prefix}${name}/`, depth + 1));
    } else spec[prefix + name] = random.chance(0.1) ? link(".") : "";
  }
  return spec;
}
