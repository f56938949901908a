// The embedded server. map-files.ts reads a directory in the formats of map-formats.ts,
// derived-maps.ts adds the maps that are made of others, and map-store.ts answers from them,
// to the hosts that securenets.ts allows.

import { isLoopback, resolveHost } from "../rpc/address.ts";
import type { Caller } from "../rpc/handlers.ts";
import { servePortmapper } from "../rpc/portmap-server.ts";
import type { RpcServer } from "../rpc/server-types.ts";
import { createServer } from "../rpc/server.ts";
import { hasCode, SysError } from "../sys/errors.ts";
import type { NetworkBackend } from "../sys/net.ts";
import { joinPath, toPath } from "../sys/path.ts";
import { wholeNumber } from "../sys/validate.ts";
import type { YpServer } from "./api.ts";
import { type CopiedServeOptions, formatServer } from "./arguments.ts";
import { deriveMaps, dropSystemAccounts } from "./derived-maps.ts";
import { YpBadArgumentsError } from "./errors.ts";
import { readMapFiles } from "./map-files.ts";
import { handlersFor, type MapSource, StoredMap } from "./map-store.ts";
import { YPSERV } from "./protocol.ts";
import { allowedBy, type HostFilter, isPresent, readSecurenets } from "./securenets.ts";

const RPCBIND_SOCKET = "/run/rpcbind.sock";
const LOOPBACK_OF: Readonly<Record<string, string>> = { "0.0.0.0": "127.0.0.1", "::": "::1" };

/** What the command adds to the options. */
export interface CommandOptions {
  /** The securenets file that the user has named. */
  readonly securenets?: string;
  /** The one to obey if the directory has none. */
  readonly systemSecurenets?: string;
  /** Called when descriptors run out. */
  readonly warn?: (message: string) => void;
}

/** Serves read-only maps over UDP and TCP. */
export async function serveYp(
  backend: NetworkBackend,
  options: CopiedServeOptions,
  command: CommandOptions = {},
): Promise<YpServer> {
  const { domain } = options, warnings: string[] = [];
  const [address] = await resolveHost(backend, options.host ?? "127.0.0.1");
  const maps = loadMaps(backend, options, isLoopback(address), warnings);
  const filter = hostFilter(backend, options, command, isLoopback(address), warnings);
  const allows = ({ remote }: Caller): boolean => !filter || filter(remote?.host ?? "");
  const portmapper = options.portmapper
    ? await startPortmapper(backend, address, allows)
    : undefined;
  // Every call only reads, so one that comes again is simply answered again.
  const server = createServer(backend, {
    duplicateCacheSize: 0,
    onError: (error) => hasCode(error, "EMFILE") && command.warn?.((error as SysError).reason),
  });
  const close = (): Promise<void> => server.close().finally(() => portmapper?.close());
  try {
    await server.register(YPSERV, handlersFor(domain, maps, allows));
    const { host, port } = await server.listen({
      host: address,
      port: options.port,
      portmapper: options.register || portmapper !== undefined,
    });
    return {
      domain,
      host,
      port,
      address: formatServer({ host: LOOPBACK_OF[host] ?? host, port }),
      maps: [...maps.keys()],
      warnings,
      closed: server.closed.then(() => portmapper?.closed),
      close,
      [Symbol.asyncDispose]: close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

/** Uses the first that exists of: `allow`, a named file, the directory's file, the system's. */
function hostFilter(
  { files }: NetworkBackend,
  { allow, directory }: CopiedServeOptions,
  { securenets: named, systemSecurenets: system }: CommandOptions,
  isLocal: boolean,
  warnings: string[],
): HostFilter | undefined {
  const own = directory === undefined ? undefined : joinPath(toPath(directory), "securenets");
  const hasOwn = own !== undefined && isPresent(files, own) !== false;
  const chosen = allow === undefined ? named : "allow";
  if (hasOwn && chosen !== undefined && chosen !== own) {
    warnings.push(`${own}: not used, since ${chosen} is`);
  }
  if (allow !== undefined) return allowedBy(allow);
  if (named !== undefined) return readSecurenets(files, named, warnings);
  const hasSystem = system !== undefined && isPresent(files, system);
  if (!isLocal && hasOwn && hasSystem) warnings.push(`${system}: not used, since ${own} is`);
  if (hasOwn || hasSystem) return readSecurenets(files, hasOwn ? own : system!, warnings);
  if (!isLocal && hasSystem === undefined) {
    warnings.push(`${system}: it is out of reach, so every host is answered`);
  }
}

async function startPortmapper(
  backend: NetworkBackend,
  host: string,
  allows: (caller: Caller) => boolean,
): Promise<RpcServer> {
  try {
    // Broadcasts ask only whether a domain is served.
    const lastForwarded = YPSERV.procedures.domainNonack.number;
    const portmapper = await servePortmapper(backend, {
      host,
      forward: (call, caller) =>
        call.program === YPSERV.number && call.procedure <= lastForwarded && allows(caller),
    });
    // Only a ypbind on this machine needs the socket, so a failure is ignored.
    await portmapper.listen({ path: RPCBIND_SOCKET, mode: 0o666 }).catch((): void => {});
    return portmapper;
  } catch (error) {
    if (!hasCode(error, "EADDRINUSE")) throw error;
    const { code, syscall, path } = error as SysError;
    throw new SysError(code, syscall, path, "A portmapper runs already; register with that one");
  }
}

function loadMaps(
  backend: NetworkBackend,
  options: CopiedServeOptions,
  isLocal: boolean,
  warnings: string[],
): Map<string, StoredMap> {
  const { domain, directory, maps, protect = [], include = [] } = options;
  if (directory === undefined && maps === undefined) {
    throw new YpBadArgumentsError({ domain, detail: "give maps or a directory to serve" });
  }
  const minId = wholeNumber("minId", options.minId ?? 0, 0);
  if (!Array.isArray(include)) {
    throw new YpBadArgumentsError({ detail: "include is a list of names" });
  }
  const selection = { named: [...include, ...protect], servesPrivate: isLocal };
  const read = directory === undefined
    ? []
    : readMapFiles(backend.files, directory, selection, warnings);
  const missing = include.find((name: string) => !read.some(({ file }) => file === name));
  if (missing !== undefined) {
    throw new YpBadArgumentsError({ map: missing, detail: "there is no such file to include" });
  }
  const derived = deriveMaps(read, domain, warnings);
  if (minId > 0) dropSystemAccounts(read, minId);

  const order = Math.floor(backend.clock.now() / 1000);
  const master = options.master ?? backend.process.hostname() ?? "localhost";
  const given = Object.entries(maps ?? {}).map(([name, rows]): MapSource => ({
    name,
    rows,
    order,
  }));
  const stored = new Map<string, StoredMap>();
  // The file netid is only a part of its map.
  for (const source of [...read.filter(({ file }) => file !== "netid"), ...given]) {
    const map = source.name;
    if (stored.has(map)) throw new YpBadArgumentsError({ map, detail: "the map is given twice" });
    stored.set(map, new StoredMap(source, master, protect.includes(map)));
  }
  for (const source of derived.filter(({ name }): boolean => !stored.has(name))) {
    const isSecret = source.sources.some((name: string) => stored.get(name)?.isProtected);
    stored.set(
      source.name,
      new StoredMap(source, master, isSecret || protect.includes(source.name)),
    );
  }
  // A misspelt name would leave a map open that was meant to be protected.
  const map = protect.find((name: string): boolean => !stored.has(name));
  if (map === undefined) return stored;
  throw new YpBadArgumentsError({ map, detail: "there is no such map to protect" });
}
