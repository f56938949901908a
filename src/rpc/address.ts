import { abortable } from "../sys/clock.ts";
import { hasCode } from "../sys/errors.ts";
import type { Address } from "../sys/net.ts";
import { causedBy } from "./errors.ts";
import type { RpcBackend } from "./backend.ts";

/** The protocols RPC runs on. */
export type Transport = "udp" | "tcp";

/** All of them. */
export const TRANSPORTS: readonly Transport[] = ["udp", "tcp"];

/** Whether `host` is an IPv6 address, and not an IPv4 one or a name. */
export function isIPv6(host: string): boolean {
  return host.includes(":");
}

/** The address to send to `host` from. Staying on loopback is all that narrow permissions allow. */
export function sourceFor(host: string): string {
  if (isIPv6(host)) return host === "::1" ? host : "::";
  return host.startsWith("127.") ? "127.0.0.1" : "0.0.0.0";
}

/** `value` if it is a port number of at least `minimum`; else a RangeError naming it. */
export function checkPort(name: string, value: number, minimum: 0 | 1): number {
  if (Number.isInteger(value) && value >= minimum && value <= 0xffff) return value;
  throw new RangeError(`${name} must be a whole number from ${minimum} to 65535; got ${value}`);
}

/** `path` if it can name a Unix socket; else a TypeError. */
export function checkSocketPath(path: string): string {
  if (typeof path === "string" && /^[^\0]+$/.test(path)) return path;
  throw new TypeError(`path must be the name of a file; got ${JSON.stringify(path)}`);
}

/** Whether `host` is an address of the loopback interface. */
export function isLoopback(host: string): boolean {
  return host === "::1" || /^(::ffff:)?127\./.test(host);
}

/** Whether `host` stands for every address of the machine. */
export function isWildcard(host: string): boolean {
  return host === "0.0.0.0" || host === "::";
}

/** The address at which this machine reaches a socket on `host`: loopback, for a wildcard. */
export function reachableHost(host: string): string {
  return host === "0.0.0.0" ? "127.0.0.1" : host === "::" ? "::1" : host;
}

/** The addresses of `name`, those of IPv4 first, where RPC services are likelier to listen. */
export async function resolveHost(
  { net }: RpcBackend,
  name: string,
  signal?: AbortSignal,
): Promise<string[]> {
  if (typeof name !== "string") throw new TypeError(`host must be a string; got ${typeof name}`);
  try {
    const found = await abortable(net.lookup(name.replace(/^\[(.*)\]$/, "$1")), signal);
    return found.toSorted((a: string, b: string) => Number(isIPv6(a)) - Number(isIPv6(b)));
  } catch (error) {
    signal?.throwIfAborted();
    throw causedBy(hasCode(error, "ENOTFOUND") ? "RPC_UNKNOWNHOST" : "RPC_CANTSEND", error);
  }
}

/** rpcbind's name for a transport in the family of `host`. */
export function netidOf(transport: Transport, host: string): string {
  return isIPv6(host) ? `${transport}6` : transport;
}

/** An address as rpcbind writes it: the host, then the port's two bytes. */
export function toUniversal({ host, port }: Address): string {
  return `${host.split("%")[0]}.${port >> 8}.${port & 0xff}`;
}

/** The address that rpcbind wrote as `text`, if it is one. */
export function fromUniversal(text: string): Address | undefined {
  const [, host, high, low] = /^([\da-f:.]+)\.(\d{1,3})\.(\d{1,3})$/i.exec(text) ?? [];
  if (host === undefined || +high > 0xff || +low > 0xff) return undefined;
  return { host, port: +high << 8 | +low };
}
