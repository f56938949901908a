import { UnsupportedError } from "../src/sys/errors.ts";
import type { Network } from "../src/sys/net.ts";

const refuse = (): Promise<never> => Promise.reject(new UnsupportedError("sockets", "None yet."));

/** The sockets of Deno, Bun and Node. */
export const network: Network = { lookup: refuse, udp: refuse, connect: refuse, listen: refuse };
