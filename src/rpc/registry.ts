import { oneOf } from "../sys/validate.ts";
import type { CallContext } from "./handlers.ts";
import {
  defineProgram,
  type Procedure,
  procedureOf,
  type Program,
  type ProgramId,
} from "./program.ts";
import type { RegisterOptions } from "./server-types.ts";

/** A procedure with its handler. */
export interface BoundProcedure {
  readonly procedure: Procedure;
  readonly handler: (args: unknown, call: CallContext) => unknown;
}

/** One version of a program, being served. */
export interface Service extends ProgramId {
  readonly procedures: ReadonlyMap<number, BoundProcedure>;
  readonly needsAuthSys: boolean;
}

/** The programs a server has. */
export class Registry {
  readonly #programs = new Map<number, Map<number, Service>>();

  add(program: Program, handlers: object, { auth = "none" }: RegisterOptions): void {
    const { number, version } = defineProgram(program);
    const needsAuthSys = oneOf("auth", auth, ["none", "sys"]) === "sys";
    if (this.find(number, version)) {
      throw new RangeError(`Version ${version} of program ${number} is registered already`);
    }
    const versions = this.#programs.get(number) ?? new Map<number, Service>();
    versions.set(version, {
      number,
      version,
      needsAuthSys,
      procedures: bindProcedures(program, handlers),
    });
    this.#programs.set(number, versions);
  }

  /** False if it was not there. */
  remove({ number, version }: ProgramId): boolean {
    const versions = this.#programs.get(number);
    if (!versions?.delete(version)) return false;
    if (versions.size === 0) this.#programs.delete(number);
    return true;
  }

  find(program: number, version: number): Service | undefined {
    return this.#programs.get(program)?.get(version);
  }

  versionsOf(program: number): number[] {
    return [...this.#programs.get(program)?.keys() ?? []];
  }

  all(): Service[] {
    return [...this.#programs.values()].flatMap((versions) => [...versions.values()]);
  }
}

function bindProcedures(program: Program, handlers: object): Map<number, BoundProcedure> {
  if (typeof handlers !== "object" || handlers === null) {
    throw new TypeError("handlers must be an object with a function for each procedure");
  }
  // In a literal, a name that is no procedure is a typo. An instance may have fields of its own.
  if (Object.getPrototypeOf(handlers) === Object.prototype) {
    for (const name of Object.keys(handlers)) procedureOf(program, name);
  }
  const procedures = new Map<number, BoundProcedure>();
  for (const [name, procedure] of Object.entries(program.procedures)) {
    const handler = (handlers as Record<string, unknown>)[name];
    if (handler === undefined || handler === ({} as Record<string, unknown>)[name]) continue;
    if (typeof handler !== "function") throw new TypeError(`The handler ${name} is not a function`);
    procedures.set(procedure.number, { procedure, handler: handler.bind(handlers) });
  }
  return procedures;
}
