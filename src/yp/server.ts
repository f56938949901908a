import { createServer } from "../rpc/server.ts";
import type { NetworkBackend } from "../sys/net.ts";
import type { YpServer } from "./api.ts";
import { type CopiedServeOptions, formatServer } from "./arguments.ts";
import { YpBadArgumentsError } from "./errors.ts";
import { readMapFiles } from "./map-files.ts";
import { handlersFor, type MapSource, StoredMap } from "./map-store.ts";
import { YPSERV } from "./protocol.ts";

const LOOPBACK_OF: Readonly<Record<string, string>> = { "0.0.0.0": "127.0.0.1", "::": "::1" };

/** Serves read-only maps over UDP and TCP. */
export async function serveYp(
  backend: NetworkBackend,
  options: CopiedServeOptions,
): Promise<YpServer> {
  const { domain } = options;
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

function loadMaps(backend: NetworkBackend, options: CopiedServeOptions): Map<string, StoredMap> {
  const { domain, directory, maps, protect = [] } = options;
  if (directory === undefined && maps === undefined) {
    throw new YpBadArgumentsError({ domain, detail: "give maps or a directory to serve" });
  }
  const order = Math.floor(backend.clock.now() / 1000);
  const sources: MapSource[] = [
    ...directory === undefined ? [] : readMapFiles(backend, directory),
    ...Object.entries(maps ?? {}).map(([name, rows]) => ({
      name,
      rows,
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
