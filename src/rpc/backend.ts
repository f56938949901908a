import type { NetworkBackend } from "../sys/net.ts";

/** The part of a backend that RPC needs. */
export type RpcBackend = Pick<NetworkBackend, "clock" | "files" | "net" | "process">;
