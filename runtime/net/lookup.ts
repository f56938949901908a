import { SysError } from "../../src/sys/errors.ts";
import { builtin, RUNTIME } from "../host.ts";
import { noNetAccess, toSysError } from "./errors.ts";

/** The addresses of a host name, from the system's resolver. */
export async function lookup(host: string): Promise<string[]> {
  if (builtin("net").isIP(host)) return [canonical(host)];
  // The resolver would read "" as no question, and a name with a NUL as a shorter name.
  if (!/^[^\0\s]+$/.test(host)) throw unknownHost(host);
  try {
    const found = await builtin("dns").promises.lookup(host, { all: true });
    return [...new Set(found.map(({ address }: { address: string }) => address))];
  } catch (error) {
    const { code } = toSysError(error, "getaddrinfo", host);
    const denied = RUNTIME === "deno" && (code === "EPERM" || code === "EACCES");
    throw denied ? noNetAccess("getaddrinfo", host) : unknownHost(host, code);
  }
}

/** An address as sockets report it, so that a reply's sender can be compared with it. */
function canonical(address: string): string {
  if (address.includes(".")) return address;
  return address.replace(/^[^%]+/, (bare: string) => new URL(`http://[${bare}]`).host.slice(1, -1));
}

function unknownHost(host: string, code?: string): SysError {
  const reason = code === "EAI_AGAIN" ? "Temporary failure in name resolution" : "Unknown host";
  return new SysError("ENOTFOUND", "getaddrinfo", host, reason);
}
