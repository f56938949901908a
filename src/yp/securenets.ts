// Which hosts a server answers: the `allow` option, and ypserv's securenets files.

import { hasCode, SysError } from "../sys/errors.ts";
import { CWD, type Files } from "../sys/files.ts";
import { parseIp } from "../sys/ip.ts";
import { joinPath, toPath } from "../sys/path.ts";
import type { ServeYpOptions } from "./api.ts";
import { readLines } from "./config.ts";
import { YpBadArgumentsError, YpBadDatabaseError } from "./errors.ts";
import { wordsOf } from "./records.ts";

/** What an IPv6 socket puts before the address of an IPv4 caller. */
const MAPPED = /^::ffff:(?=[\d.]+\.\d+$)/i;

/** Whether the caller at an address is answered. */
export type HostFilter = (host: string) => boolean;

/** Both are bytes: four for IPv4, sixteen for IPv6. */
interface Network {
  readonly address: readonly number[];
  readonly mask: readonly number[];
}

/** The files that the command adds to the options. */
export interface SecurenetsFiles {
  /** The one that the user has named. */
  readonly securenets?: string;
  /** The one to obey if the directory has none. */
  readonly systemSecurenets?: string;
}

/** Uses the first that exists of: `allow`, a named file, the directory's file, the system's. */
export function hostFilter(
  files: Files,
  { allow, directory }: Pick<ServeYpOptions, "allow" | "directory">,
  { securenets: named, systemSecurenets: system }: SecurenetsFiles,
  isLocal: boolean,
  warnings: string[],
): HostFilter | undefined {
  const own = directory === undefined ? undefined : joinPath(toPath(directory), "securenets");
  const hasOwn = own !== undefined && isPresent(files, own) !== false;
  const chosen = allow === undefined ? named : "allow";
  if (hasOwn && chosen !== undefined && chosen !== own) {
    warnings.push(`${own}: not used, since ${chosen} is`);
  }
  if (allow !== undefined) return allowedBy(allow);
  if (named !== undefined) return readSecurenets(files, named, warnings);
  const hasSystem = system !== undefined && isPresent(files, system);
  if (!isLocal && hasOwn && hasSystem) warnings.push(`${system}: not used, since ${own} is`);
  if (hasOwn || hasSystem) return readSecurenets(files, hasOwn ? own : system!, warnings);
  if (!isLocal && hasSystem === undefined) {
    warnings.push(`${system}: it is out of reach, so every host is answered`);
  }
}

/** The filter for a list of addresses and CIDR ranges. */
export function allowedBy(allow: readonly string[]): HostFilter {
  const bad = (given: unknown): never => {
    const detail = `allow is a list of addresses and ranges such as "192.0.2.0/24"; got ${
      JSON.stringify(given)
    }`;
    throw new YpBadArgumentsError({ detail });
  };
  if (!Array.isArray(allow)) bad(allow);
  return filterOf(allow.map((range: string) => parseRange(String(range)) ?? bad(range)));
}

/** The filter of a securenets file; nothing if the file has no entry, which to ypserv means all. */
export function readSecurenets(
  files: Files,
  path: string,
  warnings: string[],
): HostFilter | undefined {
  const networks: Network[] = [];
  let firstError: string | undefined;
  readLines(files, path).map(wordsOf).forEach((words, index) => {
    const network = words.length > 0 && parseEntry(words);
    if (!network) return;
    if (typeof network !== "string") return void networks.push(network);
    firstError ??= `${path}:${index + 1}: ${network}`;
    warnings.push(`${path}:${index + 1}: skipped: ${network}`);
  });
  if (networks.length > 0) return filterOf(networks);
  // ypserv would answer everyone.
  if (firstError) throw new YpBadDatabaseError({ detail: `${firstError}, and no entry is left` });
  warnings.push(`${path}: it has no entry, so every host is answered`);
}

/** Whether there is a file at `path`; nothing if this process may not look. */
function isPresent(files: Files, path: string): boolean | undefined {
  try {
    files.stat(CWD, path, true);
    return true;
  } catch (error) {
    if (!(error instanceof SysError)) throw error;
    return hasCode(error, "ENOENT", "ENOTDIR") ? false : undefined;
  }
}

/** The network of a line, or what is wrong with the line. */
function parseEntry([first, second]: string[]): Network | string {
  const form = "an entry is NETMASK NETWORK, host ADDRESS or NETWORK/BITS, all in numbers";
  if (second === undefined) return first.includes("/") && parseRange(first) || form;
  const address = parseAddress(second);
  const mask = first === "host" ? address?.map((): number => 0xff) : parseAddress(first);
  if (!address || mask?.length !== address.length) return form;
  // No caller could match it. Most often the two words are the wrong way round.
  const fits = address.every((byte: number, index: number) => (byte & mask[index]) === byte);
  return fits ? { address, mask } : "the network has bits outside its netmask, which comes first";
}

function parseRange(text: string): Network | undefined {
  const [, host = "", bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const address = parseAddress(host);
  if (!address || Number(bits) > address.length * 8) return undefined;
  const mask = address.map((_, index: number): number => {
    return 0xff00 >> Math.min(Math.max(Number(bits ?? 128) - index * 8, 0), 8) & 0xff;
  });
  return { address, mask };
}

function parseAddress(text: string): number[] | undefined {
  const parts = parseIp(text);
  return parts?.length === 8 ? parts.flatMap((group: number) => [group >> 8, group & 0xff]) : parts;
}

function filterOf(networks: readonly Network[]): HostFilter {
  return (host: string): boolean => {
    const caller = parseAddress(host.replace(MAPPED, "").split("%")[0]);
    return networks.some(({ address, mask }: Network): boolean => {
      return caller?.length === address.length &&
        caller.every((byte: number, index: number) =>
          ((byte ^ address[index]) & mask[index]) === 0
        );
    });
  };
}
