import { SysError } from "../src/sys/errors.ts";
import type { Network } from "../src/sys/net.ts";
import { builtin } from "./host.ts";
import { toSysError } from "./net-errors.ts";
import { connectTcp, connectUnix, listenTcp } from "./net-tcp.ts";
import { openUdp } from "./net-udp.ts";

/** The sockets of Deno, Bun and Node. */
export const network: Network = {
  lookup,
  udp: openUdp,
  connect: connectTcp,
  connectUnix,
  listen: listenTcp,
};

async function lookup(host: string): Promise<string[]> {
  if (builtin("net").isIPv4(host)) return [host];
  // The resolver would read "" as no question, and a name with a NUL as a shorter name.
  if (!/^[^\0\s]+$/.test(host)) throw unknownHost(host);
  try {
    const found = await builtin("dns").promises.lookup(host, { all: true });
    return [...new Set(found.map(({ address }: { address: string }) => address))];
  } catch (error) {
    const failure = toSysError(error, "getaddrinfo", host);
    throw failure.code === "EACCES" ? failure : unknownHost(host, failure.code);
  }
}

function unknownHost(host: string, code?: string): SysError {
  const reason = code === "EAI_AGAIN" ? "Temporary failure in name resolution" : "Unknown host";
  return new SysError("ENOTFOUND", "getaddrinfo", host, reason);
}
