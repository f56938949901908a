// The tests of an entry's times.

import type { Entry } from "../../dir/entry.ts";
import type { Predicate } from "../../dir/predicates.ts";
import { floorTo } from "../../sys/file-info.ts";
import type { Primary } from "./expression.ts";
import type { Scope } from "./scope.ts";
import { fieldReader, parseNumber, referenceInfo, required } from "./values.ts";

const FIELDS: Readonly<Record<string, "atimeNs" | "birthtimeNs" | "ctimeNs" | "mtimeNs">> = {
  a: "atimeNs",
  B: "birthtimeNs",
  c: "ctimeNs",
  m: "mtimeNs",
};
const MINUTE = 60_000, DAY = 24 * 60 * MINUTE;
const AMOUNT = /^\+?(\d+(?:\.\d*)?|\.\d+)$/;

/** `-mtime`, `-mmin`, `-newer`, their kin for the other times, and `-used`. */
export async function compileTimeTest(primary: Primary, scope: Scope): Promise<Predicate> {
  const { name, args: [value] } = primary;
  if (name === "-used") return usedTest(primary, scope);
  if (!name.includes("newer")) return ageTest(primary, scope);
  // -anewer is -neweram, and -newer is -newermm.
  const [ours = "m", theirs = "m"] = name.replace(/-|newer/g, "");
  const reference = theirs === "t"
    ? (await import("./dates.ts")).parseDate(value, scope.backend.clock.now())
    : required(referenceInfo(primary, scope), FIELDS[theirs], name);
  const timeOf = fieldReader(primary, FIELDS[ours], scope);
  return (entry: Entry): boolean => timeOf(entry) > reference;
}

/** GNU rounds an age down to whole days, but up to whole minutes. */
function ageTest(primary: Primary, scope: Scope): Predicate {
  const [sign, digits] = parseNumber(primary, AMOUNT, "-7 or +30"), count = Number(digits);
  const timeOf = fieldReader(primary, FIELDS[primary.name[1]], scope);
  const unit = primary.name.endsWith("time") ? DAY : MINUTE;
  const oldest = (unit === DAY ? count + 1 : count) * unit;
  let now = scope.backend.clock.now();
  if (primary.settings?.has("-daystart")) now = new Date(now).setHours(0, 0, 0, 0) + DAY;
  return (entry: Entry): boolean => {
    // `now` is in whole milliseconds, so a file of this same millisecond is not from the future.
    const age = now - Number(floorTo(1_000_000n, timeOf(entry)));
    if (sign === 0) return age >= oldest - unit && age < oldest;
    return sign > 0 ? age >= oldest : age < count * unit;
  };
}

/** As in GNU find, it is false for a file that was not read since it changed. */
function usedTest(primary: Primary, scope: Scope): Predicate {
  const [sign, digits] = parseNumber(primary, AMOUNT, "-7 or +30"), count = Number(digits);
  const accessed = fieldReader(primary, "atimeNs", scope);
  const changed = fieldReader(primary, "ctimeNs", scope);
  return (entry: Entry): boolean => {
    const days = Number(accessed(entry) - changed(entry)) / (DAY * 1e6);
    if (days < 0) return false;
    return sign === 0 ? days >= count - 1 && days < count : Math.sign(days - count) === sign;
  };
}
