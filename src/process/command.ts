// A command is an immutable `Spec`. To run it, plan.ts works out each stage's descriptors, the
// backend's spawner starts the stages, and an `Execution` follows them. run.ts and job.ts are the two
// ways to look at an execution: to its end, or in the background.

import { decodeName } from "../sys/names.ts";
import type { ProcessBackend } from "../sys/process/backend.ts";
import { mergeVariables } from "../sys/process/env.ts";
import type { Inheritance } from "../sys/process/spawn.ts";
import { execSpec } from "./exec.ts";
import { type Job, spawnJob, type SpawnOptions } from "./job.ts";
import { type LinesOptions, LineSplitter } from "./lines.ts";
import {
  type Argument,
  type CommandOptions,
  type Settings,
  toArgv,
  toSettings,
} from "./options.ts";
import type { Spec } from "./plan.ts";
import { type Redirects, toTargets } from "./redirect.ts";
import { maxBytesOf, type Outputs, Run, type RunOptions } from "./run.ts";
import { type CaptureResult, quoteCommand, type RunResult } from "./status.ts";

/**
 * A program with its arguments, or a pipeline. It never changes, and can be run many times.
 * Awaiting it runs nothing: call `run` or one of its kin.
 *
 * Each way to run it throws a `SysError` if it cannot start, whose `syscall` tells why: `"execve"`
 * for the program, `"chdir"` for `cwd`, and another for a redirect. All but `spawn` and `exec`
 * throw a `ProcessError` if it fails or times out, and the signal's reason if it is aborted.
 *
 * Children start with default signal actions and only the descriptors that were asked for. They
 * inherit the limit on open files, which the runtime has raised. If a Worker is terminated, its
 * commands are not reaped, and run on unless they have `cleanup`.
 *
 * Without FFI:
 *
 * - `/bin/sh` sets up bytes that are not UTF-8, `umask`, `"close"`, FIFOs, and `2: 1` into a pipe,
 *   and may drop variables with names such as `a.b`. On Windows, or if Deno may not run it, the
 *   last loses the order between the two streams, and the others are refused.
 * - The blocking forms use a Worker, which on Deno starts anew after each `await`. If it does not
 *   start, or dies, the call throws within about 30 seconds. On Node and Deno a removed working
 *   directory is ENOENT.
 */
export interface Command {
  /** This command with other options. `env` adds to the variables set before. */
  with(options: CommandOptions): Command;
  /**
   * This command with descriptors redirected. Calls apply in order, as in a shell. Within one call
   * copies are made last, so `{ 1: { file }, 2: 1 }` sends both to the file, and `{ 1: 2, 2: 1 }`
   * swaps. On a pipeline it acts like a redirect of `{ a | b; }`. Unlike a shell, it finds every
   * program before it opens any file, and never opens a file that a later redirect replaces.
   */
  redirect(redirects: Redirects): Command;
  /** A pipeline: this command's standard output is the standard input of `next`. */
  pipe(next: Command): Command;
  /** Runs it on our own standard streams, and collects what was redirected to `"pipe"`. */
  run(options?: RunOptions): Promise<RunResult>;
  /** As `run`, but blocks. */
  runSync(options?: RunOptions): RunResult;
  /** Its standard output and error as text, and its status. With `check: false`, a failure's too. */
  capture(options?: RunOptions): Promise<CaptureResult>;
  /** As `capture`, but blocks. */
  captureSync(options?: RunOptions): CaptureResult;
  /** Its standard output, with the last newline. Bytes that are not UTF-8 are as in `decodeName`. */
  text(options?: RunOptions): Promise<string>;
  /** As `text`, but blocks. */
  textSync(options?: RunOptions): string;
  /** Its standard output. */
  bytes(options?: RunOptions): Promise<Uint8Array>;
  /** As `bytes`, but blocks. */
  bytesSync(options?: RunOptions): Uint8Array;
  /** The lines of its standard output as they come. Leaving the loop early ends the command. */
  lines(options?: LinesOptions): AsyncGenerator<string, undefined>;
  /** As `lines`, but blocks. */
  linesSync(options?: LinesOptions): Generator<string, undefined>;
  /** Its standard output as it comes, in pieces of any size. Leaving early ends the command. */
  chunks(options?: RunOptions): AsyncGenerator<Uint8Array, undefined>;
  /** As `chunks`, but blocks. */
  chunksSync(options?: RunOptions): Generator<Uint8Array, undefined>;
  /** Starts it in the background. */
  spawn(options?: SpawnOptions): Job;
  /**
   * Replaces this process with the program. No `finally` block or exit handler runs. Its options
   * are set on this process, and undone if it fails.
   */
  exec(): never;
  /** The programs and arguments, quoted for bash; for logs. */
  toString(): string;
}

/** The readers of `underfoot/text` take chunks, so `lines()` offers them under this key. */
const CHUNKS = /* @__PURE__ */ Symbol.for("underfoot.chunks");

/** Makes a command of a program and its arguments. */
export type Cmd = (program: Argument, ...args: Argument[]) => Command;

/** The command that runs `args`. The backend is asked for only when it is run. */
export function newCommand(
  backend: () => ProcessBackend,
  args: readonly Argument[],
  inherit?: Inheritance,
): Command {
  const settings = { env: new Map(), inherit };
  return new SpecCommand(backend, { argv: toArgv(args), settings, redirects: [] });
}

class SpecCommand implements Command {
  readonly #backend: () => ProcessBackend;
  readonly #spec: Spec;

  constructor(backend: () => ProcessBackend, spec: Spec) {
    this.#backend = backend;
    this.#spec = spec;
  }

  with(options: CommandOptions): Command {
    return new SpecCommand(this.#backend, withSettings(this.#spec, toSettings(options)));
  }

  redirect(given: Redirects): Command {
    const redirects = [...this.#spec.redirects, toTargets(given)];
    return new SpecCommand(this.#backend, { ...this.#spec, redirects });
  }

  pipe(next: Command): Command {
    if (!(next instanceof SpecCommand)) {
      throw new TypeError(`pipe takes a command, as cmd() makes it; got ${String(next)}`);
    }
    const spec = { from: this.#spec, to: next.#spec, settings: { env: new Map() }, redirects: [] };
    return new SpecCommand(this.#backend, spec);
  }

  async run(options: RunOptions = {}): Promise<RunResult> {
    return await this.#start(options, "inherit", false).result();
  }

  runSync(options: RunOptions = {}): RunResult {
    return this.#start(options, "inherit", true).resultSync();
  }

  async capture(options: RunOptions = {}): Promise<CaptureResult> {
    return asText(await this.#start(options, "both", false).result());
  }

  captureSync(options: RunOptions = {}): CaptureResult {
    return asText(this.#start(options, "both", true).resultSync());
  }

  async text(options: RunOptions = {}): Promise<string> {
    return decodeName(await this.bytes(options));
  }

  textSync(options: RunOptions = {}): string {
    return decodeName(this.bytesSync(options));
  }

  async bytes(options: RunOptions = {}): Promise<Uint8Array> {
    return (await this.#start(options, "stdout", false).result()).output[1];
  }

  bytesSync(options: RunOptions = {}): Uint8Array {
    return this.#start(options, "stdout", true).resultSync().output[1];
  }

  lines(options: LinesOptions = {}): AsyncGenerator<string, undefined> {
    const { delimiter, ...rest } = options;
    return Object.assign(this.#lines(delimiter, rest), { [CHUNKS]: () => this.chunks(rest) });
  }

  linesSync(options: LinesOptions = {}): Generator<string, undefined> {
    const { delimiter, ...rest } = options;
    return Object.assign(this.#linesSync(delimiter, rest), {
      [CHUNKS]: () => this.chunksSync(rest),
    });
  }

  async *chunks(options: RunOptions = {}): AsyncGenerator<Uint8Array, undefined> {
    const run = this.#start(options, "stream", false);
    yield* run.chunks();
    run.toResult();
  }

  *chunksSync(options: RunOptions = {}): Generator<Uint8Array, undefined> {
    const run = this.#start(options, "stream", true);
    yield* run.chunksSync();
    run.toResult();
  }

  spawn(options: SpawnOptions = {}): Job {
    return spawnJob(this.#backend(), this.#spec, options);
  }

  exec(): never {
    return execSpec(this.#backend(), this.#spec);
  }

  toString(): string {
    return describe(this.#spec);
  }

  async *#lines(
    delimiter: string | undefined,
    options: RunOptions,
  ): AsyncGenerator<string, undefined> {
    const splitter = new LineSplitter(delimiter, maxBytesOf(options));
    const run = this.#start(options, "stream", false);
    for await (const chunk of run.chunks()) for (const line of splitter.cut(chunk)) yield line;
    yield* splitter.rest();
    run.toResult();
  }

  *#linesSync(delimiter: string | undefined, options: RunOptions): Generator<string, undefined> {
    const splitter = new LineSplitter(delimiter, maxBytesOf(options));
    const run = this.#start(options, "stream", true);
    for (const chunk of run.chunksSync()) yield* splitter.cut(chunk);
    yield* splitter.rest();
    run.toResult();
  }

  #start(options: RunOptions, outputs: Outputs, blocking: boolean): Run {
    return new Run(this.#backend(), this.#spec, options, outputs, blocking);
  }
}

function asText({ output, ...status }: RunResult): CaptureResult {
  return { stdout: decodeName(output[1]), stderr: decodeName(output[2]), ...status };
}

function withSettings(spec: Spec, added: Settings): Spec {
  const env = mergeVariables([...spec.settings.env, ...added.env]);
  const settings = { ...spec.settings, ...added, env };
  if ("argv" in spec) return { ...spec, settings };
  return {
    ...spec,
    settings,
    from: withSettings(spec.from, added),
    to: withSettings(spec.to, added),
  };
}

function describe(spec: Spec): string {
  return "argv" in spec ? quoteCommand(spec.argv) : `${describe(spec.from)} | ${describe(spec.to)}`;
}
