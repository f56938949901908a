import type { Address } from "../sys/net.ts";
import { decodeName, encodeName } from "../sys/names.ts";
import type { ServeYpOptions, YpMapData } from "./api.ts";
import { YpBadArgumentsError, type YpErrorDetails } from "./errors.ts";

/** The protocol's limits, in bytes. Values have none in practice. */
export const MAX_BYTES = { domain: 256, map: 64, key: 1024 } as const;

/** A server as users name it: a host, with a port unless the portmapper is to be asked. */
export type ServerAddress = Pick<Address, "host"> & Partial<Address>;

/** A key or value in the string form that loses no byte. */
export function toText(kind: string, given: string | Uint8Array, about: YpErrorDetails): string {
  if (typeof given === "string") return given;
  if (given instanceof Uint8Array) return decodeName(given);
  const detail = `a ${kind} is a string or a Uint8Array, not ${typeOf(given)}`;
  throw new YpBadArgumentsError({ ...about, detail });
}

/** Throws unless `text` can be sent as a domain, map or key. */
export function checkArgument(
  kind: keyof typeof MAX_BYTES,
  text: string,
  about: YpErrorDetails,
): void {
  const problem = problemWith(kind, text);
  if (problem === undefined) return;
  const subject = typeof text === "string" ? about : { ...about, [kind]: undefined };
  throw new YpBadArgumentsError({ ...subject, detail: `the ${kind} ${problem}` });
}

/** Whether `text` is at most `limit` bytes long. */
export function fits(text: string, limit: number): boolean {
  return text.length * 3 <= limit || (text.length <= limit && encodeName(text).length <= limit);
}

/** Parses `host`, `host:port`, `[IPv6]:port` or a bare IPv6 address. */
export function parseServer(server: string): ServerAddress {
  const text = typeof server === "string" ? server.trim() : "";
  const [, bracketed, plain, digits, bare] =
    /^(?:(?:\[([^\s\]]+)\]|([^\s:[\]/]+))(?::(\d+))?|([\da-f]*:[\da-f]*:[\da-f:.]*(?:%\S+)?))$/i
      .exec(text) ?? [];
  const host = bracketed ?? plain ?? bare, port = digits === undefined ? undefined : Number(digits);
  if (host !== undefined && (port === undefined || (port > 0 && port < 65536))) {
    return { host, port };
  }
  const detail = `a server is HOST, HOST:PORT or [IPv6]:PORT; got ${JSON.stringify(server)}`;
  throw new YpBadArgumentsError({ detail });
}

/** The form that `parseServer` reads. */
export function formatServer({ host, port }: ServerAddress): string {
  return port === undefined ? host : `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** The options of a server, with each map as a list of its own. */
export interface CopiedServeOptions extends ServeYpOptions {
  readonly maps?: Readonly<Record<string, readonly [string, string][]>>;
}

/** Checks and copies the maps at once, since the caller may change them while the server loads. */
export function copyServeOptions(options: ServeYpOptions): CopiedServeOptions {
  const { domain, maps } = options;
  checkArgument("domain", domain, { domain });
  const copies = Object.entries(maps ?? {}).map(([name, data]) => [name, [...rowsOf(name, data)]]);
  return { ...options, maps: maps && Object.fromEntries(copies) };
}

function* rowsOf(map: string, data: YpMapData): Generator<[string, string]> {
  const malformed = { map, detail: "a map is an object, or pairs of key and value" };
  if (typeof data !== "object" || data === null) throw new YpBadArgumentsError(malformed);
  for (const row of Symbol.iterator in data ? data : Object.entries(data)) {
    if (!Array.isArray(row)) throw new YpBadArgumentsError(malformed);
    const key = toText("key", row[0], { map });
    yield [key, toText("value", row[1], { map, key })];
  }
}

function problemWith(kind: keyof typeof MAX_BYTES, text: string): string | undefined {
  if (typeof text !== "string") return `must be a string, not ${typeOf(text)}`;
  if (text === "") return "is empty";
  if (!fits(text, MAX_BYTES[kind])) return `is longer than ${MAX_BYTES[kind]} bytes`;
  // Both are file names to a server, and C would cut them short at a NUL.
  if (kind !== "key" && /[/\0]/.test(text)) return "has a slash or a NUL in it";
}

function typeOf(value: unknown): string {
  return value === null ? "null" : typeof value;
}
