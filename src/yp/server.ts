import { createServer } from "../rpc/server.ts";
import type { NetworkBackend } from "../sys/net.ts";
import type { PathLike } from "../sys/path.ts";
import { checkArgument, formatServer, toText } from "./arguments.ts";
import { YpBadArgumentsError } from "./errors.ts";
import { handlersFor } from "./handlers.ts";
import { readMapFiles } from "./map-files.ts";
import { type MapSource, StoredMap } from "./map-store.ts";
import { YPSERV } from "./protocol.ts";

const LOOPBACK_OF: Readonly<Record<string, string>> = { "0.0.0.0": "127.0.0.1", "::": "::1" };

/** The rows of a map: an object, a `Map`, or any other pairs of key and value. */
export type YpMapData =
  | Readonly<Record<string, string | Uint8Array>>
  | Iterable<readonly [key: string | Uint8Array, value: string | Uint8Array]>;

/** Options of `serveYp`, which needs `maps`, `directory` or both. */
export interface ServeYpOptions {
  /** The domain to serve. */
  readonly domain: string;
  /** Maps by their full names, such as `passwd.byname`. They are copied at the start. */
  readonly maps?: Readonly<Record<string, YpMapData>>;
  /**
   * A directory of text files, read at the start: `passwd`, `group`, `shadow`, `hosts` and `aliases`
   * in their usual forms, and any other in the form of makedbm's input, as the map of its name.
   */
  readonly directory?: PathLike;
  /** The address to listen on. Default 127.0.0.1. */
  readonly host?: string;
  /** The port, for both UDP and TCP. Default: any free one. */
  readonly port?: number;
  /** Register with this machine's rpcbind until closed. Default false. */
  readonly register?: boolean;
  /** The master server that the maps name. Default: this machine's name. */
  readonly master?: string;
  /** Maps to serve only to reserved ports, besides shadow and its like. */
  readonly protect?: readonly string[];
}

/** A running NIS server. It keeps the process alive until it is closed. */
export interface YpServer extends AsyncDisposable {
  /** The domain it serves. */
  readonly domain: string;
  /** The address it listens on. */
  readonly host: string;
  /** Its port, for both UDP and TCP. */
  readonly port: number;
  /** `host:port`, as the `servers` of a client on this machine takes it. */
  readonly address: string;
  /** The names of its maps. */
  readonly maps: readonly string[];
  /** Resolves once it has been closed. */
  readonly closed: Promise<void>;
  /** Unregisters and stops. */
  close(): Promise<void>;
}

/** Serves read-only maps over UDP and TCP. */
export async function serveYp(backend: NetworkBackend, options: ServeYpOptions): Promise<YpServer> {
  const { domain } = options;
  checkArgument("domain", domain, { domain });
  const maps = loadMaps(backend, options);
  // Every call only reads, so one that comes again is simply answered again.
  const server = createServer(backend, { duplicateCacheSize: 0 });
  await server.register(YPSERV, handlersFor(domain, maps));
  const close = (): Promise<void> => server.close();
  try {
    const { host, port } = await server.listen({
      host: options.host,
      port: options.port,
      portmapper: options.register,
    });
    const address = formatServer({ host: LOOPBACK_OF[host] ?? host, port }), { closed } = server;
    const names = [...maps.keys()];
    return {
      domain,
      host,
      port,
      address,
      maps: names,
      closed,
      close,
      [Symbol.asyncDispose]: close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

function loadMaps(backend: NetworkBackend, options: ServeYpOptions): Map<string, StoredMap> {
  const { domain, directory, maps, protect = [] } = options;
  if (directory === undefined && maps === undefined) {
    throw new YpBadArgumentsError({ domain, detail: "give maps or a directory to serve" });
  }
  const order = Math.floor(backend.clock.now() / 1000);
  const sources: MapSource[] = [
    ...directory === undefined ? [] : readMapFiles(backend, directory),
    ...Object.entries(maps ?? {}).map(([name, data]) => ({
      name,
      rows: rowsOf(name, data),
      order,
    })),
  ];
  const master = options.master ?? backend.process.hostname() ?? "localhost";
  const stored = new Map<string, StoredMap>();
  for (const source of sources) {
    const map = source.name;
    if (stored.has(map)) throw new YpBadArgumentsError({ map, detail: "the map is given twice" });
    stored.set(map, new StoredMap(source, master, protect.includes(map)));
  }
  // A misspelt name would leave a map open that was meant to be protected.
  const map = protect.find((name: string): boolean => !stored.has(name));
  if (map === undefined) return stored;
  throw new YpBadArgumentsError({ map, detail: "there is no such map to protect" });
}

function* rowsOf(map: string, data: YpMapData): Generator<[string, string]> {
  const malformed = { map, detail: "a map is an object, or pairs of key and value" };
  if (typeof data !== "object" || data === null) throw new YpBadArgumentsError(malformed);
  for (const row of Symbol.iterator in data ? data : Object.entries(data)) {
    if (!Array.isArray(row)) throw new YpBadArgumentsError(malformed);
    const key = toText("key", row[0], { map });
    yield [key, toText("value", row[1], { map, key })];
  }
}
