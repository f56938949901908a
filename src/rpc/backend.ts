import type { NetworkBackend } from "../sys/net.ts";

/** The part of a backend that RPC needs: everything but files. */
export type RpcBackend = Pick<NetworkBackend, "clock" | "net" | "process">;
