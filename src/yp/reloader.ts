import type { Clock } from "../sys/clock.ts";
import { SysError } from "../sys/errors.ts";
import { TimeSlicer } from "../sys/time-slicer.ts";
import { YpError } from "./errors.ts";
import { type MapProvider, type Maps, type Problems, removedKeys } from "./map-store.ts";

const KEPT = " (not reloaded)";

/** An error as a line of the log. */
export function describeError(error: unknown): string {
  if (error instanceof SysError && error.path) return `${error.path}: ${error.reason}`;
  if (!(error instanceof YpError) || !error.detail) return (error as Error).message;
  return error.map === undefined ? error.detail : `${error.map}: ${error.detail}`;
}

/** Holds a server's maps, and replaces them with one reload at a time. */
export class Reloader {
  maps: Maps = new Map();
  /** Those of the last reload, its errors included. */
  warnings: readonly string[] = [];
  readonly #clock: Clock;
  readonly #provider: MapProvider;
  readonly #log: ((message: string) => void) | undefined;
  readonly #signal: AbortSignal;
  /** The last reload that was asked for, and the same while it has not begun. */
  #last: Promise<Error | undefined> = Promise.resolve(undefined);
  #waiting: Promise<Error | undefined> | undefined;
  #watching: Promise<void> | undefined;
  #hasFailed = false;

  constructor(
    clock: Clock,
    provider: MapProvider,
    log: ((message: string) => void) | undefined,
    signal: AbortSignal,
  ) {
    this.#clock = clock;
    this.#provider = provider;
    this.#log = log;
    this.#signal = signal;
  }

  /** Gets the first maps, or throws the first error. */
  async load(): Promise<void> {
    const problems: Problems = { warnings: [], errors: [] };
    this.maps = await this.#provider.update(undefined, problems);
    this.warnings = problems.warnings;
    if (problems.errors.length > 0) throw problems.errors[0];
  }

  /** Reloads from now on whenever the provider says so. */
  watch(): void {
    this.#watching = this.#provider.watch(() => this.reloadAndLog()).catch((error: unknown) => {
      this.say(`changes are no longer noticed: ${describeError(error)}`);
    });
  }

  /** Throws the first error. */
  async reload(): Promise<void> {
    const error = await this.reloadAndLog();
    if (error) throw error;
  }

  /** Gives the first error. Calls that come while a reload runs share the next one. */
  reloadAndLog(): Promise<Error | undefined> {
    return this.#waiting ??= this.#last = this.#last.then((): Promise<Error | undefined> => {
      this.#waiting = undefined;
      return this.#run();
    });
  }

  /** After the signal was aborted, resolves when nothing runs or is held any more. */
  async finished(): Promise<void> {
    await this.#watching;
    await this.#last;
  }

  async #run(): Promise<Error | undefined> {
    const problems: Problems = { warnings: [], errors: [] }, old = this.maps;
    try {
      this.#signal.throwIfAborted();
      const maps = new Map(await this.#provider.update(old, problems));
      const slicer = new TimeSlicer(this.#clock);
      for (const [name, map] of maps) {
        const rows = old.get(name)?.rows ?? map.rows;
        if (rows === map.rows) continue;
        maps.set(name, { ...map, removed: await removedKeys(rows, map.rows, slicer) });
      }
      this.maps = maps;
    } catch (error) {
      if (this.#signal.aborted) return this.#signal.reason;
      problems.errors.push(error as Error);
      // They were not looked for again.
      problems.warnings.unshift(...this.warnings.filter((line: string) => !line.endsWith(KEPT)));
    }
    this.#report(old, problems);
    return problems.errors[0];
  }

  #report(old: Maps, { warnings, errors }: Problems): void {
    const known = new Set(this.warnings), { maps } = this;
    const faults = errors.map((error: Error): string => describeError(error) + KEPT);
    this.warnings = [...new Set([...warnings, ...faults])];
    for (const warning of this.warnings) if (!known.has(warning)) this.say(warning);
    const changed = [...maps.keys()].filter((name: string) => maps.get(name) !== old.get(name));
    const removed = [...old.keys()].filter((name: string): boolean => !maps.has(name));
    if (changed.length > 0) this.say(`loaded ${changed.join(" ")}`);
    if (removed.length > 0) this.say(`no longer serving ${removed.join(" ")}`);
    if (this.#hasFailed && errors.length === 0) this.say("all maps are up to date again");
    this.#hasFailed = errors.length > 0;
  }

  /** Writes a line to the log. */
  say(message: string): void {
    try {
      if (!this.#signal.aborted) this.#log?.(message);
    } catch {
      // A log that fails must not end the reloads.
    }
  }
}
