import { hasCode } from "../sys/errors.ts";
import type { RpcBackend } from "./backend.ts";
import { causedBy } from "./errors.ts";

/** Whether to send from a port below 1024; with `"try"`, only if that is allowed. */
export type ReservedPort = boolean | "try";

// Below 665 are ports that services and network cards expect to have.
const FIRST_RESERVED = 665, RESERVED_COUNT = 1024 - FIRST_RESERVED;

/** Calls `open` with one reserved port after another until one is free, or with no port. */
export async function fromPort<T>(
  { process }: RpcBackend,
  reserved: ReservedPort,
  open: (port?: number) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  try {
    if (!reserved) return await open();
    const random = new Uint8Array(2);
    process.random(random);
    for (let tried = 1;; tried++) {
      try {
        return await open(FIRST_RESERVED + ((random[0] << 8 | random[1]) + tried) % RESERVED_COUNT);
      } catch (error) {
        const taken = hasCode(error, "EADDRINUSE", "EADDRNOTAVAIL");
        if (taken && tried < RESERVED_COUNT) continue;
        if (reserved === "try" && (taken || hasCode(error, "EACCES", "EPERM"))) return await open();
        throw error;
      }
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw causedBy("RPC_CANTSEND", error);
  }
}
