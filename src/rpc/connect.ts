import { checkPort, isIPv6, netidOf, resolveHost } from "./address.ts";
import { type Channel, type ChannelEvents, connectionClosed, streamChannel } from "./channel.ts";
import type { CallArguments, ClientOptions, RpcClient } from "./client-types.ts";
import {
  type ClientSettings,
  clientSettings,
  openClient,
  type Route,
  socketRoute,
} from "./client.ts";
import { type ByteStream, toByteStream } from "./duplex.ts";
import { causedBy, RpcError } from "./errors.ts";
import { type RpcHost, withDeadline } from "./host.ts";
import { NO_AUTH } from "./message.ts";
import { askAddress, askPort, PORTMAP, PORTMAPPER_PORT, RPCBIND } from "./portmap-protocol.ts";
import {
  defineProgram,
  type Procedures,
  type Program,
  type ProgramId,
  type ResultOf,
} from "./program.ts";
import type { RpcServer } from "./server-types.ts";

/** Replies to a call sent to a wildcard address come from loopback. */
const THIS_HOST: Readonly<Record<string, string>> = { "0.0.0.0": "127.0.0.1", "::": "::1" };

/** A client of `program`. Looks the host and the port up, and on TCP connects, within `timeout`. */
export async function connect<P extends Procedures>(
  host: RpcHost,
  program: Program<P>,
  options: ClientOptions = {},
): Promise<RpcClient<P>> {
  defineProgram(program);
  const settings = clientSettings(host, options);
  const { port, portmapperPort = PORTMAPPER_PORT } = options;
  if (port !== undefined) checkPort("port", port, 1);
  checkPort("portmapperPort", portmapperPort, 1);
  return await withDeadline(host.clock, settings.timeout, options.signal, async (signal) => {
    const direct = directRoute(options, settings);
    if (direct) return await openClient(host, program, direct, settings, signal);
    let failure: unknown;
    for (const named of await resolveHost(host, options.host ?? "127.0.0.1", signal)) {
      const address = THIS_HOST[named] ?? named;
      try {
        const portmapper = { host: address, port: portmapperPort };
        const found = port ?? await lookUpPort(host, program, portmapper, settings, signal);
        const route = socketRoute(host, { host: address, port: found }, settings);
        return await openClient(host, program, route, settings, signal);
      } catch (error) {
        if (signal.aborted) throw error;
        failure ??= error;
      }
    }
    throw failure;
  });
}

/** Connects, makes one call and closes, all within one `timeout`. */
export async function callOnce<P extends Procedures, Name extends keyof P & string>(
  host: RpcHost,
  program: Program<P>,
  name: Name,
  ...[args, options = {}]: CallArguments<P[Name], ClientOptions>
): Promise<ResultOf<P[Name]>> {
  const started = host.clock.monotonic();
  const client = await connect(host, program as Program, options);
  try {
    const timeout = Math.max(client.timeout - (host.clock.monotonic() - started), 0);
    return await client.call(name, args, { timeout, signal: options.signal }) as ResultOf<P[Name]>;
  } finally {
    client.close();
  }
}

/** Asks version 2 of the portmapper, or for IPv6, which that cannot describe, version 3. */
async function lookUpPort(
  host: RpcHost,
  program: ProgramId,
  portmapper: { host: string; port: number },
  wanted: ClientSettings,
  signal: AbortSignal,
): Promise<number> {
  const { transport } = wanted;
  const settings = { ...wanted, credentials: NO_AUTH, reservedPort: false, timeout: Infinity };
  const route = socketRoute(host, portmapper, settings);
  let client: { close(): void } | undefined, port: number | undefined;
  try {
    if (isIPv6(portmapper.host)) {
      const rpcbind = client = await openClient(host, RPCBIND, route, settings, signal);
      const netid = netidOf(transport, portmapper.host);
      port = (await askAddress(rpcbind, program, netid, { signal }))?.port;
    } else {
      const portmap = client = await openClient(host, PORTMAP, route, settings, signal);
      port = await askPort(portmap, program, transport, { signal });
    }
  } catch (error) {
    throw error instanceof RpcError ? causedBy("RPC_PMAPFAILURE", error) : error;
  } finally {
    client?.close();
  }
  if (port) return port;
  throw new RpcError("RPC_PROGNOTREGISTERED");
}

function directRoute(options: ClientOptions, settings: ClientSettings): Route | undefined {
  const { stream, server } = options;
  const socket = options.host ?? options.port ?? options.transport;
  if ([stream, server, socket].filter((way: unknown) => way !== undefined).length > 1) {
    throw new TypeError("Give only one of stream, server, and host, port or transport");
  }
  if (stream) return streamRoute(toByteStream(stream), settings);
  if (server) return { open: (events) => Promise.resolve(memoryChannel(server, events)) };
}

/** The route over a stream that cannot be opened a second time. */
export function streamRoute(stream: ByteStream, { maxMessageSize }: ClientSettings): Route {
  let used = false;
  return {
    open(events: ChannelEvents): Promise<Channel> {
      if (used) return Promise.reject(connectionClosed());
      used = true;
      return Promise.resolve(streamChannel(stream, maxMessageSize, events));
    },
  };
}

function memoryChannel(server: RpcServer, events: ChannelEvents): Channel {
  if (typeof server.handle !== "function") throw new TypeError("server must be an RpcServer");
  const deliver = (reply: Uint8Array | undefined): void => reply && events.onMessage(reply);
  const fail = (error: unknown): void => events.onError(causedBy("RPC_CANTSEND", error), false);
  return {
    congested: false,
    send: (message: Uint8Array): void => void server.handle(message).then(deliver, fail),
    close(): void {},
  };
}
