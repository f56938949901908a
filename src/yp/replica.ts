// The maps of a replica: those of the server that it follows, copied as ypxfr does.

import { sleep } from "../sys/clock.ts";
import { SysError } from "../sys/errors.ts";
import { toPath } from "../sys/path.ts";
import { TimeSlicer } from "../sys/time-slicer.ts";
import { duration } from "../sys/validate.ts";
import { checkArgument, type CopiedServeOptions, parseServer } from "./arguments.ts";
import type { ServerBackend } from "./backend.ts";
import { Binder } from "./binder.ts";
import { DEFAULT_TIMEOUT } from "./client.ts";
import type { Connection, Query } from "./connection.ts";
import { YpBadDatabaseError, YpCommunicationError, YpError, YpMapError } from "./errors.ts";
import { statusError } from "./failures.ts";
import {
  isSecret,
  type MapProvider,
  type Maps,
  MAX_MAP_SIZE,
  type Problems,
  RowTable,
  type StoredMap,
} from "./map-store.ts";
import { type MapRequest, type Reply, Status } from "./protocol.ts";
import { ReplicaFile } from "./replica-file.ts";
import type { Attempt, Request } from "./request.ts";
import { transfer } from "./transfer.ts";

const POLL_INTERVAL = 15_000;
/** The metadata that a transfer leaves out, and that has no procedure of its own. */
const FLAGS = ["YP_SECURE", "YP_INTERDOMAIN"];
/** What a row adds to a transfer, besides its key and value. */
const ROW_OVERHEAD = 16;

/** The provider of a replica. */
export class Replica implements MapProvider {
  readonly domain: string;
  /** Maps to copy at the next update, whatever their order numbers. */
  readonly forced = new Set<string>();
  readonly #backend: ServerBackend;
  readonly #options: CopiedServeOptions;
  readonly #interval: number;
  readonly #signal: AbortSignal;
  readonly #master: string;
  readonly #binder: Binder;
  readonly #file: ReplicaFile | undefined;
  #hasAsked = false;
  #isUnsaved = false;

  constructor(backend: ServerBackend, options: CopiedServeOptions, signal: AbortSignal) {
    const { domain, directory, follow, pollInterval = POLL_INTERVAL } = options;
    this.domain = domain;
    this.#backend = backend;
    this.#options = options;
    this.#interval = duration("pollInterval", pollInterval);
    this.#signal = signal;
    const server = parseServer(follow!);
    this.#master = server.host;
    this.#binder = new Binder(backend, domain, { servers: [server] });
    this.#file = directory === undefined
      ? undefined
      : new ReplicaFile(backend, toPath(directory), domain);
    signal.addEventListener("abort", (): void => this.#binder.close());
  }

  async update(old: Maps | undefined, problems: Problems): Promise<Maps> {
    const saved = old ? undefined : this.#file?.read(problems.warnings);
    if (saved && (this.#options.protect ?? []).every((name: string) => saved.has(name))) {
      return new Map([...saved].map(([name, map]) => [name, this.#guarded(name, map)]));
    }
    this.#hasAsked = true;
    const { status, value: names } = await this.#call<string[]>("maps");
    if (status !== Status.TRUE) throw statusError(status, { domain: this.domain });
    // ypinit empties the master before it builds the maps again.
    if (names.length === 0) {
      throw new YpBadDatabaseError({ detail: `${this.#options.follow} has no maps` });
    }
    const maps = new Map<string, StoredMap>();
    let isDown = false;
    for (const name of new Set(names.sort())) {
      let map = old?.get(name);
      try {
        if (!isDown) map = await this.#copy(name, map);
      } catch (error) {
        if (!(error instanceof YpError) || this.#signal.aborted) throw error;
        isDown = error instanceof YpCommunicationError;
        if (error instanceof YpMapError) {
          problems.warnings.push(
            `${name}: not copied: ${this.#options.follow} lists it but ` +
              "refuses it; a protected map takes the privilege to use a port below 1024",
          );
          if (map?.isProtected === false) map = { ...map, isProtected: true };
        } else if (old || isDown) problems.errors.push(error);
        // One faulty map must not keep the others from being served.
        else problems.warnings.push(`${name}: not copied: ${error.detail ?? error.reason}`);
      }
      if (map) maps.set(name, map);
    }
    const isChanged = maps.size !== old?.size || [...maps].some(([n, map]) => map !== old.get(n));
    // A first copy with a map missing would later be taken for the whole.
    if (old || problems.errors.length === 0) await this.#save(maps, isChanged, problems);
    return maps;
  }

  async watch(reload: () => Promise<unknown>): Promise<void> {
    if (!this.#hasAsked) await reload();
    for (;; await reload()) await sleep(this.#backend.clock, this.#interval, this.#signal);
  }

  /** The master's map, which is `old` if that is still the same. */
  async #copy(name: string, old: StoredMap | undefined): Promise<StoredMap> {
    checkArgument("map", name, { map: name });
    const isForced = this.forced.delete(name), { order, isProtected } = await this.#describe(name);
    // A lower number counts too: the master may have been restored from a backup.
    if (old && order === old.order && !isForced) {
      const map = this.#guarded(name, { ...old, isProtected });
      return map.isProtected === old.isProtected ? old : map;
    }
    // A connection remembers which maps are protected, and this one may no longer be.
    if (old?.isProtected) this.#binder.unbind();
    const rows = await this.#rows(name);
    // A map need not name a master.
    const master = (await this.#call<string>("master", name)).value || this.#master;
    for (const flag of FLAGS) {
      const { status, value } = await this.#call<string>("match", name, flag);
      if (status === Status.TRUE) rows.set(flag, value);
      else if (status !== Status.NOKEY) throw statusError(status, { map: name });
    }
    // If the map changed meanwhile, the earlier number has it copied again.
    return this.#guarded(name, { ...await this.#describe(name), rows, order, master });
  }

  #guarded(name: string, map: StoredMap): StoredMap {
    const isNamed = this.#options.protect?.includes(name) ?? false;
    return { ...map, isProtected: map.isProtected || isNamed || isSecret(name, map.rows) };
  }

  /** A map is protected if the master gave it only to a reserved port. */
  async #describe(map: string): Promise<{ order: number; isProtected: boolean }> {
    const { status, value, isProtected } = await this.#call<number>("order", map);
    if (status !== Status.TRUE) throw statusError(status, { map });
    return { order: value, isProtected };
  }

  async #rows(map: string): Promise<RowTable> {
    const { clock } = this.#backend, rows = new RowTable(), slicer = new TimeSlicer(clock);
    let size = 0;
    for await (const batch of transfer(clock, this.#binder, this.#request(map), true)) {
      await slicer.forEach(batch, ([key, value]): void => {
        size += key.length + value.length + ROW_OVERHEAD;
        // No call can ask for an empty key, and ypxfr leaves it out too.
        if (key !== "") rows.set(key, value);
      });
      if (size <= MAX_MAP_SIZE) continue;
      throw new YpBadDatabaseError({ map, detail: `it is larger than ${MAX_MAP_SIZE} bytes` });
    }
    return rows;
  }

  #call<T>(name: Query, map?: string, key?: string): Promise<Reply<T> & { isProtected: boolean }> {
    const request = this.#request(map), args = { domain: this.domain, map, key } as MapRequest;
    return this.#binder.run(request, async (server: Connection, attempt: Attempt) => {
      const reply = await server.ask(name, args, attempt) as Reply<T>;
      return { ...reply, isProtected: server.isProtected(args.map) };
    });
  }

  #request(map: string | undefined): Request {
    const timeout = DEFAULT_TIMEOUT, deadline = this.#backend.clock.monotonic() + timeout;
    return { about: { domain: this.domain, map }, timeout, deadline, signal: this.#signal };
  }

  /** New maps are served even if they cannot be stored; the next update then tries again. */
  async #save(maps: Maps, isChanged: boolean, { warnings, errors }: Problems): Promise<void> {
    if (this.#file === undefined) return;
    warnings.push(...this.#file.warningsFor(maps));
    if (!(this.#isUnsaved ||= isChanged)) return;
    try {
      await this.#file.write(maps);
      this.#isUnsaved = false;
    } catch (error) {
      if (!(error instanceof SysError)) throw error;
      errors.push(error);
    }
  }
}
