/** `value` if it is a whole number of at least `least`, or Infinity; else a RangeError naming it. */
export function wholeNumber(name: string, value: number, least: number): number {
  if ((Number.isInteger(value) || value === Infinity) && value >= least) return value;
  throw new RangeError(`${name} must be a whole number of at least ${least}; got ${String(value)}`);
}

/** `value` if it is a number of milliseconds from 0 to Infinity; else a RangeError naming it. */
export function duration(name: string, value: number): number {
  if (typeof value === "number" && value >= 0) return value;
  throw new RangeError(`${name} must be 0 or more milliseconds; got ${String(value)}`);
}

/** `value` if it is among `allowed`; else a RangeError that lists them. */
export function oneOf<T extends string>(name: string, value: string, allowed: readonly T[]): T {
  if (allowed.includes(value as T)) return value as T;
  throw new RangeError(
    `${name} must be one of ${allowed.join(", ")}; got ${JSON.stringify(value)}`,
  );
}

/** Throws a RangeError unless `mode` is permission bits: "755" or 755.5 would give some other mode. */
export function checkMode(mode: number): void {
  if (Number.isInteger(mode) && mode >= 0 && mode <= 0o7777) return;
  throw new RangeError(`mode must be a number from 0 to 0o7777; got ${JSON.stringify(mode)}`);
}

/** Throws a TypeError that names the first option that is set, and that `owner` does not have. */
export function checkOptionNames(owner: string, options: object, known: readonly string[]): void {
  if (typeof options !== "object" || options === null) {
    throw new TypeError(`The options of ${owner} are an object; got ${String(options)}`);
  }
  const isUnknown = ([name, value]: [string, unknown]) =>
    value !== undefined && !known.includes(name);
  const [unknown] = Object.entries(options).find(isUnknown) ?? [];
  if (unknown === undefined) return;
  throw new TypeError(
    `${owner} has no option ${JSON.stringify(unknown)}; it has ${known.join(", ")}`,
  );
}
