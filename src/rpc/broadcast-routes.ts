// Where a broadcast goes when no address is given.

import { formatIp, parseIp } from "../sys/ip.ts";
import type { InterfaceAddress, Network } from "../sys/net.ts";
import { IS_MACOS, IS_WINDOWS } from "../sys/platform.ts";

/** The address to send from, and the one to send to. */
export interface BroadcastRoute {
  readonly source: string;
  readonly destination: string;
}

const ALL_HOSTS = "255.255.255.255";

/** One route to `port` on each connected IPv4 network. */
export async function routesToAllNetworks(net: Network, port: number): Promise<BroadcastRoute[]> {
  const routes = new Map<string, BroadcastRoute>();
  let isComplete = true;
  for (const address of await net.interfaces()) {
    const source = address.host, subnet = lastAddressOf(address), key = `${address.name} ${subnet}`;
    // Linux sends to all hosts on the link that has the source address. That reaches a link of any
    // netmask, and fails on one that is down, where the subnet's address would go to a router.
    const destination = IS_MACOS || IS_WINDOWS ? subnet : ALL_HOSTS;
    const isPermitted = await net.permits({ host: source, port: 0 }) &&
      await net.permits({ host: destination, port });
    if (!isPermitted) isComplete = false;
    else if (!routes.has(key)) routes.set(key, { source, destination });
  }
  if (isComplete && routes.size > 0) return [...routes.values()];
  // The system picks one interface for this.
  return [...routes.values(), { source: "0.0.0.0", destination: ALL_HOSTS }];
}

function lastAddressOf({ host, netmask }: InterfaceAddress): string {
  const mask = parseIp(netmask)!;
  return formatIp(parseIp(host)!.map((byte: number, index: number) => byte | ~mask[index] & 0xff));
}
