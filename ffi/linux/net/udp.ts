// UDP sockets for Deno, whose own are slow, hide a refused port, and cannot take over a descriptor.

import type { Clock } from "../../../src/sys/clock.ts";
import { codeOfErrno, ERRNO } from "../../../src/sys/errno.ts";
import { SysError } from "../../../src/sys/errors.ts";
import { decodeName, encodeName } from "../../../src/sys/names.ts";
import type { Address, UdpOptions, UdpSocket } from "../../../src/sys/net.ts";
import { O } from "../constants.ts";
import type { Calls, Libc } from "../libc.ts";
import { type Poller, sharedPoller } from "../poller.ts";
import { bytesOf, NULL, retrying } from "../syscall.ts";
import { BusyPoll } from "./busy-poll.ts";

const AF = { INET: 2, INET6: 10 } as const;
const SOCK_DGRAM = 2, SOL_SOCKET = 1, SO_TYPE = 3, SO_RCVBUF = 8, MSG_DONTWAIT = 0x40;
const SOCKADDR_SIZE = 28, BUFFER_SIZE = 65_536n;
const EAGAIN = ERRNO.EAGAIN[0];
/** Room for a burst of datagrams. The kernel lowers it to net.core.rmem_max. */
export const RECEIVE_BUFFER = 1_048_576;
/** Keeps a flood of datagrams from blocking the event loop. */
const MAX_READS_PER_TURN = 64;

const SYMBOLS = {
  socket: [["i32", "i32", "i32"], "i32"],
  bind: [["i32", "buffer", "u32"], "i32"],
  connect: [["i32", "buffer", "u32"], "i32"],
  getsockname: [["i32", "buffer", "buffer"], "i32"],
  getsockopt: [["i32", "i32", "i32", "buffer", "buffer"], "i32"],
  sendto: [["i32", "buffer", "usize", "i32", "buffer", "u32"], "i32"],
  recvfrom: [["i32", "buffer", "usize", "i32", "buffer", "buffer"], "i32"],
  inet_pton: [["i32", "buffer", "buffer"], "i32"],
  inet_ntop: [["i32", "buffer", "buffer", "u32"], "pointer"],
} as const;

const OPTION_SYMBOLS = { setsockopt: [["i32", "i32", "i32", "buffer", "u32"], "i32"] } as const;

const timers = globalThis as unknown as {
  setImmediate(callback: () => void): unknown;
  clearImmediate(handle: unknown): void;
};

/** What all sockets share. It is bound at once, as the permission to bind may be revoked later. */
interface Shared {
  readonly libc: Libc;
  readonly calls: Calls<typeof SYMBOLS>;
  readonly poller: Poller;
  readonly buffer: Uint8Array;
}

let shared: Shared | undefined;
let optionCalls: Calls<typeof OPTION_SYMBOLS> | undefined;

/**
 * A socket with a `remote`, or the one of `fd`. A zone must be a number. It receives only while it
 * keeps the process alive, since Deno cannot wait for a foreign call without doing so.
 */
export function openUdp(libc: Libc, clock: Clock, options: UdpOptions): UdpSocket {
  const { calls } = shared ??= {
    libc,
    calls: libc.bind(SYMBOLS),
    poller: sharedPoller(libc, clock),
    buffer: new Uint8Array(Number(BUFFER_SIZE)),
  };
  if (options.fd !== undefined) return takeOver(shared, options.fd, options);
  const { local } = options, type = SOCK_DGRAM | O.CLOEXEC;
  const fd = retrying(libc, "socket", format(local), () => calls.socket(familyOf(local), type, 0));
  try {
    for (const [syscall, address] of [["bind", local], ["connect", options.remote!]] as const) {
      const where = format(address), sockaddr = toSockaddr(calls, address);
      libc.checkPermission({ name: "net", host: where }, syscall, where);
      retrying(libc, syscall, where, () => calls[syscall](fd, sockaddr, sockaddr.length));
    }
    enlargeReceiveBuffer(libc, fd);
    return new Socket(shared, fd, localAddress(shared, fd), options);
  } catch (error) {
    libc.calls.close(fd);
    throw error;
  }
}

/** Gives a socket of any runtime its `RECEIVE_BUFFER`. If that fails, the default will do. */
export function enlargeReceiveBuffer(libc: Libc, fd: number): void {
  optionCalls ??= libc.bind(OPTION_SYMBOLS);
  optionCalls.setsockopt(fd, SOL_SOCKET, SO_RCVBUF, intOf(RECEIVE_BUFFER), 4);
}

function takeOver(shared: Shared, fd: number, options: UdpOptions): UdpSocket {
  const { libc, calls } = shared, type = intOf(0), subject = `descriptor ${fd}`;
  const ask = (): number => calls.getsockopt(fd, SOL_SOCKET, SO_TYPE, type, intOf(4));
  retrying(libc, "getsockopt", subject, ask);
  if (type[0] !== SOCK_DGRAM) throw new SysError("EINVAL", "bind", subject, "Not a UDP socket");
  const local = localAddress(shared, fd);
  libc.checkPermission({ name: "net", host: format(local) }, "bind", format(local));
  return new Socket(shared, fd, local, options);
}

class Socket implements UdpSocket {
  readonly fd: number;
  readonly local: Address;
  readonly #shared: Shared;
  readonly #options: UdpOptions;
  readonly #peer: { readonly name: "net"; readonly host: string } | undefined;
  readonly #busyPoll = new BusyPoll();
  #state: "watched" | "idle" | "closed" = "idle";
  #unanswered = 0;
  #stopWatching: (() => void) | undefined;

  constructor(shared: Shared, fd: number, local: Address, options: UdpOptions) {
    this.fd = fd;
    this.local = local;
    this.#shared = shared;
    this.#options = options;
    this.#peer = options.remote && { name: "net", host: format(options.remote) };
    this.keepAlive(true);
  }

  send(bytes: Uint8Array, to?: Address): void {
    if (this.#state === "closed") return;
    const { libc, calls } = this.#shared;
    const peer = to ? { name: "net", host: format(to) } as const : this.#peer!;
    try {
      // As in Deno, the permission is checked for each datagram, so that revoking it takes effect.
      libc.checkPermission(peer, "send", peer.host);
      const address = to ? toSockaddr(calls, to) : NULL, size = to ? address.length : 0;
      if (calls.sendto(this.fd, bytes, BigInt(bytes.length), MSG_DONTWAIT, address, size) < 0) {
        throw new SysError(codeOfErrno(libc.errno[0]), "send", peer.host);
      }
    } catch (error) {
      return this.#options.onError(error as Error);
    }
    if (to) return;
    this.#unanswered++;
    this.#busyPoll.onSend();
  }

  /** Passes on what has arrived, and tells whether there was anything. */
  #read(): boolean {
    const { libc, calls, buffer } = this.#shared, { remote, onMessage, onError } = this.#options;
    const from = remote ? NULL : new Uint8Array(SOCKADDR_SIZE);
    let count = 0;
    for (; count < MAX_READS_PER_TURN && this.#state === "watched"; count++) {
      const fromSize = remote ? NULL : intOf(SOCKADDR_SIZE);
      const size = calls.recvfrom(this.fd, buffer, BUFFER_SIZE, MSG_DONTWAIT, from, fromSize);
      const errno = size < 0 ? libc.errno[0] : 0;
      if (errno === EAGAIN) break;
      if (this.#unanswered > 0) this.#unanswered--;
      if (size < 0) onError(new SysError(codeOfErrno(errno), "recv", this.#peer?.host));
      else onMessage(buffer.slice(0, size), remote ?? fromSockaddr(calls, from));
    }
    return count > 0;
  }

  keepAlive(on: boolean): void {
    if (this.#state !== (on ? "idle" : "watched")) return;
    const { calls, buffer } = this.#shared;
    this.#state = on ? "watched" : "idle";
    if (!on) return this.#stopWatching?.();
    // A refusal that came while nobody listened is not about the next datagram.
    if (this.#unanswered > 0) calls.recvfrom(this.fd, buffer, 1n, MSG_DONTWAIT, NULL, NULL);
    this.#unanswered = 0;
    this.#watch(true);
  }

  /** Reads on the next turn of the event loop, or else when the poller finds a datagram. */
  #watch(onNextTurn: boolean): void {
    this.#stopWatching?.();
    if (onNextTurn) {
      const immediate = timers.setImmediate(this.#onReady);
      this.#stopWatching = (): void => timers.clearImmediate(immediate);
    } else {
      this.#stopWatching = this.#shared.poller.watch({ fd: this.fd, event: "read" }, this.#onReady);
    }
  }

  readonly #onReady = (): void => {
    const isBusy = this.#busyPoll.afterRead(this.#read());
    if (this.#state === "watched") this.#watch(isBusy);
  };

  close(): void {
    if (this.#state === "closed") return;
    this.keepAlive(false);
    this.#state = "closed";
    this.#shared.libc.calls.close(this.fd);
  }
}

function localAddress({ libc, calls }: Shared, fd: number): Address {
  const sockaddr = new Uint8Array(SOCKADDR_SIZE), subject = `descriptor ${fd}`;
  retrying(
    libc,
    "getsockname",
    subject,
    () => calls.getsockname(fd, sockaddr, intOf(SOCKADDR_SIZE)),
  );
  if (sockaddr[0] === AF.INET || sockaddr[0] === AF.INET6) return fromSockaddr(calls, sockaddr);
  throw new SysError("EINVAL", "bind", subject, "Not a UDP socket");
}

function toSockaddr(calls: Shared["calls"], address: Address): Uint8Array {
  const family = familyOf(address), [host, zone = 0] = address.host.split("%");
  const sockaddr = new Uint8Array(family === AF.INET ? 16 : SOCKADDR_SIZE);
  sockaddr.set([family, 0, address.port >> 8, address.port]);
  if (family === AF.INET6) sockaddr.set(intOf(Number(zone)), 24);
  const into = sockaddr.subarray(family === AF.INET ? 4 : 8);
  if (calls.inet_pton(family, encodeName(`${host}\0`), into) === 1) return sockaddr;
  throw new SysError("EINVAL", "inet_pton", address.host, "Not an IP address");
}

function fromSockaddr(calls: Shared["calls"], sockaddr: Uint8Array): Address {
  const port = sockaddr[2] << 8 | sockaddr[3];
  if (sockaddr[0] === AF.INET) return { host: sockaddr.subarray(4, 8).join("."), port };
  const text = new Uint8Array(64), zone = new DataView(sockaddr.buffer).getUint32(24, true);
  calls.inet_ntop(AF.INET6, sockaddr.subarray(8), text, text.length);
  return { host: decodeName(text.subarray(0, text.indexOf(0))) + (zone ? `%${zone}` : ""), port };
}

function familyOf({ host }: Address): number {
  return host.includes(":") ? AF.INET6 : AF.INET;
}

/** As errors and Deno's permissions name it. */
function format({ host, port }: Address): string {
  return `${host.includes(":") ? `[${host.split("%")[0]}]` : host}:${port}`;
}

function intOf(value: number): Uint8Array {
  return bytesOf(Int32Array.of(value));
}
