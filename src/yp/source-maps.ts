// The maps of a master: those of its source files, those given in memory, and those made of others.

import { toPath } from "../sys/path.ts";
import { TimeSlicer } from "../sys/time-slicer.ts";
import { wholeNumber } from "../sys/validate.ts";
import type { WatchBackend } from "../watch/backend.ts";
import { checkArgument, type CopiedServeOptions } from "./arguments.ts";
import { netids, reverseNetgroups, withoutSystemAccounts } from "./derived-maps.ts";
import { YpBadArgumentsError } from "./errors.ts";
import {
  isSecret,
  type MapProvider,
  type Maps,
  type Problems,
  RowTable,
  type StoredMap,
} from "./map-store.ts";
import { SourceDirectory } from "./source-directory.ts";
import type { Source } from "./source-file.ts";

const ACCOUNT_FILES = ["passwd", "group", "shadow"];

/** How to make one map. */
interface Recipe {
  readonly name: string;
  /** The map is made again only when one of these has changed. */
  readonly inputs: readonly Source[];
  /** It then yields to a map of its name, and shares the protection of its inputs. */
  readonly isDerived?: boolean;
  /** The rows, or nothing if there would be too many. */
  make(): RowTable | Promise<RowTable | undefined>;
}

/** What a server adds to its options. */
export interface SourceSettings {
  /** Whether it listens on loopback only. */
  readonly isLocal: boolean;
  readonly maxProblems: number;
  readonly signal: AbortSignal;
}

/** The provider of a master. */
export class SourceMaps implements MapProvider {
  readonly #backend: WatchBackend;
  readonly #options: CopiedServeOptions;
  readonly #minId: number;
  readonly #directory: SourceDirectory | undefined;
  readonly #given: Recipe[];
  /** What each map's rows were made of. */
  readonly #inputs = new WeakMap<RowTable, readonly Source["maps"][]>();
  /** The last order number of each name, which outlasts the map's removal. */
  readonly #orders = new Map<string, number>();

  constructor(backend: WatchBackend, options: CopiedServeOptions, settings: SourceSettings) {
    const { directory, maps = {}, include = [], protect = [] } = options;
    const { isLocal: servesPrivate, maxProblems, signal } = settings;
    const selection = { named: [...include, ...protect], protect, servesPrivate, maxProblems };
    this.#backend = backend;
    this.#options = options;
    this.#minId = wholeNumber("minId", options.minId ?? 0, 0);
    this.#directory = directory === undefined
      ? undefined
      : new SourceDirectory(backend, toPath(directory), selection, signal);
    this.#given = Object.entries(maps).map(([name, rows]): Recipe => {
      return { name, inputs: [], make: (): RowTable => tableOf(name, rows) };
    });
  }

  async update(old: Maps | undefined, { warnings, errors }: Problems): Promise<Maps> {
    const sources = await this.#directory?.read({ warnings, errors }) ?? new Map<string, Source>();
    const { include = [], protect = [] } = this.#options, maps = new Map<string, StoredMap>();
    for (const map of old || errors.length > 0 ? [] : include) {
      if (sources.has(map)) continue;
      errors.push(new YpBadArgumentsError({ map, detail: "there is no such file to include" }));
    }
    const { recipes, twice } = firstOfEachName(this.#recipes(sources));
    for (const { name, inputs, isDerived, make } of recipes) {
      const before = old?.get(name), made = before && this.#inputs.get(before.rows);
      const isTwice = twice.has(name);
      if (isTwice) {
        errors.push(new YpBadArgumentsError({ map: name, detail: "the map is given twice" }));
      }
      const isSame = made?.length === inputs.length && inputs.every((s, i) => s.maps === made[i]);
      if (isTwice || isSame) {
        if (before) maps.set(name, before);
        continue;
      }
      const rows = await make();
      if (rows === undefined) {
        warnings.push(`${name} is not served: the groups are nested too deeply`);
        continue;
      }
      const inherits = isDerived &&
        inputs.some((input) => [...input.maps.keys()].some((from) => maps.get(from)?.isProtected));
      maps.set(name, {
        rows,
        order: this.#orderOf(name, rows, inputs),
        master: rows.metadata.get("YP_MASTER_NAME") ?? this.#options.master ??
          this.#backend.process.hostname() ?? "localhost",
        isProtected: inherits || protect.includes(name) || isSecret(name, rows),
      });
      this.#inputs.set(rows, inputs.map((input: Source) => input.maps));
    }
    const { path } = sources.get("passwd") ?? {};
    if (maps.get("passwd.byname")?.rows.keys.length === 0 && path && this.#minId > 0) {
      warnings.push(`${path}: no user has an id of ${this.#minId} or more`);
    }
    return maps;
  }

  async watch(reload: () => Promise<unknown>): Promise<void> {
    if (this.#options.watch ?? true) await this.#directory?.watch(reload);
  }

  #recipes(sources: ReadonlyMap<string, Source>): Recipe[] {
    const slicer = new TimeSlicer(this.#backend.clock), recipes: Recipe[] = [];
    const from = (...files: string[]): Source[] => files.flatMap((file) => sources.get(file) ?? []);
    const tablesOf = (file: string): RowTable[] => [...sources.get(file)?.maps.values() ?? []];
    for (const [file, { maps }] of sources) {
      const isFiltered = this.#minId > 0 && ACCOUNT_FILES.includes(file);
      const inputs = isFiltered && file === "shadow" ? from(file, "passwd") : from(file);
      // The file netid is only a part of its map.
      for (const [name, rows] of file === "netid" ? [] : maps) {
        const filter = () => withoutSystemAccounts(file, rows, tablesOf, this.#minId, slicer);
        recipes.push({ name, inputs, make: isFiltered ? filter : (): RowTable => rows });
      }
    }
    recipes.push(...this.#given);
    for (const part of sources.has("netgroup") ? ["host", "user"] as const : []) {
      const make = () => reverseNetgroups(tablesOf("netgroup")[0], part, slicer);
      recipes.push({ name: `netgroup.by${part}`, inputs: from("netgroup"), isDerived: true, make });
    }
    if (from("passwd", "netid").length > 0) {
      const make = () => netids(tablesOf, this.#options.domain, slicer);
      const inputs = from("passwd", "group", "hosts", "netid");
      recipes.push({ name: "netid.byname", inputs, isDerived: true, make });
    }
    return recipes;
  }

  /** Slaves copy a map only if its number has risen, even if an old file was put back. */
  #orderOf(name: string, rows: RowTable, inputs: readonly Source[]): number {
    const now = Math.floor(this.#backend.clock.now() / 1000), last = this.#orders.get(name);
    const times = inputs.map(({ info }): number => Number((info.mtimeNs ?? 0n) / 1_000_000_000n));
    const time = times.length > 0 ? Math.max(...times) : now;
    const own = Number(rows.metadata.get("YP_LAST_MODIFIED") ?? time) >>> 0;
    const order = last === undefined || own > last ? own : Math.max(now, last + 1);
    this.#orders.set(name, order);
    return order;
  }
}

/** One recipe for each name, and the names that are given twice. Derived maps come last, and yield. */
function firstOfEachName(all: readonly Recipe[]): { recipes: Recipe[]; twice: Set<string> } {
  const byName = new Map<string, Recipe>(), twice = new Set<string>();
  for (const recipe of all) {
    if (!byName.has(recipe.name)) byName.set(recipe.name, recipe);
    else if (!recipe.isDerived) twice.add(recipe.name);
  }
  return { recipes: [...byName.values()], twice };
}

function tableOf(map: string, given: readonly (readonly [string, string])[]): RowTable {
  checkArgument("map", map, { map });
  const rows = new RowTable();
  for (const [key, value] of given) {
    checkArgument("key", key, { map, key });
    rows.set(key, value);
  }
  return rows;
}
