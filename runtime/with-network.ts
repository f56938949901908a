import type { NetworkBackend } from "../src/sys/net.ts";
import { network } from "./net/network.ts";
import type { RuntimeBackend } from "./select.ts";

/** `backend` with sockets. */
export function withNetwork(backend: RuntimeBackend): NetworkBackend {
  return { ...backend, net: network };
}
