// Takes the place of runtime/with-network.ts in a component.

import type { Backend } from "../../../src/sys/backend.ts";
import { UnsupportedError } from "../../../src/sys/errors.ts";
import type { NetworkBackend } from "../../../src/sys/net.ts";
import { lookup } from "../../../wasm/component/lookup.ts";
import { connect, listen } from "../../../wasm/component/tcp.ts";
import { openUdp } from "../../../wasm/component/udp.ts";

/** `backend` with wasi:sockets. */
export function withNetwork(backend: Backend): NetworkBackend {
  const interfaces = () => Promise.resolve([]), permits = () => Promise.resolve(true);
  const net = { lookup, interfaces, permits, udp: openUdp, connect, connectUnix, listen };
  return { ...backend, net };
}

function connectUnix(): never {
  throw new UnsupportedError("Unix sockets", "Run it on Deno, Bun or Node.");
}
