import { SysError } from "../../src/sys/errors.ts";
import { formatIp, parseIp } from "../../src/sys/ip.ts";
import type { Address } from "../../src/sys/net.ts";
import type { SocketAddress } from "./wasi.ts";

/** `address` as WASI takes it; EINVAL if it is not an IP address and a port. */
export function toSocketAddress(syscall: string, { host, port }: Address): SocketAddress {
  const [, bare, scope = "0"] = /^(.*?)(?:%(\d{1,9}))?$/s.exec(host)!;
  const address = parseIp(bare);
  if (!address || (port & 0xffff) !== port) {
    throw new SysError("EINVAL", syscall, undefined, `Not an address and port: ${host} ${port}`);
  }
  const tag = address.length === 4 ? "ipv4" : "ipv6";
  return { tag, val: { port, address, flowInfo: 0, scopeId: Number(scope) } };
}

/** WASI's address as the portable code takes it. */
export function fromSocketAddress({ val }: SocketAddress): Address {
  return { host: formatIp(val.address) + (val.scopeId ? `%${val.scopeId}` : ""), port: val.port };
}
