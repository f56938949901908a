// The client. `connect` finds a Route to the server, asking the portmapper if it must. A Client
// encodes each call and hands it to its CallTable, which matches replies, resends and times out.
// Below that a Channel carries whole messages: datagrams, records on a stream, or calls in memory.
// A streamed list bypasses both, on a connection of its own (reply-stream.ts).

import { checkPort, checkSocketPath, reachableHost, resolveHost } from "./address.ts";
import { type Channel, type ChannelEvents, connectionClosed, streamChannel } from "./channel.ts";
import type { CallArguments, ClientOptions, RpcClient } from "./client-types.ts";
import {
  type ClientSettings,
  clientSettings,
  dialedRoute,
  openClient,
  type Route,
  socketRoute,
} from "./client.ts";
import { type ByteStream, toByteStream } from "./duplex.ts";
import { causedBy } from "./errors.ts";
import type { RpcBackend } from "./backend.ts";
import { withDeadline } from "./deadline.ts";
import { findPort } from "./port-lookup.ts";
import { PORTMAPPER_PORT } from "./portmap-protocol.ts";
import { defineProgram, type Procedures, type Program, type ResultOf } from "./program.ts";
import type { RpcServer } from "./server-types.ts";

/** A client of `program`. Looks the host and the port up, and on TCP connects, within `timeout`. */
export async function connect<P extends Procedures>(
  backend: RpcBackend,
  program: Program<P>,
  options: ClientOptions = {},
): Promise<RpcClient<P>> {
  defineProgram(program);
  const settings = clientSettings(backend, options);
  const { port, portmapperPort = PORTMAPPER_PORT } = options;
  if (port !== undefined && options.path === undefined) checkPort("port", port, 1);
  checkPort("portmapperPort", portmapperPort, 1);
  return await withDeadline(backend.clock, settings.timeout, options.signal, async (signal) => {
    const direct = directRoute(backend, options, settings);
    if (direct) return await openClient(backend, program, direct, settings, signal);
    let failure: unknown;
    for (const named of await resolveHost(backend, options.host ?? "127.0.0.1", signal)) {
      // Replies to a call sent to a wildcard address come from loopback.
      const address = reachableHost(named);
      try {
        const portmapper = { host: address, port: portmapperPort };
        const found = port ??
          await findPort(backend, program, settings.transport, portmapper, signal, settings);
        const route = socketRoute(backend, { host: address, port: found }, settings);
        return await openClient(backend, program, route, settings, signal);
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
  backend: RpcBackend,
  program: Program<P>,
  name: Name,
  ...[args, options = {}]: CallArguments<P[Name], ClientOptions>
): Promise<ResultOf<P[Name]>> {
  const started = backend.clock.monotonic();
  const client = await connect(backend, program as Program, options);
  try {
    const timeout = Math.max(client.timeout - (backend.clock.monotonic() - started), 0);
    return await client.call(name, args, { timeout, signal: options.signal }) as ResultOf<P[Name]>;
  } finally {
    client.close();
  }
}

function directRoute(
  backend: RpcBackend,
  options: ClientOptions,
  settings: ClientSettings,
): Route | undefined {
  const { path, stream, server } = options;
  // The address of a server on a Unix socket has an empty host and port 0 beside its path.
  const socket = path === undefined
    ? options.host ?? options.port ?? options.transport
    : options.host || options.port || options.transport;
  if ([path, stream, server, socket].filter((way: unknown) => way !== undefined).length > 1) {
    throw new TypeError("Give only one of path, stream, server, and host, port or transport");
  }
  if (path !== undefined) return unixRoute(backend, checkSocketPath(path), settings);
  if (stream) return streamRoute(toByteStream(stream), settings);
  if (server) return { open: (events) => Promise.resolve(memoryChannel(server, events)) };
}

function unixRoute({ net }: RpcBackend, path: string, settings: ClientSettings): Route {
  const dial = (signal: AbortSignal): Promise<ByteStream> =>
    net.connectUnix(path, signal).catch((error: unknown): never => {
      signal.throwIfAborted();
      throw causedBy("RPC_CANTSEND", error);
    });
  return dialedRoute(dial, settings);
}

/** The route over a stream that cannot be opened a second time. */
function streamRoute(stream: ByteStream, { maxMessageSize }: ClientSettings): Route {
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
