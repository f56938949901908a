import { SysError } from "../../src/sys/errors.ts";
import type { Address } from "../../src/sys/net.ts";
import type { IpAddress, SocketAddress } from "./wasi.ts";

const DOTTED = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.(?!$)|$)){4}$/;
const GROUP = /^[0-9a-f]{1,4}$/i;

/** The address that `host` spells out, if it does. */
export function parseIp(host: string): IpAddress | undefined {
  if (DOTTED.test(host)) return { tag: "ipv4", val: host.split(".").map(Number) };
  const halves = withoutDots(host).split("::").map((half) => half === "" ? [] : half.split(":"));
  const missing = 8 - halves.flat().length;
  if (halves.length > 2 || (halves.length === 2 ? missing < 1 : missing !== 0)) return undefined;
  const groups = [...halves[0], ...Array<string>(missing).fill("0"), ...halves[1] ?? []];
  if (!groups.every((group: string) => GROUP.test(group))) return undefined;
  return { tag: "ipv6", val: groups.map((group: string) => parseInt(group, 16)) };
}

/** An address in its usual form; for IPv6, with the longest run of zeros left out. */
export function formatIp(parts: readonly number[]): string {
  if (parts.length === 4) return parts.join(".");
  const full = parts.map((group: number) => group.toString(16)).join(":");
  const runs = full.match(/\b0(?::0)+\b/g)?.sort((a: string, b: string) => b.length - a.length);
  return runs ? full.replace(new RegExp(`(?:^|:)${runs[0]}(?::|$)`), "::") : full;
}

/** `address` as WASI takes it; EINVAL if it is not an IP address and a port. */
export function toSocketAddress(syscall: string, { host, port }: Address): SocketAddress {
  const [, bare, scope = "0"] = /^(.*?)(?:%(\d{1,9}))?$/s.exec(host)!;
  const ip = parseIp(bare);
  if (!ip || (port & 0xffff) !== port) {
    throw new SysError("EINVAL", syscall, undefined, `Not an address and port: ${host} ${port}`);
  }
  return { tag: ip.tag, val: { port, address: ip.val, flowInfo: 0, scopeId: Number(scope) } };
}

/** WASI's address as the portable code takes it. */
export function fromSocketAddress({ val }: SocketAddress): Address {
  return { host: formatIp(val.address) + (val.scopeId ? `%${val.scopeId}` : ""), port: val.port };
}

/** `::ffff:1.2.3.4` as `::ffff:102:304`. */
function withoutDots(host: string): string {
  const start = host.lastIndexOf(":") + 1, tail = host.slice(start);
  if (!DOTTED.test(tail)) return host;
  const [a, b, c, d] = tail.split(".").map(Number);
  return `${host.slice(0, start)}${(a << 8 | b).toString(16)}:${(c << 8 | d).toString(16)}`;
}
