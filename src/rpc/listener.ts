// The sockets that one call of `listen` opens.

import { hasCode } from "../sys/errors.ts";
import type {
  Address,
  ListenTarget,
  Network,
  Socket,
  TcpConnection,
  UdpSocket,
} from "../sys/net.ts";
import { oneOf } from "../sys/validate.ts";
import { checkPort, checkSocketPath, resolveHost, type Transport, TRANSPORTS } from "./address.ts";
import type { RpcBackend } from "./backend.ts";
import { DualStackProbe } from "./dual-stack.ts";
import type { ListenOptions, ServerAddress } from "./server-types.ts";
import { checkUint } from "./xdr/codec.ts";

/** How often to try for a port that is free on both transports. */
const MAX_ATTEMPTS = 20;

/** An address at which calls are taken on one transport. */
export interface Endpoint extends Address {
  readonly transport: Transport;
}

/** The sockets of a server on one address. */
export interface Listener extends Sockets {
  /** Finds out where it takes calls. A socket on :: has a second endpoint if it takes IPv4. */
  endpoints(): Promise<Endpoint[]>;
}

interface Sockets {
  readonly address: ServerAddress;
  /** A TCP or Unix socket. */
  readonly tcp?: Socket;
  readonly udp?: UdpSocket;
}

/** Where a listener's traffic goes. */
interface ListenerEvents {
  onConnection(connection: TcpConnection, isUnix: boolean): void;
  onDatagram(message: Uint8Array, from: Address, socket: UdpSocket): void;
  onError(error: Error): void;
  /** No connection can be accepted until a descriptor is closed. */
  onExhausted(): void;
}

/** Opens the sockets that `options` ask for. */
export async function openListener(
  backend: RpcBackend,
  options: ListenOptions,
  events: ListenerEvents,
): Promise<Listener> {
  const probe = new DualStackProbe(backend);
  const sockets = await openSockets(backend, options, {
    ...events,
    onConnection(connection: TcpConnection, isUnix: boolean): void {
      probe.onConnection(connection.remote);
      events.onConnection(connection, isUnix);
    },
    onDatagram(message: Uint8Array, from: Address, socket: UdpSocket): void {
      if (!probe.takeDatagram(from, socket)) events.onDatagram(message, from, socket);
    },
    onError(error: Error): void {
      if (!probe.takeError(error)) events.onError(error);
    },
  });
  return { ...sockets, endpoints: () => endpointsOf(sockets, probe) };
}

async function endpointsOf(sockets: Sockets, probe: DualStackProbe): Promise<Endpoint[]> {
  const { host, port } = sockets.address, endpoints: Endpoint[] = [];
  for (const transport of TRANSPORTS.filter((transport: Transport) => sockets[transport])) {
    endpoints.push({ transport, host, port });
    if (host !== "::") continue;
    const takesIPv4 = transport === "udp"
      ? await probe.udpTakesIPv4(sockets.udp!)
      : await probe.tcpTakesIPv4(port);
    if (takesIPv4) endpoints.push({ transport, host: "0.0.0.0", port });
  }
  return endpoints;
}

async function openSockets(
  backend: RpcBackend,
  options: ListenOptions,
  events: ListenerEvents,
): Promise<Sockets> {
  const { net } = backend, { path, mode, fd, transports = TRANSPORTS } = options;
  if (!Array.isArray(transports) || transports.length === 0) {
    throw new RangeError('transports must be an array with "udp", "tcp" or both');
  }
  for (const transport of transports) oneOf("transports", transport, TRANSPORTS);
  if ([path, fd, options.host ?? options.port].filter((way) => way !== undefined).length > 1) {
    throw new TypeError("Give only one of path, fd, and host or port");
  }
  if (path !== undefined) {
    if (!transports.includes("tcp")) throw new TypeError("A Unix socket cannot serve UDP");
    const tcp = await openStream(net, { path: checkSocketPath(path), mode }, events);
    return { address: { ...tcp.local, path }, tcp };
  }
  if (fd === undefined) {
    const port = checkPort("port", options.port ?? 0, 0);
    const [host] = await resolveHost(backend, options.host ?? "127.0.0.1");
    return await openOnOnePort(net, { host, port }, transports, events);
  }
  checkUint("fd", fd);
  if (transports.includes("tcp")) {
    const tcp = await openStream(net, { fd }, events);
    return { address: tcp.local, tcp };
  }
  const udp = await openUdp(net, { local: { host: "0.0.0.0", port: 0 }, fd }, events);
  return { address: udp.local, udp };
}

async function openOnOnePort(
  net: Network,
  local: Address,
  transports: readonly Transport[],
  events: ListenerEvents,
): Promise<Sockets> {
  for (let attempt = 1;; attempt++) {
    const tcp = transports.includes("tcp") ? await openStream(net, local, events) : undefined;
    if (!transports.includes("udp")) return { address: tcp!.local, tcp };
    try {
      const port = tcp?.local.port ?? local.port;
      const udp = await openUdp(net, { local: { host: local.host, port } }, events);
      return { address: udp.local, tcp, udp };
    } catch (error) {
      tcp?.close();
      if (local.port !== 0 || attempt === MAX_ATTEMPTS || !hasCode(error, "EADDRINUSE")) {
        throw error;
      }
    }
  }
}

async function openStream(
  net: Network,
  target: ListenTarget,
  { onConnection, onError, onExhausted }: ListenerEvents,
): Promise<Socket> {
  let socket: Socket | undefined = undefined;
  // A connection that was reset at once has no address to tell its kind by.
  const isUnix = (connection: TcpConnection): boolean => (socket ?? connection).local.port === 0;
  return socket = await net.listen(target, (made) => onConnection(made, isUnix(made)), {
    onError,
    onExhausted,
  });
}

async function openUdp(
  net: Network,
  where: { local: Address; fd?: number },
  { onDatagram, onError }: ListenerEvents,
): Promise<UdpSocket> {
  let udp: UdpSocket | undefined = undefined;
  const onMessage = (message: Uint8Array, from: Address) => udp && onDatagram(message, from, udp);
  return udp = await net.udp({ ...where, onMessage, onError });
}
