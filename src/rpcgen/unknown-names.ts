import type { Constants } from "./constants.ts";
import type { Expression } from "./expression.ts";
import { fullName, lookUp, shortName } from "./namespaces.ts";
import { constantsIn, type Specification, typesIn } from "./syntax.ts";
import { type Fault, isName, type Token } from "./tokens.ts";

/** A fault for each name that has no definition, at its first use. `files` gives their order. */
export function unknownNames(
  own: Specification,
  builtIn: Specification,
  constants: Constants,
  files: readonly string[],
): Fault[] {
  const ranks = new Map(files.map((file: string, index: number) => [file, index]));
  const rank = ({ at }: Fault): number => ranks.get(at.file) ?? -1;
  const faults = [...unknownTypes(own, builtIn), ...unknownConstants(own, constants)]
    .sort((a: Fault, b: Fault) => rank(a) - rank(b) || a.at.line - b.at.line);
  const seen = new Set<string>();
  return faults.filter(({ cause }: Fault) => !seen.has(cause) && seen.add(cause));
}

function* unknownTypes(own: Specification, builtIn: Specification): Generator<Fault> {
  const defined = new Set([...own.types, ...builtIn.types].map(({ name }) => name.text));
  const advise = adviser(own.types, "TYPE");
  for (const type of typesIn(own)) {
    if (type.kind !== "named" || defined.has(lookUp(type.name, defined))) continue;
    const { text } = type.name;
    yield { at: type.name, cause: `the type ${text} is not defined; ${advise(text)}` };
  }
}

function* unknownConstants(own: Specification, constants: Constants): Generator<Fault> {
  const defined = constantsIn(own), types = typesIn(own), advise = adviser(defined, "NUMBER");
  // A case may name a member of its enum without the enum's namespace.
  const members = new Set(
    types.flatMap((type) => type.kind === "enum" ? type.members : []).map(({ name }) => name.text),
  );
  const labels = types.flatMap((type) => type.kind === "union" ? type.arms : [])
    .flatMap((arm) => arm.labels).filter(({ token }) => !members.has(token.text));
  const sizes = types.flatMap((type) => "size" in type && type.size || []);
  const pending: Expression[] = [...defined.map(({ value }) => value), ...sizes, ...labels];
  const answers = new Map<string, ReturnType<Constants["definitionsOf"]>>();
  for (const { token, operands } of pending) {
    pending.push(...operands);
    const { text } = token, name = constants.fullNameOf(token);
    if (!isName(text)) continue;
    const known = answers.get(name), found = known ?? constants.definitionsOf(token);
    answers.set(name, found);
    if (found === "none") {
      yield { at: token, cause: `the constant ${text} is not defined; ${advise(text)}` };
    } else if (found === "C") {
      yield { at: token, cause: `only C can tell the value of ${text}; ${advise(text)}` };
    } else if (!known) {
      // A macro may use other names.
      for (const { value } of found) pending.push(value);
    }
  }
}

/** Says how to supply a name, given the definitions of its kind. */
function adviser(defined: readonly { name: Token }[], value: string): (text: string) => string {
  const byShortName = new Map(defined.map(({ name }) => [shortName(name.text), fullName(name)]));
  return (text: string): string => {
    const elsewhere = byShortName.get(shortName(text));
    if (elsewhere) return `did you mean ${elsewhere}?`;
    return `name the file that defines it, or give it with -D ${text}=${value}`;
  };
}
