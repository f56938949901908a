// Which server ypbind has bound a domain to, from its binding files or from the daemon itself.

import { callOnce } from "../rpc/connect.ts";
import { RpcError } from "../rpc/errors.ts";
import { defineProgram } from "../rpc/program.ts";
import * as xdr from "../rpc/xdr.ts";
import type { Codec } from "../rpc/xdr/codec.ts";
import { XdrError } from "../rpc/xdr/error.ts";
import { XdrReader } from "../rpc/xdr/reader.ts";
import type { NetworkBackend } from "../sys/net.ts";
import type { Files } from "../sys/files.ts";
import { formatIPv6 } from "../sys/ip.ts";
import { readOptional } from "./config.ts";
import { YpBindError, YpBindingError } from "./errors.ts";
import { localErrorClass } from "./failures.ts";

/** A server as ypbind tells it. Version 3 adds the name it was configured by. */
export interface BoundServer {
  readonly host: string;
  readonly port: number;
  readonly name?: string;
}

/** Whom to ask, and for how long. */
export interface YpbindOptions {
  readonly host?: string;
  /** Default: 3, then 2. */
  readonly version?: number;
  readonly timeout: number;
  readonly signal?: AbortSignal;
}

const BINDING_DIRECTORY = "/var/yp/binding";
const SUCCEEDED = 1, NOT_BOUND = 2;
const FAILURES: Readonly<Record<number, string>> = {
  1: "Internal ypbind error",
  2: "Domain not bound",
  3: "System resource allocation failure",
  4: "Domain doesn't exist",
};

const text = xdr.string(1024);
const netconfig = xdr.struct({
  id: text,
  semantics: xdr.uint,
  flags: xdr.uint,
  family: text,
  protocol: text,
  device: text,
  lookups: xdr.array(text, 100),
  unused: xdr.fixedOpaque(32),
});
const binding3 = xdr.struct({
  transport: xdr.optional(netconfig),
  socket: xdr.optional(xdr.struct({ capacity: xdr.uint, address: xdr.opaque(1024) })),
  name: text,
});

/** Asks a ypbind, by default this machine's. */
export async function askYpbind(
  backend: NetworkBackend,
  domain: string,
  options: YpbindOptions,
): Promise<BoundServer> {
  const { host = "127.0.0.1", version = 3, timeout, signal } = options;
  const started = backend.clock.monotonic();
  const procedures = { domain: { number: 1, args: text, result: answerOf(version) } };
  let answer: BoundServer | number;
  try {
    const program = defineProgram({ number: 100007, version, procedures });
    const target = { host, transport: "tcp", timeout, signal } as const;
    answer = await callOnce(backend, program, "domain", domain, target);
  } catch (cause) {
    if (!(cause instanceof RpcError)) throw cause;
    const mayBeOlder = ["RPC_PROGVERSMISMATCH", "RPC_PROGNOTREGISTERED"].includes(cause.code);
    if (options.version !== undefined || !mayBeOlder) {
      const Class = localErrorClass(cause) ?? YpBindError;
      throw new Class({ domain, detail: `${host}: ${cause.message}`, cause });
    }
    const left = Math.max(started + timeout - backend.clock.monotonic(), 0);
    return askYpbind(backend, domain, { ...options, version: 2, timeout: left });
  }
  if (typeof answer !== "number") return answer;
  throw new YpBindingError({ domain, detail: FAILURES[answer] ?? "Unknown ypbind error" });
}

/** The server in the domain's binding file, if the file is valid. */
export function readBindingFile(files: Files, domain: string): BoundServer | undefined {
  const read = (version: number, parse: typeof readServer3): BoundServer | undefined => {
    const bytes = readOptional(files, `${BINDING_DIRECTORY}/${domain}.${version}`);
    try {
      return bytes && parse(new XdrReader(bytes));
    } catch (error) {
      if (error instanceof XdrError) return undefined;
      throw error;
    }
  };
  return read(3, readServer3) ?? read(2, (reader: XdrReader): BoundServer | undefined => {
    // ypbind's own port, then the C struct of its reply, in the machine's byte order.
    reader.offset = 2;
    return [SUCCEEDED, SUCCEEDED << 24].includes(reader.int()) ? readServer2(reader) : undefined;
  });
}

/** The reply: a server, or the number of the reason why there is none. */
function answerOf(version: number): Codec<BoundServer | number> {
  return {
    read(reader: XdrReader): BoundServer | number {
      if (reader.int() !== SUCCEEDED) return reader.int();
      const server = version < 3 ? readServer2(reader) : reader.bool() && readServer3(reader);
      return server || NOT_BOUND;
    },
    write(): never {
      throw new XdrError("invalid", "ypbind's replies are only read");
    },
  };
}

function readServer2(reader: XdrReader): BoundServer | undefined {
  const host = reader.view(4).join("."), port = reader.uint() >>> 16;
  return port === 0 ? undefined : { host, port };
}

function readServer3(reader: XdrReader): BoundServer | undefined {
  const { transport, socket, name } = binding3.read(reader);
  // A raw sockaddr: the family differs between systems, but the other offsets do not.
  const bytes = socket?.address ?? new Uint8Array(0);
  const pair = (at: number): number => bytes[at] << 8 | bytes[at + 1];
  let host = name;
  if (transport?.family === "inet" && bytes.length >= 8) host = bytes.subarray(4, 8).join(".");
  if (transport?.family === "inet6" && bytes.length >= 24) {
    host = formatIPv6(Array.from({ length: 8 }, (_, index): number => pair(8 + 2 * index)));
  }
  return host === "" ? undefined : { host, port: pair(2), name: name || undefined };
}
