import { hasCode, SysError } from "../sys/errors.ts";
import type { Files } from "../sys/files.ts";
import type { RpcBackend } from "./backend.ts";
import { causedBy } from "./errors.ts";
import { readTable } from "./system-table.ts";

/** Whether to send from a port below 1024; with `"try"`, only if that is allowed. */
export type ReservedPort = boolean | "try";

// Below 665 are ports that services and network cards expect to have.
const FIRST_RESERVED = 665, RESERVED_COUNT = 1024 - FIRST_RESERVED;
const BLACKLIST = "/etc/bindresvport.blacklist";
/** For where that cannot be read: rpasswd, spamd, rsync, lwresd, imaps and pop3s. */
const USUAL_BLACKLIST = [774, 783, 873, 921, 993, 995];

/** As in libtirpc, the blacklist is read once. */
const usablePorts = /* @__PURE__ */ new WeakMap<Files, readonly number[]>();

/** Calls `open` with one reserved port after another until one is free, or with no port. */
export async function fromPort<T>(
  { files, process }: RpcBackend,
  reserved: ReservedPort,
  open: (port?: number) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  try {
    if (!reserved) return await open();
    if (!usablePorts.has(files)) usablePorts.set(files, readUsablePorts(files));
    const ports = usablePorts.get(files)!;
    if (ports.length === 0) {
      if (reserved === "try") return await open();
      const reason = `${BLACKLIST} lists every port from ${FIRST_RESERVED} to 1023`;
      throw new SysError("EADDRINUSE", "bind", undefined, reason);
    }
    const random = new Uint8Array(2);
    process.random(random);
    for (let tried = 1;; tried++) {
      try {
        return await open(ports[((random[0] << 8 | random[1]) + tried) % ports.length]);
      } catch (error) {
        const taken = hasCode(error, "EADDRINUSE", "EADDRNOTAVAIL");
        if (taken && tried < ports.length) continue;
        if (reserved === "try" && (taken || hasCode(error, "EACCES", "EPERM"))) return await open();
        throw error;
      }
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw causedBy("RPC_CANTSEND", error);
  }
}

/** The reserved ports that the blacklist leaves. As libtirpc does, it skips a bad line. */
export function readUsablePorts(files: Files): number[] {
  const lines = readTable(files, BLACKLIST)?.filter((words: string[]) => words.length === 1);
  const listed = new Set(lines?.map(([word]) => parseCNumber(word)) ?? USUAL_BLACKLIST);
  return Array.from({ length: RESERVED_COUNT }, (_, index: number) => FIRST_RESERVED + index)
    .filter((port: number) => !listed.has(port));
}

/** Decimal, hexadecimal after `0x` or octal after `0`; else NaN. */
function parseCNumber(word: string): number {
  const digits = /^\+?(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.exec(word)?.[1];
  return Number(digits?.replace(/^0(?=\d)/, "0o"));
}
