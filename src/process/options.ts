// The options of a command, and their checks.

import { decodeName } from "../sys/names.ts";
import { type PathLike, toNativePath, toPath } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";
import type { Inheritance, TerminalSize } from "../sys/process/spawn.ts";
import { duration } from "../sys/validate.ts";

/** One argument. A `file:` URL is passed as its native path, and bytes as they are. */
export type Word = string | number | bigint | URL | Uint8Array;

/** One argument, or a list of them. */
export type Argument = Word | readonly Argument[];

/** Options of `Command.with`. On a pipeline they apply to every stage. */
export interface CommandOptions {
  /** The working directory. The program's path and the files of redirects are relative to it. */
  readonly cwd?: PathLike;
  /**
   * Variables to set. A list is joined as PATH is, and `undefined` removes the variable. Removing
   * one needs `--allow-env` on Deno without FFI. On Windows names ignore case, `SystemRoot` is
   * always passed, and Node and Bun leave PATH, `TEMP` and eight more empty where they are removed.
   */
  readonly env?: Readonly<Record<string, Word | readonly Word[] | undefined>>;
  /** Pass only the variables of `env`. Default false. */
  readonly clearEnv?: boolean;
  /**
   * The child's umask. Not on Windows. `/bin/sh` and env(1) set it, so a program that is found but
   * cannot start exits with 126 or 127. With BusyBox, ps can briefly show variables with names such
   * as `a.b`.
   */
  readonly umask?: number;
  /**
   * How much to add to the child's niceness, as with `nice -n`. Not on Windows. It goes through
   * nice(1), with statuses as for `umask`. With BusyBox, a negative value that is not permitted
   * fails the command.
   */
  readonly nice?: number;
  /**
   * Run the whole pipeline in a new process group, so that a kill, timeout or abort also reaches
   * what it started. Such a job is stopped if it reads our terminal, and does not get its Ctrl-C.
   * Default false.
   *
   * Without FFI each stage gets a new session, which on Deno needs an unrestricted `--allow-run`.
   * On Windows Ctrl-C does reach it, and a kill uses taskkill on the descendants of the stages that
   * still run, as it always does for a batch file.
   */
  readonly group?: boolean;
  /**
   * End the command and its descendants with this program, however that ends, and on a timeout, an
   * abort or disposal. It can still read our terminal. Default false.
   *
   * Our end also ends what a finished command left running, after the longest `killAfter` of any.
   * Descendants are known by a variable `UNDERFOOT_JOB_...`, which even `clearEnv` keeps. Without
   * `/bin/sh`, grep, sleep or Linux's `/proc`, it is an `UnsupportedError`; Windows needs none of
   * them. Without FFI, Deno and Bun keep a Worker for it, which Deno's resource sanitizer reports.
   */
  readonly cleanup?: boolean;
  /** End the whole pipeline after this many milliseconds. */
  readonly timeout?: number;
  /** Ends the whole pipeline when aborted. */
  readonly signal?: AbortSignal;
  /** The milliseconds between SIGTERM and SIGKILL when the job is ended. Default 2,000. */
  readonly killAfter?: number;
}

/** Options after their checks. */
export interface Settings extends Omit<CommandOptions, "cwd" | "env"> {
  readonly cwd?: string;
  readonly env: ReadonlyMap<string, string | undefined>;
  readonly inherit?: Inheritance;
}

const CHECKS: { [Name in keyof CommandOptions]-?: (value: never, name: string) => unknown } = {
  cwd: (path: PathLike): string => withoutNul(toPath(path), "cwd"),
  env: variables,
  clearEnv: flag,
  umask: (mask: number, name: string): number => integerIn(name, mask, 0, 0o777),
  nice: (step: number, name: string): number => integerIn(name, step, -39, 39),
  group: flag,
  cleanup: flag,
  timeout: (time: number, name: string): number => duration(name, time),
  signal(signal: AbortSignal): AbortSignal {
    if (typeof signal?.throwIfAborted === "function") return signal;
    throw new TypeError(`signal must be an AbortSignal; got ${String(signal)}`);
  },
  killAfter: (time: number, name: string): number => duration(name, time),
};

/** `options` as settings. One that is `undefined` is left out. */
export function toSettings(options: CommandOptions): Settings {
  checkKeys("a command", options, Object.keys(CHECKS));
  const settings: Record<string, unknown> = { env: new Map() };
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined) {
      settings[name] = CHECKS[name as keyof CommandOptions](value as never, name);
    }
  }
  return settings as unknown as Settings;
}

/** The strings that `args` stand for. */
export function toWords(args: readonly Argument[]): string[] {
  return ((args as unknown[]).flat(Infinity) as Word[]).map((arg) => word(arg, "An argument"));
}

/** As `toWords`, for a program and its arguments. */
export function toArgv(args: readonly Argument[]): string[] {
  const argv = toWords(args);
  if (!argv[0]) throw new TypeError("A command needs the name of a program");
  return argv;
}

/** `size` if a terminal can have it. */
export function toSize({ rows, columns }: TerminalSize): TerminalSize {
  return {
    rows: integerIn("rows", rows, 0, 0xffff),
    columns: integerIn("columns", columns, 0, 0xffff),
  };
}

/** `value` if it is a whole number from `min` to `max`; else a RangeError naming it. */
export function integerIn(name: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new RangeError(
    `${name} must be a whole number from ${min} to ${max}; got ${String(value)}`,
  );
}

/** Refuses a misspelt option, which would otherwise run a program in a way that was not meant. */
export function checkKeys(owner: string, options: object, known: readonly string[]): void {
  if (typeof options !== "object" || options === null) {
    throw new TypeError(`The options of ${owner} are an object; got ${String(options)}`);
  }
  const extra = Object.keys(options).find((key: string) => !known.includes(key));
  if (extra === undefined) return;
  throw new TypeError(`"${extra}" is not an option of ${owner}, which has ${known.join(", ")}`);
}

/** `text`, unless it has a NUL byte, at which the system would cut it short. */
export function withoutNul(text: string, what: string): string {
  if (!text.includes("\0")) return text;
  throw new TypeError(`${what} cannot contain a NUL byte; got ${JSON.stringify(text)}`);
}

function word(value: Word, what: string): string {
  if (typeof value === "string") return withoutNul(value, what);
  if (typeof value === "bigint" || Number.isFinite(value)) return String(value);
  if (value instanceof Uint8Array) return withoutNul(decodeName(value), what);
  if (value instanceof URL) {
    return value.protocol === "file:" ? withoutNul(toNativePath(toPath(value)), what) : value.href;
  }
  throw new TypeError(`${what} is a string, a number, a URL or a Uint8Array; got ${String(value)}`);
}

function variables(env: NonNullable<CommandOptions["env"]>): Settings["env"] {
  if (typeof env !== "object" || env === null || Symbol.iterator in env) {
    throw new TypeError(`env is an object of names and values; got ${String(env)}`);
  }
  const [separator, itsName] = IS_WINDOWS ? [";", "semicolon"] : [":", "colon"];
  return new Map(
    Object.entries(env).map(([name, value]) => {
      if (!/^[^=\0]+$/.test(name)) {
        throw new TypeError(`${JSON.stringify(name)} cannot be the name of a variable`);
      }
      const what = `The value of ${name}`;
      if (!Array.isArray(value)) {
        return [name, value === undefined ? value : word(value as Word, what)];
      }
      const items = value.map((item: Word): string => word(item, what));
      const split = items.find((item: string) => item.includes(separator));
      if (split === undefined) return [name, items.join(separator)];
      throw new TypeError(
        `An item of ${name} cannot contain a ${itsName}; got ${JSON.stringify(split)}`,
      );
    }),
  );
}

/** `value` if it is true or false. */
export function flag(value: boolean, name: string): boolean {
  if (typeof value === "boolean") return value;
  throw new TypeError(`${name} must be true or false; got ${String(value)}`);
}
