// A replica's copy on disk. It is one file, so that it is always whole and no map's name becomes a
// path. Each line is JSON: a `Header`, then for each map a `MapHeader` and its [key, value] rows.

import { makeDir } from "../files/make-dir.ts";
import { writeFileAsync } from "../files/write.ts";
import { concat } from "../sys/bytes.ts";
import { ignoring, withPath } from "../sys/errors.ts";
import { CWD } from "../sys/files.ts";
import { encodeName } from "../sys/names.ts";
import { joinPath } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";
import { readFile } from "../sys/read-file.ts";
import { reachablePath } from "../sys/real-path.ts";
import type { ThreadedBackend } from "../sys/scheduler.ts";
import { TimeSlicer } from "../sys/time-slicer.ts";
import { YpBadArgumentsError, YpBadDatabaseError } from "./errors.ts";
import { linesOf } from "./lines.ts";
import { type Maps, RowTable, type StoredMap } from "./map-store.ts";

/** It is hidden, so a master in the same directory would not serve it. */
const FILE_NAME = ".replica.jsonl";
const VERSION = 1;
const CHUNK_LENGTH = 2 ** 16;

/** Values with the types that such a line must have. */
const ANY_MAP: MapHeader = { map: "", order: 0, master: "", protected: false, rows: 0 };
const ANY_ROW: [string, string] = ["", ""];

interface Header {
  readonly version: number;
  readonly domain: string;
  readonly maps: number;
}

interface MapHeader {
  readonly map: string;
  readonly order: number;
  readonly master: string;
  readonly protected: boolean;
  readonly rows: number;
}

/** The copy of one domain in a directory. */
export class ReplicaFile {
  readonly #backend: ThreadedBackend;
  readonly #directory: string;
  readonly #path: string;
  readonly #domain: string;

  constructor(backend: ThreadedBackend, directory: string, domain: string) {
    this.#backend = backend;
    this.#directory = reachablePath(backend, directory);
    this.#path = joinPath(directory, FILE_NAME);
    this.#domain = domain;
  }

  /** Nothing if there is no copy, or a damaged one. */
  read(warnings: string[]): Maps | undefined {
    const { files } = this.#backend, path = this.#path;
    try {
      const fullPath = joinPath(this.#directory, FILE_NAME);
      const bytes = ignoring(["ENOENT"], () => readFile(files, CWD, fullPath, Infinity));
      return bytes && parseCopy(bytes, path, this.#domain);
    } catch (error) {
      if (!(error instanceof YpBadDatabaseError)) throw withPath(error, path);
      warnings.push(`${path}: it is damaged, so the maps are copied anew`);
    }
  }

  async write(maps: Maps): Promise<void> {
    const { files, clock, capabilities: { ownership } } = this.#backend;
    const stored = new Map([...maps].filter(([, map]): boolean => this.#mayStore(map)));
    const chunks: Uint8Array[] = [], path = joinPath(this.#directory, FILE_NAME);
    await new TimeSlicer(clock).forEach(formatCopy(stored, this.#domain), (text: string): void => {
      chunks.push(encodeName(text));
    });
    makeDir(files, this.#directory, { recursive: true });
    // Where modes cannot be seen, `writeFile` would overwrite the file in place.
    const target = ownership ? path : `${path}.new`;
    await writeFileAsync(this.#backend, target, concat(chunks), ownership ? { mode: 0o600 } : {});
    if (!ownership) files.rename(CWD, target, CWD, path);
  }

  /** One for each map that is left out. */
  warningsFor(maps: Maps): string[] {
    return [...maps].filter(([, map]): boolean => !this.#mayStore(map)).map(([name]): string => {
      return `${name}: kept in memory only, since ${this.#path} cannot be made private here`;
    });
  }

  /** On Windows, any user can ask the server itself for a protected map. */
  #mayStore({ isProtected }: StoredMap): boolean {
    return !isProtected || this.#backend.capabilities.ownership || IS_WINDOWS;
  }
}

/** The text of a copy, in parts. */
export function* formatCopy(maps: Maps, domain: string): Generator<string> {
  const line = (value: Header | MapHeader | string[]): string => JSON.stringify(value) + "\n";
  let text = line({ version: VERSION, domain, maps: maps.size });
  for (const [map, { rows, order, master, isProtected }] of maps) {
    const count = rows.metadata.size + rows.keys.length;
    text += line({ map, order, master, protected: isProtected, rows: count });
    for (const row of rows) {
      if ((text += line(row)).length < CHUNK_LENGTH) continue;
      yield text;
      text = "";
    }
  }
  yield text;
}

/** The maps of a copy. Damage is a `YpBadDatabaseError`. */
export function parseCopy(bytes: Uint8Array, path: string, domain: string): Maps {
  const lines = linesOf(bytes, path), maps = new Map<string, StoredMap>();
  const next = <T extends object>(like: T): T => {
    let value: T | undefined;
    try {
      value = JSON.parse(lines.next().value);
    } catch {
      // Reported below.
    }
    for (const key in like) {
      if (typeof value?.[key] !== typeof like[key]) throw new YpBadDatabaseError({ detail: path });
    }
    return value!;
  };
  const header = next({ version: VERSION }) as Header;
  // Replacing it would lose what someone else has stored.
  if (header.version !== VERSION || header.domain !== domain) {
    const whose = header.version === VERSION
      ? `of the domain ${JSON.stringify(header.domain)}`
      : "by a later version";
    throw new YpBadArgumentsError({ domain, detail: `${path} is a copy ${whose}` });
  }
  while (maps.size !== header.maps) {
    const { map, order, master, protected: isProtected, rows: count } = next(ANY_MAP);
    const rows = new RowTable();
    for (let left = count; left > 0; left--) {
      const row = next(ANY_ROW);
      rows.set(row[0], row[1]);
    }
    maps.set(map, { rows, order: order >>> 0, master, isProtected });
  }
  return maps;
}
