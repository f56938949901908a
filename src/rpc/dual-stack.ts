// Whether a socket on :: takes IPv4 too. That depends on the system and its settings, on the runtime,
// on the transport, and for an inherited socket on who made it. No runtime tells, so it is tried.

import { sleep } from "../sys/clock.ts";
import { hasCode, SysError } from "../sys/errors.ts";
import type { Address, UdpSocket } from "../sys/net.ts";
import type { RpcBackend } from "./backend.ts";
import { withDeadline } from "./deadline.ts";

const LOOPBACK = "127.0.0.1", MAPPED_LOOPBACK = `::ffff:${LOOPBACK}`;
/** In milliseconds. The wait is counted in steps, so that a stalled process does not use it up. */
const PATIENCE = 1000, STEP = 2;

/** Watches the traffic of one listener's sockets, and makes some to learn from. */
export class DualStackProbe {
  readonly #backend: RpcBackend;
  #acceptedIPv4 = false;
  #datagram: "unsent" | "sent" | "arrived" | "refused" = "unsent";

  constructor(backend: RpcBackend) {
    this.#backend = backend;
  }

  /** Connects over IPv4. It must be this listener that accepts: another server may have that port. */
  async tcpTakesIPv4(port: number): Promise<boolean> {
    const { clock, net } = this.#backend, self = { host: LOOPBACK, port };
    if (!await net.permits(self)) return true;
    try {
      const dial = (signal: AbortSignal) => net.connect(self, { signal });
      const connection = await withDeadline(clock, 5 * PATIENCE, undefined, dial);
      await this.#until(() => this.#acceptedIPv4);
      connection.close();
      return this.#acceptedIPv4;
    } catch (error) {
      // Any other failure says nothing, and most sockets do take IPv4.
      return !hasCode(error, "ECONNREFUSED");
    }
  }

  /** Has `socket` send to itself over IPv4, which the system refuses if it is IPv6-only. */
  async udpTakesIPv4(socket: UdpSocket): Promise<boolean> {
    const self = { host: MAPPED_LOOPBACK, port: socket.local.port };
    if (!await this.#backend.net.permits(self)) return true;
    this.#datagram = "sent";
    socket.send(new Uint8Array(1), self);
    await this.#until(() => this.#datagram !== "sent");
    const isRefused = this.#datagram as string === "refused";
    this.#datagram = "unsent";
    return !isRefused;
  }

  /** To be called for each connection. */
  onConnection({ host }: Address): void {
    this.#acceptedIPv4 ||= host.includes(".");
  }

  /** To be called for each datagram. True if it is the probe's own. */
  takeDatagram(from: Address, socket: UdpSocket): boolean {
    if (from.port !== socket.local.port || from.host !== MAPPED_LOOPBACK) return false;
    this.#datagram = "arrived";
    return true;
  }

  /** To be called for each error of the UDP socket. True if it is the probe's own. */
  takeError(error: Error): boolean {
    const isOwn = this.#datagram === "sent" && error instanceof SysError &&
      error.syscall === "send";
    if (isOwn) this.#datagram = "refused";
    return isOwn;
  }

  async #until(isDone: () => boolean): Promise<void> {
    for (let waited = 0; !isDone() && waited < PATIENCE; waited += STEP) {
      await sleep(this.#backend.clock, STEP);
    }
  }
}
