import { checkCodec, checkUint, type Codec, type Infer } from "./xdr/codec.ts";
import type { ListCodec } from "./xdr/sequences.ts";

/** One remote procedure. Several arguments are a struct. */
export interface Procedure {
  /** Its number within the program. */
  readonly number: number;
  /** The codec of its argument. */
  readonly args: Codec<unknown>;
  /** The codec of its result. */
  readonly result: Codec<unknown>;
}

/** Procedures by name. */
export type Procedures = Readonly<Record<string, Procedure>>;

/** What names one version of a program on the wire. */
export interface ProgramId {
  /** The program number. 0x20000000 to 0x3fffffff are free for local use. */
  readonly number: number;
  /** The version number. */
  readonly version: number;
}

/** One version of a program, which types both its clients and its handlers. */
export interface Program<P extends Procedures = Procedures> extends ProgramId {
  /** Its procedures. Servers answer the null procedure, number 0, without being told. */
  readonly procedures: P;
}

/** The type of a procedure's argument. */
export type ArgsOf<P extends Procedure> = Infer<P["args"]>;

/** The type of a procedure's result. */
export type ResultOf<P extends Procedure> = Infer<P["result"]>;

/** The type of the items of a procedure that returns an `xdr.list`. */
export type ItemOf<P extends Procedure> = P["result"] extends ListCodec<infer T> ? T : never;

/**
 * Checks a program's definition and returns it with its types inferred.
 *
 * @throws {RangeError} If a number is out of range, or two procedures have the same.
 * @throws {TypeError} If an argument or result is not a codec.
 * @example
 * ```ts
 * import { defineProgram, xdr } from "underfoot/rpc";
 *
 * const clock = defineProgram({
 *   number: 0x2000_0001,
 *   version: 1,
 *   procedures: { now: { number: 1, args: xdr.void, result: xdr.uint } },
 * });
 * console.log(clock.procedures.now.number); // => 1
 * ```
 */
export function defineProgram<P extends Procedures>(program: Program<P>): Program<P> {
  checkUint("the program number", program.number);
  checkUint("the version", program.version);
  const taken = new Map<number, string>();
  for (const [name, { number, args, result }] of Object.entries(program.procedures)) {
    checkUint(`the number of ${name}`, number);
    checkCodec(`the argument of ${name}`, args);
    checkCodec(`the result of ${name}`, result);
    if (taken.has(number)) {
      throw new RangeError(`${taken.get(number)} and ${name} both have the number ${number}`);
    }
    taken.set(number, name);
  }
  return program;
}

/** The procedure called `name`; else a RangeError that lists those there are. */
export function procedureOf({ procedures }: Program, name: string): Procedure {
  if (Object.hasOwn(procedures, name)) return procedures[name];
  const known = Object.keys(procedures).join(", ") || "none";
  throw new RangeError(`The program has no procedure ${JSON.stringify(name)}; it has ${known}`);
}
