// Which hosts a server answers: the `allow` option, and ypserv's securenets files.

import { hasCode, SysError } from "../sys/errors.ts";
import { CWD, type Files } from "../sys/files.ts";
import { readLines } from "./config.ts";
import { YpBadArgumentsError, YpBadDatabaseError } from "./errors.ts";
import { ipv6Groups } from "./ipv6.ts";
import { wordsOf } from "./records.ts";

/** What an IPv6 socket puts before the address of an IPv4 caller. */
const MAPPED = /^::ffff:(?=[\d.]+\.\d+$)/i;

/** Whether the caller at an address is answered. */
export type HostFilter = (host: string) => boolean;

/** An address, as numbers of 16 bits: two for IPv4, eight for IPv6. */
type Groups = readonly number[];

interface Network {
  readonly address: Groups;
  readonly mask: Groups;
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
export function isPresent(files: Files, path: string): boolean | undefined {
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
  const mask = first === "host" ? address?.map((): number => 0xffff) : parseAddress(first);
  if (!address || mask?.length !== address.length) return form;
  // No caller could match it. Most often the two words are the wrong way round.
  const fits = address.every((group: number, index: number) => (group & mask[index]) === group);
  return fits ? { address, mask } : "the network has bits outside its netmask, which comes first";
}

function parseRange(text: string): Network | undefined {
  const [, host = "", bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const address = parseAddress(host);
  if (!address || Number(bits) > address.length * 16) return undefined;
  const mask = address.map((_, index: number): number => {
    return 0xffff0000 >>> Math.min(Math.max(Number(bits ?? 128) - index * 16, 0), 16) & 0xffff;
  });
  return { address, mask };
}

function parseAddress(text: string): Groups | undefined {
  // C would read a leading zero as octal.
  const bytes = text.slice(text.lastIndexOf(":") + 1).split(".");
  const isByte = (byte: string): boolean => /^(0|[1-9]\d*)$/.test(byte) && Number(byte) < 256;
  if (text.includes(".") && !bytes.every(isByte)) return undefined;
  if (text.includes(":")) return ipv6Groups(text.toLowerCase());
  return bytes.length === 4 ? ipv6Groups(`::${text}`)?.slice(6) : undefined;
}

function filterOf(networks: readonly Network[]): HostFilter {
  // Calls mostly come in runs from one host.
  let lastHost: string | undefined, isAllowed = false;
  return (host: string): boolean => {
    if (host === lastHost) return isAllowed;
    const caller = parseAddress((lastHost = host).replace(MAPPED, "").split("%")[0]);
    return isAllowed = networks.some(({ address, mask }: Network): boolean => {
      return caller?.length === address.length &&
        caller.every((group: number, index: number) =>
          ((group ^ address[index]) & mask[index]) === 0
        );
    });
  };
}
