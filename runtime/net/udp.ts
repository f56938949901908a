import type { RemoteInfo, Socket as NodeSocket, SocketOptions } from "node:dgram";
import type { Libc } from "../../ffi/linux/libc.ts";
import {
  enlargeReceiveBuffer,
  openUdp as openLibcUdp,
  RECEIVE_BUFFER,
} from "../../ffi/linux/net/udp.ts";
import { hasCode, SysError, UnsupportedError } from "../../src/sys/errors.ts";
import type { Address, UdpOptions, UdpSocket } from "../../src/sys/net.ts";
import { IS_WINDOWS } from "../../src/sys/platform.ts";
import { clock } from "../clock.ts";
import { builtin, isPermitted, RUNTIME } from "../host.ts";
import { hasNetAccess, toSysError } from "./errors.ts";
import {
  bindWhenFree,
  closedPorts,
  explainUnknown,
  isFrom,
  type Refable,
  refByTimer,
} from "./udp-deno.ts";

interface BunSocket extends Refable {
  readonly fd?: number;
  readonly closed: boolean;
  readonly address: { readonly address: string; readonly port: number };
  send(bytes: Uint8Array): boolean;
  close(): void;
}

/** A UDP socket: a client's through `libc` on Deno and Bun's own on Bun, and else on node:dgram. */
export async function openUdp(options: UdpOptions, libc?: Libc): Promise<UdpSocket> {
  const { local, remote, fd } = options;
  if (RUNTIME === "deno") {
    // Where a permission is lacking, Deno's own socket prompts or refuses in Deno's way.
    const isPlain = remote &&
      [local, remote].every((at: Address) => !at.host.includes("%") && hasNetAccess(at));
    const hasFfi = libc && isPermitted({ name: "ffi" });
    if (hasFfi && (isPlain || fd !== undefined)) return openLibcUdp(libc, clock, options);
    if (fd !== undefined) {
      throw new UnsupportedError("taking over a UDP socket", "On Deno it needs the FFI backend.");
    }
  }
  if (RUNTIME === "bun" && libc && remote && fd === undefined) {
    return await openBunUdp(libc, options);
  }
  return await bindWhenFree(local.port, () => openNodeUdp(options));
}

/** Bun's node:dgram wraps this. It would add 2 ms to the first call, and up to 10% to others. */
async function openBunUdp(libc: Libc, options: UdpOptions): Promise<UdpSocket> {
  const { local } = options, remote = options.remote!;
  const { Bun } = globalThis as unknown as {
    Bun: { udpSocket(options: object): Promise<BunSocket> };
  };
  // It throws at once as well as later.
  const open = async (): Promise<BunSocket> =>
    await Bun.udpSocket({
      hostname: local.host,
      port: local.port,
      connect: { hostname: remote.host, port: remote.port },
      binaryType: "uint8array",
      socket: {
        data: (_: unknown, bytes: Uint8Array): void => options.onMessage(bytes, remote),
        // The socket comes before the error in some versions.
        error: (...args: unknown[]): void =>
          options.onError(toSysError(args.at(-1), "recv", remote)),
      },
    });
  const socket = await open().catch((error: unknown): never => {
    const isBind = (error as { syscall?: string }).syscall === "bind";
    throw toSysError(error, isBind ? "bind" : "connect", isBind ? local : remote);
  });
  enlargeReceiveBuffer(libc, socket.fd ?? -1);
  return {
    local: { host: socket.address.address, port: socket.address.port },
    send(bytes: Uint8Array): void {
      try {
        if (!socket.closed) socket.send(bytes);
      } catch (error) {
        options.onError(toSysError(error, "send", remote));
      }
    },
    keepAlive: (on: boolean): void =>
      socket.closed ? undefined : on ? socket.ref() : socket.unref(),
    close: (): void => socket.closed ? undefined : socket.close(),
  };
}

async function openNodeUdp(options: UdpOptions): Promise<UdpSocket> {
  const { local, remote, fd } = options;
  let family = local.host.includes(":") ? 6 : 4;
  // Hosts are addresses already. Answering at once saves a tick for each send, and lets Deno's
  // permission errors reach the caller; a tick later they would be uncaught.
  const lookup = (host: string, _: unknown, found: (...answer: unknown[]) => void): void =>
    found(null, host, family);
  const socket = builtin("dgram").createSocket({ type: `udp${family}`, lookup } as SocketOptions);
  const handle = RUNTIME === "deno" ? refByTimer(socket) : socket;
  try {
    if (fd === undefined) {
      await step(socket, "bind", local, (done) => socket.bind(local.port, local.host, done));
    } else {
      await step(socket, "bind", `descriptor ${fd}`, (done) => socket.bind({ fd }, done));
      family = socket.address().address.includes(":") ? 6 : 4;
      if (family === 6 && RUNTIME === "node") sendAsIPv6(socket);
    }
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
    // Deno's "receive buffer" is not the kernel's, but an allocation for each datagram.
    if (RUNTIME !== "deno") socket.setRecvBufferSize(RECEIVE_BUFFER);
  } catch {
    // Some systems refuse a size that Linux would lower; their default will do.
  }
  return wrap(socket, handle, options);
}

/**
 * Node fixes the family that a socket sends to before it takes over a descriptor, whose own cannot be
 * learnt earlier. No public call changes it.
 */
function sendAsIPv6(socket: NodeSocket): void {
  for (const key of Object.getOwnPropertySymbols(socket)) {
    const handle = Reflect.get(socket, key)?.handle;
    if (handle?.send6) handle.send = handle.send6;
  }
}

function step(
  socket: NodeSocket,
  syscall: string,
  address: Address | string,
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

function wrap(socket: NodeSocket, handle: Refable, options: UdpOptions): UdpSocket {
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
    if (closed) return;
    const failure = toSysError(error, "recv", remote);
    // Windows tells of a closed port by a reset, even on a socket with no peer. Deno drops the code.
    if (!IS_WINDOWS || !hasCode(failure, "ECONNRESET", "UNKNOWN")) options.onError(failure);
    else if (remote) options.onError(new SysError("ECONNREFUSED", "recv", failure.path));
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
      if (on) handle.ref();
      else handle.unref();
    },
    close(): void {
      if (!closed) socket.close();
      if (RUNTIME === "deno") closedPorts.add(port);
      closed = true;
    },
  };
}
