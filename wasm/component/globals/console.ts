import { encodeName } from "../../../src/sys/names.ts";
import { write } from "../terminal.ts";
import { inspect } from "./inspect.ts";

type Print = (...values: unknown[]) => void;

const plain = (value: unknown): string => typeof value === "string" ? value : inspect(value);
const numeric = (convert: (text: string) => number) => (value: unknown): string =>
  inspect(typeof value === "bigint" ? value : convert(String(value)));

const SPECIFIERS: Readonly<Record<string, (value: unknown) => string>> = {
  s: plain,
  d: numeric(Number),
  i: numeric(parseInt),
  f: numeric(parseFloat),
  j: (value: unknown): string => JSON.stringify(value),
  o: inspect,
  O: inspect,
  c: (): string => "",
};

function format(values: unknown[]): string {
  const [first, ...rest] = values;
  if (typeof first !== "string" || rest.length === 0) return values.map(plain).join(" ");
  const filled = first.replace(/%([sdifjoOc%])/g, (whole: string, letter: string): string => {
    if (letter === "%") return "%";
    return rest.length > 0 ? SPECIFIERS[letter](rest.shift()) : whole;
  });
  return [filled, ...rest.map(plain)].join(" ");
}

const log: Print = (...values: unknown[]): void => write(1, encodeName(format(values) + "\n"));
const error: Print = (...values: unknown[]): void => write(2, encodeName(format(values) + "\n"));

/** The global `console`. */
export const console: Readonly<Record<string, Print>> = {
  log,
  info: log,
  debug: log,
  dir: (value: unknown): void => log(inspect(value)),
  table: (value: unknown): void => log(value),
  error,
  warn: error,
  assert(holds: unknown, ...values: unknown[]): void {
    if (!holds) error(`Assertion failed${values.length > 0 ? ":" : ""}`, ...values);
  },
};
