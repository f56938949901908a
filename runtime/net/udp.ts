import type { RemoteInfo, Socket as NodeSocket, SocketOptions } from "node:dgram";
import type { Address, UdpOptions, UdpSocket } from "../../src/sys/net.ts";
import { builtin, RUNTIME } from "../host.ts";
import { toSysError } from "./errors.ts";
import { explainUnknown, fitAllocation, type Hold, holdByTimer, isFrom } from "./udp-deno.ts";

/** Room for a burst of datagrams. The kernel lowers it to net.core.rmem_max. */
const RECEIVE_BUFFER = 1024 * 1024;

/** A UDP socket on node:dgram. */
export async function openUdp(options: UdpOptions): Promise<UdpSocket> {
  const { local, remote } = options;
  const family = local.host.includes(":") ? 6 : 4;
  // Hosts are addresses already. Answering at once saves a tick for each send, and lets Deno's
  // permission errors reach the caller; a tick later they would be uncaught.
  const lookup = (host: string, _: unknown, found: (...answer: unknown[]) => void): void =>
    found(null, host, family);
  const socket = builtin("dgram").createSocket({ type: `udp${family}`, lookup } as SocketOptions);
  const hold = RUNTIME === "deno" ? holdByTimer(socket) : socket;
  try {
    await step(socket, "bind", local, (done) => socket.bind(local.port, local.host, done));
    if (options.broadcast) socket.setBroadcast(true);
    if (remote) {
      await step(
        socket,
        "connect",
        remote,
        (done) => socket.connect(remote.port, remote.host, done),
      );
    }
  } catch (error) {
    socket.close();
    throw toSysError(error, "setsockopt", local);
  }
  try {
    if (RUNTIME === "deno") fitAllocation(socket, options.maxSize);
    else socket.setRecvBufferSize(RECEIVE_BUFFER);
  } catch {
    // Some systems refuse a size that Linux would lower; their default will do.
  }
  return wrap(socket, hold, options);
}

function step(
  socket: NodeSocket,
  syscall: string,
  address: Address,
  start: (done: (error?: unknown) => void) => void,
): Promise<void> {
  return new Promise((resolve: () => void, reject: (error: unknown) => void): void => {
    const done = (error?: unknown): void => {
      socket.off("error", done);
      if (error) reject(toSysError(error, syscall, address));
      else resolve();
    };
    socket.on("error", done);
    try {
      start(done);
    } catch (error) {
      done(error);
    }
  });
}

function wrap(socket: NodeSocket, hold: Hold, options: UdpOptions): UdpSocket {
  const { remote } = options;
  const { address: host, port } = socket.address();
  let closed = false;
  const sent = (error: unknown): void => {
    if (!error || closed) return;
    const failure = toSysError(error, "send", remote);
    if (RUNTIME !== "deno" || failure.code !== "UNKNOWN") return options.onError(failure);
    const { address: host, port } = error as RemoteInfo;
    options.onError(explainUnknown(remote ?? { host, port }));
  };
  socket.on("error", (error: unknown): void => {
    if (!closed) options.onError(toSysError(error, "recv", remote));
  });
  socket.on("message", (message: Uint8Array, { address, port }: RemoteInfo): void => {
    if (closed || RUNTIME === "deno" && remote && !isFrom(remote, address, port)) return;
    // A copy, because on Deno each message holds a buffer of 64 KiB.
    options.onMessage(new Uint8Array(message), remote ?? { host: address, port });
  });
  return {
    local: { host, port },
    send(bytes: Uint8Array, to?: Address): void {
      if (closed) return;
      try {
        if (to) socket.send(bytes, to.port, to.host, sent);
        else socket.send(bytes, sent);
      } catch (error) {
        options.onError(toSysError(error, "send", to ?? remote));
      }
    },
    keepAlive(on: boolean): void {
      if (closed) return;
      if (on) hold.ref();
      else hold.unref();
    },
    close(): void {
      if (!closed) socket.close();
      closed = true;
    },
  };
}
