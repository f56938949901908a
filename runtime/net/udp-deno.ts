// Deno emulates parts of node:dgram in JavaScript. This makes up for those that differ.

import type { Socket as NodeSocket } from "node:dgram";
import { sleep } from "../../src/sys/clock.ts";
import { hasCode, SysError } from "../../src/sys/errors.ts";
import type { Address } from "../../src/sys/net.ts";
import { clock } from "../clock.ts";
import { hasNetAccess, noNetAccess, permissionHost } from "./errors.ts";

/** How long Deno may take to free a port, in milliseconds. */
const PORT_RELEASE_TIMEOUT = 500;

/** What holds the process open for a socket. */
export interface Refable {
  ref(): void;
  unref(): void;
}

/**
 * Deno's ref and unref apply only after the next datagram. So the socket, which must not be bound
 * yet, never holds the process, and a timer does so for it until it closes.
 */
export function refByTimer(socket: NodeSocket): Refable {
  socket.unref();
  const timer = setInterval((): void => {}, 2 ** 30) as unknown as Refable | number;
  socket.once("close", () => clearInterval(timer as never));
  if (typeof timer !== "number") return timer;
  return { ref: () => Deno.refTimer(timer), unref: () => Deno.unrefTimer(timer) };
}

/** The ports of the sockets that were closed, which Deno frees only as the event loop turns. */
export const closedPorts: Set<number> = /* @__PURE__ */ new Set();

/** Calls `bind`, and again while it finds `port` in use after this process has closed it. */
export async function bindWhenFree<T>(port: number, bind: () => Promise<T>): Promise<T> {
  const deadline = closedPorts.delete(port) ? clock.monotonic() + PORT_RELEASE_TIMEOUT : 0;
  for (;;) {
    try {
      return await bind();
    } catch (error) {
      if (!hasCode(error, "EADDRINUSE") || clock.monotonic() >= deadline) throw error;
    }
    await sleep(clock, 1);
  }
}

/** Deno's connect only remembers the peer, so the kernel lets anyone's datagrams through. */
export function isFrom(peer: Address, host: string, port: number): boolean {
  return port === peer.port && (host === peer.host || withoutZone(host) === withoutZone(peer.host));
}

/** Deno reports nearly every failed send as UNKNOWN. */
export function explainUnknown(address: Address): SysError {
  const where = permissionHost(address);
  return hasNetAccess(address)
    ? new SysError("EIO", "send", where, "Deno does not say why; there may be no route")
    : noNetAccess("send", where);
}

function withoutZone(host: string): string {
  return host.split("%")[0];
}
