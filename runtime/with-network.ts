// The sockets of Deno, Bun and Node. Each kind is loaded when first used, so that a program which
// imports the NIS functions along with the rest does not pay for them.

import type { Network, NetworkBackend } from "../src/sys/net.ts";
import type { RuntimeBackend } from "./select.ts";

const networkOf = (backend: RuntimeBackend): Network => ({
  lookup: async (host) => (await import("./net/lookup.ts")).lookup(host),
  interfaces: async () => (await import("./net/interfaces.ts")).broadcastInterfaces(),
  permits: async (address) => (await import("./net/errors.ts")).hasNetAccess(address),
  udp: async (options) =>
    (await import("./net/udp.ts")).openUdp(
      options,
      backend.platform === "linux" ? backend.libc : undefined,
    ),
  connect: async (remote, options) => (await import("./net/tcp.ts")).connectTcp(remote, options),
  connectUnix: async (path, signal) => (await import("./net/tcp.ts")).connectUnix(path, signal),
  listen: async (...args) => (await import("./net/tcp.ts")).listenTcp(backend, ...args),
});

/** `backend` with sockets. */
export function withNetwork(backend: RuntimeBackend): NetworkBackend {
  return { ...backend, net: networkOf(backend) };
}
