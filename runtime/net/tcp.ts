// Stream sockets, TCP and Unix, on node:net.

import type { AddressInfo, NetConnectOpts, Server, Socket as NodeSocket } from "node:net";
import { bindPeerCredentials } from "../../ffi/linux/net/socket.ts";
import { hasCode, SysError, UnsupportedError } from "../../src/sys/errors.ts";
import type {
  Address,
  ListenEvents,
  ListenTarget,
  Socket,
  TcpConnection,
} from "../../src/sys/net.ts";
import { toNativePath } from "../../src/sys/path.ts";
import { IS_MACOS, IS_WINDOWS } from "../../src/sys/platform.ts";
import { builtin, RUNTIME } from "../host.ts";
import type { RuntimeBackend } from "../select.ts";
import { AcceptMonitor } from "./accept-monitor.ts";
import { Connection } from "./connection.ts";
import { formatAddress, requireNetAccess, toSysError } from "./errors.ts";

/** `sun_path` holds this many bytes and a NUL. Node would cut a longer path short. */
const MAX_PATH_BYTES = IS_MACOS ? 103 : 107;

/** Connects with node:net. */
export function connectTcp(
  remote: Address,
  { localPort, signal }: { readonly localPort?: number; readonly signal?: AbortSignal } = {},
): Promise<TcpConnection> {
  return dial({ ...remote, localPort }, remote, signal).catch((error: unknown): never => {
    // Deno says EINVAL when a connection from this port to that address exists already.
    const isTaken = RUNTIME === "deno" && localPort && hasCode(error, "EINVAL");
    throw isTaken ? new SysError("EADDRNOTAVAIL", "connect", formatAddress(remote)) : error;
  });
}

/** Connects to a Unix-domain stream socket. */
export async function connectUnix(path: string, signal?: AbortSignal): Promise<TcpConnection> {
  return await dial({ path: socketPath("connect", path) }, path, signal);
}

function dial(
  target: NetConnectOpts,
  subject: Address | string,
  signal: AbortSignal | undefined,
): Promise<TcpConnection> {
  return new Promise((resolve, reject): void => {
    signal?.throwIfAborted();
    const socket = new (builtin("net").Socket)({ allowHalfOpen: true });
    const stop = (reason: unknown): void => {
      signal?.removeEventListener("abort", abort);
      socket.destroy();
      reject(reason);
    };
    const abort = (): void => stop(signal?.reason);
    const fail = (error: unknown): void => stop(toSysError(error, "connect", subject));
    signal?.addEventListener("abort", abort, { once: true });
    socket.on("error", fail);
    try {
      socket.connect(target, (): void => {
        signal?.removeEventListener("abort", abort);
        socket.off("error", fail);
        resolve(new Connection(socket));
      });
    } catch (error) {
      fail(error);
    }
  });
}

/** Listens with node:net. With FFI, connections to a Unix socket know their peer. */
export async function listenTcp(
  backend: RuntimeBackend,
  target: ListenTarget,
  onConnection: (connection: TcpConnection) => void,
  events?: ListenEvents,
): Promise<Socket> {
  let monitor: AcceptMonitor | undefined = undefined;
  let peerOf: ReturnType<typeof bindPeerCredentials> | undefined, isUnix = false;
  const accept = (socket: NodeSocket): void => {
    const fd = (socket as { _handle?: { fd?: number } })._handle?.fd;
    const canAsk = backend.platform === "linux" && isUnix && fd !== undefined;
    const peer = canAsk ? (peerOf ??= bindPeerCredentials(backend.libc))(fd) : undefined;
    const connection = new Connection(socket, peer);
    connection.isDescriptorScarce = monitor?.onAccept() ?? false;
    onConnection(connection);
  };
  const server = builtin("net").createServer({ allowHalfOpen: true }, accept);
  // Before it listens, an error goes to the caller.
  server.on("error", (error: unknown) => monitor?.report(toSysError(error, "accept")));
  if ("path" in target) await listenOnPath(server, target.path, target.mode);
  else if ("fd" in target) await listenOnFd(server, target.fd);
  else {
    // Deno would throw this a tick later, where nothing can catch it.
    if (RUNTIME === "deno") requireNetAccess("listen", target);
    await listen(server, target, target);
  }
  const { address: host = "", port = 0 } = (server.address() ?? {}) as Partial<AddressInfo>;
  isUnix = port === 0;
  monitor = new AcceptMonitor(backend, server, events);
  return {
    local: { host, port },
    keepAlive: (on: boolean): void => void (on ? server.ref() : server.unref()),
    close(): void {
      monitor.stop();
      if (server.listening) server.close();
    },
  };
}

function listen(server: Server, target: ListenTarget, subject: Address | string): Promise<void> {
  return new Promise<void>((resolve, reject): void => {
    server.once("error", reject).listen({ ...target }, resolve);
  }).catch((error: unknown) => Promise.reject(toSysError(error, "listen", subject)));
}

function listenOnFd(server: Server, fd: number): Promise<void> {
  const subject = `descriptor ${fd}`;
  // Deno would take a pipe too, and break it.
  if (isNotSocket(fd)) throw new SysError("ENOTSOCK", "listen", subject);
  return listen(server, { fd }, subject);
}

function isNotSocket(fd: number): boolean {
  try {
    return !builtin("fs").fstatSync(fd).isSocket();
  } catch {
    // Deno can look only at the descriptors that it knows. Listening will tell.
    return false;
  }
}

async function listenOnPath(server: Server, path: string, mode: number | undefined): Promise<void> {
  const target = { path: socketPath("listen", path) }, fs = builtin("fs");
  if (IS_WINDOWS) {
    if (mode !== undefined) throw new UnsupportedError("a socket's mode", "Windows has no modes.");
    // A pipe ends with its server, so none is stale.
    return await listen(server, target, path);
  }
  try {
    await listen(server, target, path).catch(async (error: unknown): Promise<void> => {
      if (!hasCode(error, "EADDRINUSE") || !await isStaleSocket(path)) throw error;
      fs.unlinkSync(path);
      await listen(server, target, path);
    });
    if (mode !== undefined) fs.chmodSync(path, mode);
  } catch (error) {
    if (server.listening) server.close();
    throw toSysError(error, "listen", path);
  }
}

/** Whether `path` is a socket that a server left behind when it died. */
async function isStaleSocket(path: string): Promise<boolean> {
  if (!builtin("fs").lstatSync(path).isSocket()) return false;
  return await connectUnix(path).then(
    (connection: TcpConnection) => (connection.close(), false),
    (error: unknown) => hasCode(error, "ECONNREFUSED"),
  );
}

/** `path` as node:net has to be given it, which takes a name that is a number for a port. */
function socketPath(syscall: string, path: string): string {
  if (IS_WINDOWS) return pipeName(path);
  const written = Number.isNaN(Number(path)) ? path : `./${path}`;
  if (new TextEncoder().encode(written).length <= MAX_PATH_BYTES) return written;
  const reason = `A socket's path is limited to ${MAX_PATH_BYTES} bytes`;
  throw new SysError("ENAMETOOLONG", syscall, path, reason);
}

/** On Windows node:net has named pipes in place of Unix sockets, and would open any file as one. */
function pipeName(path: string): string {
  const name = toNativePath(path);
  if (/^\\\\[.?]\\pipe\\./i.test(name)) return name;
  throw new UnsupportedError("Unix sockets", "On Windows, name a pipe such as //./pipe/name.");
}
