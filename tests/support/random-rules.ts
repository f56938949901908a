// Seeded trees and patterns over so few names that the patterns often match.

import type { seeded } from "./random.ts";
import { IS_WINDOWS, MAKES_SYMLINKS } from "./test.ts";
import { link, type TreeSpec } from "./tree.ts";

type Random = ReturnType<typeof seeded>;

const NAMES = ["a", "b", IS_WINDOWS ? "C" : "A", ".h", "a.ts", "b.js", "é"];
const SEGMENTS = [
  ...NAMES,
  ..."* * * ** ** ** ? *.ts .* [ab]* {a,b} {a,b/a} !(a) +(a|b) @(a|a/b) ?(a/)*".split(" "),
];
const RULES = "a b/ /a *.ts !a !a.ts !b/ a/b **/é .* !.h a/** A * !*/".split(" ");

const some = <T>(random: Random, most: number, make: () => T) =>
  Array.from({ length: 1 + random.int(most) }, make);

/** The least that git takes for a repository, in the directory with this prefix. */
export function repositorySpec(prefix: string, exclude = ""): TreeSpec {
  return {
    [`${prefix}.git/HEAD`]: "ref: refs/heads/main\n",
    [`${prefix}.git/objects/`]: "",
    [`${prefix}.git/refs/`]: "",
    [`${prefix}.git/info/exclude`]: exclude,
  };
}

/** A tree with ignore files, nested repositories and, if asked, links that make no loop. */
export function randomSpec(random: Random, links: boolean, prefix = "", depth = 0): TreeSpec {
  const spec: TreeSpec = {}, rules = () => some(random, 3, () => random.pick(RULES)).join("\n");
  if (random.chance(0.5)) spec[`${prefix}.gitignore`] = rules();
  if (random.chance(0.15)) Object.assign(spec, repositorySpec(prefix, rules()));
  const before = ["none"];
  for (const name of NAMES.filter(() => depth === 0 || random.chance(0.6))) {
    const path = prefix + name;
    if (links && MAKES_SYMLINKS && random.chance(0.15)) spec[path] = link(random.pick(before));
    else if (depth === 3 || random.chance(0.55)) spec[path] = "";
    else {Object.assign(
        spec,
        { [`${path}/`]: "" },
        randomSpec(random, links, `${path}/`, depth + 1),
      );}
    before.push(name);
  }
  return spec;
}

/** The options that `walk`, `glob` and `matcher` share. `start` can begin a pattern. */
export function randomRules(random: Random, start = [""]) {
  const pattern = () =>
    random.pick(start) + some(random, 3, () => random.pick(SEGMENTS)).join("/") +
    (random.chance(0.2) ? "/" : "");
  return {
    glob: some(random, 3, () => (random.chance(0.1) ? "!" : "") + pattern()),
    exclude: random.chance(0.4) ? pattern() : undefined,
    ignore: random.chance(0.2) ? [pattern()] : undefined,
    dot: random.chance(0.4),
    caseInsensitive: random.chance(0.2),
    gitignore: random.chance(0.5),
  };
}
