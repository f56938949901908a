import type { InterfaceAddress } from "../../src/sys/net.ts";
import { builtin, isPermitted } from "../host.ts";

/** No runtime gives an interface's flags, but loopback and tunnels have no hardware address. */
const NO_MAC = "00:00:00:00:00:00";

/** The IPv4 addresses on links that carry broadcasts; none if they cannot be listed. */
export function broadcastInterfaces(): InterfaceAddress[] {
  if (!isPermitted({ name: "sys", kind: "networkInterfaces" })) return [];
  try {
    return Object.entries(builtin("os").networkInterfaces()).flatMap(([name, addresses = []]) => {
      // Deno and Bun give no hardware address for an alias such as eth0:1 either.
      const isAlias = name.includes(":");
      return addresses.flatMap(({ family, internal, mac, address: host, netmask }) =>
        family === "IPv4" && !internal && (mac !== NO_MAC || isAlias)
          ? [{ name, host, netmask }]
          : []
      );
    });
  } catch {
    // A service's sandbox may forbid netlink sockets.
    return [];
  }
}
