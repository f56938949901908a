// The embedded server. Its maps come from a provider: source-maps.ts makes them of a directory's
// files, and replica.ts copies them from another server. reloader.ts asks the provider again and
// swaps the maps in one step. handlers.ts answers from them, to the hosts that securenets.ts allows.

import { isLoopback, reachableHost, resolveHost } from "../rpc/address.ts";
import type { Caller } from "../rpc/handlers.ts";
import { servePortmapper } from "../rpc/portmap-server.ts";
import type { RpcServer } from "../rpc/server-types.ts";
import { createServer } from "../rpc/server.ts";
import { hasCode, SysError } from "../sys/errors.ts";
import type { NetworkBackend } from "../sys/net.ts";
import { checkBoolean } from "../files/transfer.ts";
import type { YpServer } from "./api.ts";
import { type CopiedServeOptions, formatServer } from "./arguments.ts";
import type { ServerBackend } from "./backend.ts";
import { YpBadArgumentsError, YpError } from "./errors.ts";
import { readHandlers } from "./handlers.ts";
import type { Maps, Problems } from "./map-store.ts";
import { YPSERV } from "./protocol.ts";
import { pushHandlers, UPDATING_YPSERV } from "./push.ts";
import { Reloader } from "./reloader.ts";
import { Replica } from "./replica.ts";
import { hostFilter, type SecurenetsFiles } from "./securenets.ts";
import { SourceMaps } from "./source-maps.ts";

const RPCBIND_SOCKET = "/run/rpcbind.sock";
const MAX_PROBLEMS_PER_FILE = 20;

/** What `checkSources` found. */
export interface Checked extends Problems {
  readonly maps: readonly string[];
}

/** Serves maps over UDP and TCP. */
export async function serveYp(
  backend: ServerBackend,
  options: CopiedServeOptions,
  securenets: SecurenetsFiles = {},
): Promise<YpServer> {
  checkOptions(options);
  const { domain, log } = options, stop = new AbortController(), { signal } = stop;
  const [address] = await resolveHost(backend, options.host ?? "127.0.0.1");
  const isLocal = isLoopback(address), accessWarnings: string[] = [];
  const filter = hostFilter(backend.files, options, securenets, isLocal, accessWarnings);
  const allows = ({ remote }: Caller): boolean => !filter || filter(remote?.host ?? "");
  const provider = options.follow === undefined
    ? new SourceMaps(backend, options, { isLocal, maxProblems: MAX_PROBLEMS_PER_FILE, signal })
    : new Replica(backend, options, signal);
  const reloader = new Reloader(backend.clock, provider, log, signal);
  // A call that comes again is simply answered again.
  const server = createServer(backend, {
    duplicateCacheSize: 0,
    onError: (error) => hasCode(error, "EMFILE") && log?.((error as SysError).reason),
  });
  let portmapper: RpcServer | undefined;
  const close = async (): Promise<void> => {
    stop.abort(new YpBadArgumentsError({ domain, detail: "the server is closed" }));
    await Promise.all([server.close().finally(() => portmapper?.close()), reloader.finished()]);
  };
  try {
    await reloader.load();
    const [missing] = missingProtected(options, reloader.maps);
    if (missing) throw missing;
    if (options.portmapper) portmapper = await startPortmapper(backend, address, allows);
    await server.register(UPDATING_YPSERV, {
      ...readHandlers(domain, reloader, allows),
      ...provider instanceof Replica && pushHandlers(backend, provider, reloader, allows, signal),
      async clear(_: void, { remote }: Caller): Promise<void> {
        // A call to our own address from this machine comes from that address.
        const isOwn = remote !== undefined && (isLoopback(remote.host) || remote.host === address);
        if (isOwn) await reloader.reloadAndLog();
      },
    });
    const { host, port } = await server.listen({
      host: address,
      port: options.port,
      portmapper: options.register || portmapper !== undefined,
    });
    reloader.watch();
    return {
      domain,
      host,
      port,
      address: formatServer({ host: reachableHost(host), port }),
      get maps(): string[] {
        return [...reloader.maps.keys()];
      },
      get warnings(): string[] {
        return [...reloader.warnings, ...accessWarnings];
      },
      reload: (): Promise<void> => reloader.reload(),
      closed: server.closed.then(() => portmapper?.closed),
      close,
      [Symbol.asyncDispose]: close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

/** Reads all that a server with these options would, and goes on after each error. */
export async function checkSources(
  backend: ServerBackend,
  options: CopiedServeOptions,
  securenets: SecurenetsFiles,
): Promise<Checked> {
  checkOptions(options);
  const isLocal = isLoopback((await resolveHost(backend, options.host ?? "127.0.0.1"))[0]);
  const problems: Problems = { warnings: [], errors: [] }, { signal } = new AbortController();
  const provider = new SourceMaps(backend, options, { isLocal, maxProblems: Infinity, signal });
  const maps = await provider.update(undefined, problems);
  // The map of a faulty file is missing too.
  if (problems.errors.length === 0) problems.errors.push(...missingProtected(options, maps));
  try {
    hostFilter(backend.files, options, securenets, isLocal, problems.warnings);
  } catch (error) {
    if (!(error instanceof SysError || error instanceof YpError)) throw error;
    problems.errors.push(error);
  }
  return { maps: [...maps.keys()], ...problems };
}

function checkOptions(options: CopiedServeOptions): void {
  const { domain, directory, maps, follow, include = [], log } = options;
  const refuse = (detail: string): never => {
    throw new YpBadArgumentsError({ domain, detail });
  };
  checkBoolean("watch", options.watch);
  if (log !== undefined && typeof log !== "function") refuse("log is a function");
  if (!Array.isArray(include)) refuse("include is a list of names");
  if (follow === undefined) {
    if (directory === undefined && maps === undefined) refuse("give maps or a directory to serve");
    if (options.pollInterval !== undefined) refuse("only a replica polls; name a server to follow");
    return;
  }
  for (const name of ["maps", "include", "minId", "master", "watch"] as const) {
    if (options[name] !== undefined) refuse(`${name} has no meaning for a replica`);
  }
}

/** A misspelt name would leave a map open that was meant to be protected. */
function missingProtected({ protect = [] }: CopiedServeOptions, maps: Maps): Error[] {
  return protect.filter((map: string): boolean => !maps.has(map)).map((map: string): Error => {
    return new YpBadArgumentsError({ map, detail: "there is no such map to protect" });
  });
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
