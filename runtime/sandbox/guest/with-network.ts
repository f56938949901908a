// Takes the place of runtime/with-network.ts in a component.

import type { Backend } from "../../../src/sys/backend.ts";
import { UnsupportedError } from "../../../src/sys/errors.ts";
import type { NetworkBackend } from "../../../src/sys/net.ts";
import { lookup } from "../../../wasm/component/lookup.ts";
import { connect, listen } from "../../../wasm/component/tcp.ts";
import { openUdp } from "../../../wasm/component/udp.ts";

/** `backend` with wasi:sockets. */
export function withNetwork(backend: Backend): NetworkBackend {
  return { ...backend, net: { lookup, udp: openUdp, connect, connectUnix, listen } };
}

function connectUnix(): never {
  throw new UnsupportedError("Unix sockets", "Run it on Deno, Bun or Node.");
}
