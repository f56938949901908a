// The sockets of Deno, Bun and Node. Each kind is loaded when first used, so that a program which
// imports the NIS functions along with the rest does not pay for them.

import type { Network } from "../../src/sys/net.ts";

/** The sockets of this runtime. */
export const network: Network = {
  lookup: async (host) => (await import("./lookup.ts")).lookup(host),
  udp: async (options) => (await import("./udp.ts")).openUdp(options),
  connect: async (remote, options) => (await import("./tcp.ts")).connectTcp(remote, options),
  connectUnix: async (path, signal) => (await import("./tcp.ts")).connectUnix(path, signal),
  listen: async (local, accept) => (await import("./tcp.ts")).listenTcp(local, accept),
};
