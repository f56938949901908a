import { oneOf, wholeNumber } from "../sys/validate.ts";
import { fieldSplitter, splitNumbered, type Splitter } from "./split.ts";

/** The record that the loop is at. */
export interface AwkRecord {
  /** All of it: awk's `$0`. */
  readonly text: string;
  /** Its number, from 1: awk's `NR`. */
  readonly number: number;
  /** Its fields, split when first asked for. `fields[0]` is awk's `$1`. */
  readonly fields: readonly string[];
  /** Skips the remaining rules for this record. */
  next(): void;
  /** Skips the remaining rules and records. `after` still runs. */
  exit(): void;
}

/** Picks records: by number, by a match in their text, or by a predicate. */
export type AwkTest<State> = number | RegExp | ((record: AwkRecord, state: State) => boolean);

/** What a rule does. `awk` waits for a promise that it returns; any other result is ignored. */
export type AwkAction<State> = (record: AwkRecord, state: State) => unknown;

/** Runs for the records that `when` picks, or for all without it. */
export interface AwkWhen<State> {
  /** Which records. */
  readonly when?: AwkTest<State>;
  /** What to do with each. */
  readonly run: AwkAction<State>;
}

/** Runs from a record that `from` picks to the next that `to` picks, as often as that happens. */
export interface AwkRange<State> {
  /** Opens the range. */
  readonly from: AwkTest<State>;
  /** Closes it. Only where both ends are included can this be the record that opened it. */
  readonly to: AwkTest<State>;
  /**
   * Which of the two end records belong to the range. Default `"both"`. With `"from"`, the record
   * that closes one range may open the next.
   */
  readonly include?: "both" | "from" | "to" | "neither";
  /** What to do with each record in it. */
  readonly run: AwkAction<State>;
}

/** Runs if no rule has run for this record since the last `else`, or since the first rule. */
export interface AwkElse<State> {
  /** What to do then. */
  readonly else: AwkAction<State>;
}

/** One rule of an `AwkProgram`. */
export type AwkRule<State> = AwkWhen<State> | AwkRange<State> | AwkElse<State>;

/** What `awk` runs. */
export interface AwkProgram<State extends object, Result = State> {
  /** An object for the rules to change. Default `{}`. */
  readonly state?: State;
  /** Makes a record's `fields`. Default: the words between white space. */
  readonly split?: Splitter;
  /** Tried in order on every record; each that applies runs. */
  readonly rules: readonly AwkRule<State>[];
  /** Runs last, with the number of records read, and gives the result. Default: the state. */
  readonly after?: (state: State, count: number) => Result;
}

/**
 * Runs `program` over `records`, awaiting the records and any action that returns a promise.
 *
 * @throws {TypeError} If a rule is malformed.
 * @throws {FieldError} If `program.split` refuses a record.
 * @example
 * ```ts
 * import { awk, readLines } from "underfoot/text";
 *
 * await awk(readLines("logs/app.log"), {
 *   rules: [{ when: /^stop/, run: ({ number }) => console.log(`line ${number}`) }], // => line 2
 * });
 * ```
 */
export async function awk<State extends object, Result = State>(
  records: Iterable<string> | AsyncIterable<string>,
  program: AwkProgram<State, Result>,
): Promise<Awaited<Result>> {
  const loop = new Loop(records, program);
  for await (const text of records) {
    for (let waiting = loop.start(text); waiting; waiting = loop.resume()) await waiting;
    if (loop.exited) break;
  }
  return await loop.finish();
}

/**
 * The synchronous form of `awk`.
 *
 * @throws {TypeError} If a rule is malformed, or an action returns a promise.
 * @throws {FieldError} If `program.split` refuses a record.
 * @example
 * ```ts
 * import { awkSync } from "underfoot/text";
 *
 * const { sum } = awkSync(["a 1", "b 2"], {
 *   state: { sum: 0 },
 *   rules: [{ run: ({ fields }, state) => state.sum += Number(fields[1]) }],
 * });
 * console.log(`sum ${sum}`); // => sum 3
 * ```
 */
export function awkSync<State extends object, Result = State>(
  records: Iterable<string>,
  program: AwkProgram<State, Result>,
): Result {
  const loop = new Loop(records, program);
  for (const text of records) {
    if (loop.start(text)) throw new TypeError("An action returned a promise; use awk, not awkSync");
    if (loop.exited) break;
  }
  return loop.finish();
}

type Test<State> = (record: AwkRecord, state: State) => boolean;

/** A rule without `applies` is an `else`. */
interface CompiledRule<State> {
  readonly applies: Test<State> | undefined;
  readonly action: AwkAction<State>;
}

class Loop<State extends object, Result> {
  exited = false;
  readonly split: Splitter;
  readonly #program: AwkProgram<State, Result>;
  readonly #state: State;
  readonly #rules: CompiledRule<State>[];
  #record: AwkRecord | undefined;
  #nextRule = 0;
  #anyRan = false;

  constructor(records: unknown, program: AwkProgram<State, Result>) {
    if (typeof records === "string") {
      throw new TypeError("awk takes records, such as readLines(path), and not a string");
    }
    this.#program = program;
    this.#state = program.state ?? {} as State;
    this.#rules = program.rules.map(compileRule);
    this.split = program.split ?? fieldSplitter();
  }

  /** Runs the rules on the next record, as `resume` does. */
  start(text: string): PromiseLike<unknown> | undefined {
    if (typeof text !== "string") throw new TypeError(`A record is a string; got ${typeof text}`);
    this.#record = new CurrentRecord(text, (this.#record?.number ?? 0) + 1, this);
    this.#nextRule = 0;
    this.#anyRan = false;
    return this.resume();
  }

  /** Runs the remaining rules, up to an action that has to be waited for. */
  resume(): PromiseLike<unknown> | undefined {
    while (this.#nextRule < this.#rules.length) {
      const { applies, action } = this.#rules[this.#nextRule++];
      const runs = applies ? applies(this.#record!, this.#state) : !this.#anyRan;
      this.#anyRan = applies !== undefined && (this.#anyRan || runs);
      if (!runs) continue;
      const result = action(this.#record!, this.#state) as PromiseLike<unknown> | undefined;
      if (typeof result?.then === "function") return result;
    }
  }

  skipRules(exit: boolean): void {
    this.#nextRule = this.#rules.length;
    this.exited ||= exit;
  }

  finish(): Result {
    const { after } = this.#program;
    return after ? after(this.#state, this.#record?.number ?? 0) : this.#state as unknown as Result;
  }
}

type Control = Pick<Loop<object, unknown>, "split" | "skipRules">;

class CurrentRecord implements AwkRecord {
  readonly text: string;
  readonly number: number;
  readonly #loop: Control;
  #fields: string[] | undefined;
  // Arrows, so that an action can destructure them from the record.
  readonly next = (): void => this.#loop.skipRules(false);
  readonly exit = (): void => this.#loop.skipRules(true);

  constructor(text: string, number: number, loop: Control) {
    this.text = text;
    this.number = number;
    this.#loop = loop;
  }

  get fields(): readonly string[] {
    return this.#fields ??= splitNumbered(this.#loop.split, this.text, this.number);
  }
}

function compileRule<State>(rule: AwkRule<State>, index: number): CompiledRule<State> {
  const action = "else" in rule ? rule.else : rule.run;
  if (typeof action !== "function") throw new TypeError(`Rule ${index + 1} has no run or else`);
  if ("else" in rule) return { applies: undefined, action };
  if ("from" in rule || "to" in rule) return { applies: rangeOf(rule as AwkRange<State>), action };
  return { applies: rule.when === undefined ? (): boolean => true : testOf(rule.when), action };
}

function testOf<State>(test: AwkTest<State>): Test<State> {
  if (typeof test === "function") return test;
  if (test instanceof RegExp) return ({ text }: AwkRecord): boolean => text.search(test) >= 0;
  if (typeof test !== "number") {
    throw new TypeError(`A test is a record number, a RegExp or a function; got ${String(test)}`);
  }
  wholeNumber("A record number", test, 1);
  return ({ number }: AwkRecord): boolean => number === test;
}

function rangeOf<State>({ from, to, include = "both" }: AwkRange<State>): Test<State> {
  oneOf("include", include, ["both", "from", "to", "neither"]);
  const opens = testOf(from), isTo = testOf(to);
  // A number that has already passed closes the range too; else it would never end.
  const closes = typeof to === "number" ? ({ number }: AwkRecord): boolean => number >= to : isTo;
  let inside = false;
  return (record: AwkRecord, state: State): boolean => {
    if (inside) {
      if (!closes(record, state)) return true;
      inside = false;
      // Where only the first end is included, the record that closes one range may open the next.
      if (include !== "from") return include !== "neither";
    }
    if (!opens(record, state)) return false;
    inside = include !== "both" || !closes(record, state);
    return include === "both" || include === "from";
  };
}
