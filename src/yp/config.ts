// What the machine's files say about NIS. A file that is missing or unreadable is ignored.

import type { Backend } from "../sys/backend.ts";
import { ifPossible } from "../sys/errors.ts";
import { CWD, type Files } from "../sys/files.ts";
import { systemPath } from "../sys/path.ts";
import { readFile } from "../sys/read-file.ts";
import { linesOf } from "./lines.ts";
import { wordsOf } from "./records.ts";

const KERNEL_DOMAIN = "/proc/sys/kernel/domainname";
const YP_CONF = "/etc/yp.conf", RUNTIME_YP_CONF = "/run/netconfig/yp.conf";
const MAX_FILE_SIZE = 2 ** 20;
const MAX_HOSTS_FILE_SIZE = 2 ** 26;

const DEFAULT_NICKNAMES: readonly (readonly [string, string])[] = [
  ["passwd", "passwd.byname"],
  ["group", "group.byname"],
  ["networks", "networks.byaddr"],
  ["hosts", "hosts.byname"],
  ["protocols", "protocols.bynumber"],
  ["services", "services.byname"],
  ["aliases", "mail.aliases"],
  ["ethers", "ethers.byname"],
];

type MachineFiles = Pick<Backend, "files" | "procFiles">;

/** The bytes of one of the system's files, or `undefined` if it cannot be read. */
export function readOptional(files: Files, path: string): Uint8Array | undefined {
  return ifPossible(() => readFile(files, CWD, systemPath(path), MAX_FILE_SIZE));
}

/** The lines of a text file of at most `limit` bytes. Throws if it cannot be read. */
export function readLines(files: Files, path: string, limit: number = MAX_FILE_SIZE): string[] {
  return [...linesOf(readFile(files, CWD, path, limit), path)];
}

/** The kernel's NIS domain; where the kernel cannot be asked, the one it is given at boot. */
export function machineDomain({ files, procFiles = files }: MachineFiles): string | undefined {
  const lines = readWords(procFiles, KERNEL_DOMAIN) ??
    readWords(files, "/etc/defaultdomain");
  const domain = lines?.[0]?.join(" ");
  return domain === "(none)" ? undefined : domain;
}

/** Why the machine may have a domain although `machineDomain` found none. */
export function whyDomainIsUnknown({ files, procFiles = files }: MachineFiles): string | undefined {
  if (readOptional(procFiles, KERNEL_DOMAIN)) return undefined;
  return `${KERNEL_DOMAIN} cannot be read here, so the domain has to be given`;
}

/** Each nickname and its map, in the order of the nicknames file, or the usual ones without it. */
export function readNicknames(files: Files): readonly (readonly [string, string])[] {
  const lines = readWords(files, "/var/yp/nicknames");
  return lines?.flatMap(([nickname, map]) => map ? [[nickname, map] as const] : []) ??
    DEFAULT_NICKNAMES;
}

/** What yp.conf says about one domain. */
interface YpConf {
  readonly servers: string[];
  /** Whether it tells ypbind to broadcast. Only ypbind acts on those lines. */
  readonly broadcasts: boolean;
  /** Why it gives no server, for when it gives none. */
  readonly whyNone: string;
}

/** Reads /etc/yp.conf or, as ypbind does only if that cannot be read, the one that netconfig writes. */
export function readYpConf(machine: MachineFiles, domain: string): YpConf {
  const own = readWords(machine.files, YP_CONF);
  const lines = own ?? readWords(machine.files, RUNTIME_YP_CONF), servers = new Set<string>();
  const path = lines && !own ? RUNTIME_YP_CONF : YP_CONF;
  const isLocal = domain === (machineDomain(machine) ?? domain);
  let broadcasts = false, bad: string[] | undefined;
  for (const words of lines ?? []) {
    const isDomain = words[0] === "domain", isOurs = isDomain ? words[1] === domain : isLocal;
    const [keyword, server] = isDomain ? words.slice(2) : words;
    if (keyword === "broadcast") broadcasts ||= isOurs;
    else if (keyword !== (isDomain ? "server" : "ypserver") || !server) bad ??= words;
    else if (isOurs) servers.add(server);
  }
  let why = "names no server for this domain";
  if (lines === undefined) why = "is missing or cannot be read";
  else if (lines.length === 0) why = "is empty or has only comments";
  else if (broadcasts) why = "says only to broadcast, which takes ypbind or the broadcast option";
  else if (bad) why += `; its line ${JSON.stringify(bad.join(" ").slice(0, 80))} is malformed`;
  return { servers: [...servers], broadcasts, whyNone: `${path} ${why}` };
}

/** The name that /etc/hosts gives `address`. */
export function localHostName(files: Files, address: string): string | undefined {
  const lines = readWords(files, "/etc/hosts", MAX_HOSTS_FILE_SIZE);
  return lines?.find((words: string[]): boolean => words[0] === address)?.[1];
}

function readWords(files: Files, path: string, limit?: number): string[][] | undefined {
  const lines = ifPossible(() => readLines(files, systemPath(path), limit));
  return lines?.map(wordsOf).filter((words: string[]) => words.length > 0);
}
