import { hasCode } from "../sys/errors.ts";
import type { Address, Network, Socket, TcpConnection, UdpSocket } from "../sys/net.ts";
import type { Transport } from "./address.ts";

/** How often to try for a port that is free on both transports. */
const ATTEMPTS = 20;

/** The sockets of a server on one address. */
export interface Listener {
  readonly address: Address;
  readonly tcp: Socket | undefined;
  readonly udp: Socket | undefined;
}

export interface ListenerOptions {
  readonly maxSize: number;
  onConnection(connection: TcpConnection): void;
  onDatagram(message: Uint8Array, from: Address, socket: UdpSocket): void;
  onError(error: Error): void;
}

/** Opens a socket for each transport, all on one port. */
export async function openListener(
  net: Network,
  local: Address,
  transports: readonly Transport[],
  { maxSize, onConnection, onDatagram, onError }: ListenerOptions,
): Promise<Listener> {
  for (let attempt = 1;; attempt++) {
    const tcp = transports.includes("tcp") ? await net.listen(local, onConnection) : undefined;
    if (!transports.includes("udp")) return { address: tcp!.local, tcp, udp: undefined };
    try {
      let udp: UdpSocket | undefined = undefined;
      udp = await net.udp({
        local: { host: local.host, port: tcp?.local.port ?? local.port },
        onMessage: (message: Uint8Array, from: Address) => udp && onDatagram(message, from, udp),
        onError,
        maxSize,
      });
      return { address: udp.local, tcp, udp };
    } catch (error) {
      tcp?.close();
      if (local.port !== 0 || attempt === ATTEMPTS || !hasCode(error, "EADDRINUSE")) throw error;
    }
  }
}
