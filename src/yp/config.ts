// What the machine's files say about NIS. A file that is absent or out of reach says nothing.

import { SysError } from "../sys/errors.ts";
import { CWD, type Files } from "../sys/files.ts";
import { readFile } from "../sys/read-file.ts";
import { decodeText } from "../text/decode.ts";
import { wordsOf } from "./records.ts";

const KERNEL_DOMAIN = "/proc/sys/kernel/domainname";
const LONGEST_FILE = 2 ** 20;
const LONGEST_HOSTS_FILE = 2 ** 26;

const USUAL_NICKNAMES: readonly (readonly [string, string])[] = [
  ["passwd", "passwd.byname"],
  ["group", "group.byname"],
  ["networks", "networks.byaddr"],
  ["hosts", "hosts.byname"],
  ["protocols", "protocols.bynumber"],
  ["services", "services.byname"],
  ["aliases", "mail.aliases"],
  ["ethers", "ethers.byname"],
];

/** The bytes of a file, or `undefined` if it cannot be had. */
export function readOptional(
  files: Files,
  path: string,
  limit: number = LONGEST_FILE,
): Uint8Array | undefined {
  try {
    return readFile(files, CWD, path, limit);
  } catch (error) {
    if (error instanceof SysError) return undefined;
    throw error;
  }
}

/** The kernel's NIS domain; where the kernel cannot be asked, the one it is given at boot. */
export function machineDomain(files: Files): string | undefined {
  const lines = readWords(files, KERNEL_DOMAIN) ??
    readWords(files, "/etc/defaultdomain");
  const domain = lines?.[0]?.join(" ");
  return domain === "(none)" ? undefined : domain;
}

/** Why the machine may have a domain although `machineDomain` found none. */
export function domainDoubt(files: Files): string | undefined {
  if (readOptional(files, KERNEL_DOMAIN)) return undefined;
  return `${KERNEL_DOMAIN} cannot be read here, so the domain has to be given`;
}

/** Each nickname and its map, in the order of the nicknames file, or the usual ones without it. */
export function readNicknames(files: Files): readonly (readonly [string, string])[] {
  const lines = readWords(files, "/var/yp/nicknames");
  return lines?.flatMap(([nickname, map]) => map ? [[nickname, map] as const] : []) ??
    USUAL_NICKNAMES;
}

/** The servers that yp.conf names for `domain`. Its `broadcast` lines are ypbind's alone. */
export function configuredServers(files: Files, domain: string): string[] {
  const isLocal = domain === (machineDomain(files) ?? domain);
  const servers = readWords(files, "/etc/yp.conf")?.map((words: string[]): string | undefined => {
    if (words[0] === "ypserver") return isLocal ? words[1] : undefined;
    const isOurs = words[0] === "domain" && words[1] === domain && words[2] === "server";
    return isOurs ? words[3] : undefined;
  });
  return [...new Set(servers)].filter((server): server is string => server !== undefined);
}

/** The name that /etc/hosts gives `address`. */
export function localHostName(files: Files, address: string): string | undefined {
  const lines = readWords(files, "/etc/hosts", LONGEST_HOSTS_FILE);
  return lines?.find((words: string[]): boolean => words[0] === address)?.[1];
}

function readWords(files: Files, path: string, limit?: number): string[][] | undefined {
  const bytes = readOptional(files, path, limit);
  return bytes && decodeText(bytes, { strayBytes: "escape" }).split("\n").map(wordsOf)
    .filter((words: string[]): boolean => words.length > 0);
}
