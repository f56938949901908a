// Users and groups. Where nsswitch.conf names nis or compat, the answer is glibc's: each service is
// asked in turn, and its status says whether to go on. Otherwise files come first, then NIS.

import type { Backend } from "../sys/backend.ts";
import { ifPossible, ignoring } from "../sys/errors.ts";
import type { Files } from "../sys/files.ts";
import { systemPath } from "../sys/path.ts";
import type { AccountOptions, YpClientApi } from "./api.ts";
import { fits, MAX_BYTES } from "./arguments.ts";
import { readLines, readYpConf } from "./config.ts";
import { YpBadDatabaseError, YpBindError, YpError, YpMapError, YpNoDomainError } from "./errors.ts";
import { isId, lookUp } from "./lookups.ts";
import {
  covers,
  expandNetgroup,
  glibcItems,
  type NetgroupMember,
  parseNetgroupFile,
} from "./netgroup.ts";
import {
  glibcGroup,
  glibcUser,
  parseServices,
  type Service,
  service,
  settingOf,
} from "./nsswitch.ts";
import { type GroupRecord, parseGroupLine, parsePasswdLine, type UserRecord } from "./records.ts";

const MAX_FILE_SIZE = 2 ** 28;
/** A service that cannot be asked. */
const UNAVAILABLE = Symbol("unavailable");

type Wanted = string | number;
type Answer<T> = T | undefined | typeof UNAVAILABLE;

/** What differs between users and groups. */
interface Database<T extends { readonly name: string }> {
  readonly name: "passwd" | "group";
  readonly mapOfIds: string;
  idOf(record: T): number;
  /** Throws for a malformed line. */
  parse(line: string): T;
  parseAsGlibc(line: string): T | undefined;
  /** A record of NIS with the fields that a `+` line gives it. */
  override?(record: T, line: T): T;
  merge?(first: T, second: T): T;
}

const USERS: Database<UserRecord> = {
  name: "passwd",
  mapOfIds: "passwd.byuid",
  idOf: (user: UserRecord): number => user.uid,
  parse: parsePasswdLine,
  parseAsGlibc: glibcUser,
  override: (user: UserRecord, line: UserRecord): UserRecord => ({
    ...user,
    password: line.password || user.password,
    gecos: line.gecos || user.gecos,
    home: line.home || user.home,
    shell: line.shell || user.shell,
  }),
};

const GROUPS: Database<GroupRecord> = {
  name: "group",
  mapOfIds: "group.bygid",
  idOf: (group: GroupRecord): number => group.gid,
  parse: parseGroupLine,
  parseAsGlibc: glibcGroup,
  merge(first: GroupRecord, second: GroupRecord): GroupRecord {
    if (first.name !== second.name || first.gid !== second.gid) return first;
    return { ...first, members: [...first.members, ...second.members] };
  },
};

/** The user with a name or uid. */
export function userInfo(
  backend: Backend,
  client: YpClientApi,
  nameOrUid: Wanted,
  options: AccountOptions = {},
): Promise<UserRecord | undefined> {
  return new Lookup(USERS, backend, options.client ?? client, options).find(nameOrUid);
}

/** The group with a name or gid. */
export function groupInfo(
  backend: Backend,
  client: YpClientApi,
  nameOrGid: Wanted,
  options: AccountOptions = {},
): Promise<GroupRecord | undefined> {
  return new Lookup(GROUPS, backend, options.client ?? client, options).find(nameOrGid);
}

/** One look-up of a user or group. */
class Lookup<T extends { readonly name: string }> {
  readonly #database: Database<T>;
  readonly #backend: Backend;
  readonly #client: YpClientApi;
  readonly #options: AccountOptions;
  readonly #config: string[];
  readonly #asGlibc: boolean;
  readonly #values = new Map<string, unknown>();
  readonly #namedGroups = new Set<string>();
  #netgroups: Map<string, string> | undefined;

  constructor(
    database: Database<T>,
    backend: Backend,
    client: YpClientApi,
    options: AccountOptions,
  ) {
    this.#database = database;
    this.#backend = backend;
    this.#client = client;
    this.#options = options;
    const path = systemPath("/etc/nsswitch.conf");
    this.#config = ifPossible(() => readLines(backend.files, path)) ?? [];
    const setting = settingOf(this.#config, database.name) ?? "";
    // Loose, so that a mistyped `Compat` finds nobody, as in glibc, and not excluded users.
    this.#asGlibc = /\b(nis|compat)\b/i.test(setting);
  }

  /** A service's failure is thrown unless another has the record, so that none is missed silently. */
  async find(wanted: Wanted): Promise<T | undefined> {
    isId(wanted);
    const { name: database, merge } = this.#database;
    const services = this.#asGlibc ? this.#services(database) : ["files", "nis"].map(service);
    let found: T | undefined, toMerge: T | undefined, failure: YpError | undefined;
    for (const { name, after } of services) {
      // Any other, such as systemd or sss, counts as not installed.
      if (!["files", "nis", "compat"].includes(name)) {
        if (after.unavail === "continue") continue;
        break;
      }
      const answer = await this.#ask(name, wanted).catch((error: unknown): Answer<T> => {
        if (!(error instanceof YpError)) throw error;
        failure ??= error;
        return UNAVAILABLE;
      });
      found = answer === UNAVAILABLE ? undefined : answer;
      if (toMerge) found = found ? merge!(toMerge, found) : toMerge;
      const action = after[found ? "success" : answer ? "unavail" : "notfound"];
      if (action === "return") break;
      toMerge = action === "merge" ? found : undefined;
    }
    if (found === undefined && failure) throw failure;
    return found;
  }

  #services(database: string, fallback: string = ""): Service[] {
    return parseServices(database, settingOf(this.#config, database) ?? fallback);
  }

  async #ask(service: string, wanted: Wanted): Promise<Answer<T>> {
    if (service === "nis") return await this.#askNis(wanted);
    const lines = readIfPresent(this.#backend.files, `/etc/${this.#database.name}`);
    if (lines === undefined) return UNAVAILABLE;
    const isName = typeof wanted === "string";
    if (isName && /^[+-]/.test(wanted)) return undefined;
    for (const line of lines) {
      const sign = /^\s*([#+-]?)/.exec(line)![1];
      if (sign === "#" || (sign ? service !== "compat" : isName && !line.includes(wanted))) {
        continue;
      }
      const record = this.#parseLocal(line);
      if (record === undefined) continue;
      if (/^[+-]/.test(record.name)) {
        const verdict = await this.#applyCompat(record, wanted);
        if (verdict) return verdict.answer;
      } else if ((isName ? record.name : this.#database.idOf(record)) === wanted) return record;
    }
  }

  #parseLocal(line: string): T | undefined {
    if (this.#asGlibc) return this.#database.parseAsGlibc(line);
    try {
      return line === "" ? undefined : this.#database.parse(line.trim());
    } catch (error) {
      if (!(error instanceof YpBadDatabaseError)) throw error;
    }
  }

  /** The answer that a `+` or `-` line gives, or nothing if the search goes on past it. */
  async #applyCompat(line: T, wanted: Wanted): Promise<{ answer: Answer<T> } | undefined> {
    const { name: database, override, idOf } = this.#database;
    const isPlus = line.name[0] === "+", subject = line.name.slice(1);
    const hasNis = this.#services(`${database}_compat`, "nis")[0]?.name === "nis";
    if (isPlus && !hasNis && database === "passwd" && isId(wanted)) return { answer: UNAVAILABLE };
    const include = async (key: Wanted): Promise<Answer<T>> => {
      const answer = hasNis ? await this.#askNis(key) : UNAVAILABLE;
      return typeof answer === "object" && override ? override(answer, line) : answer;
    };
    if (subject === "") {
      if (!isPlus) return undefined;
      const answer = await include(wanted), isUid = database === "passwd" && isId(wanted);
      return { answer: isUid && answer === UNAVAILABLE ? undefined : answer };
    }
    const netgroup = database === "passwd" && /^@./.test(subject) ? subject.slice(1) : undefined;
    if (!isId(wanted)) {
      if (!(netgroup ? await this.#inNetgroup(netgroup, wanted) : subject === wanted)) return;
      return { answer: isPlus ? await include(wanted) : undefined };
    }
    // By id, glibc reads `-name` as a netgroup in passwd; in group it only blocks a later `+name`.
    if (database === "group") {
      const isNew = this.#namedGroups.size < this.#namedGroups.add(subject).size;
      const answer = isPlus && isNew ? await include(subject) : undefined;
      return typeof answer === "object" && idOf(answer) === wanted ? { answer } : undefined;
    }
    const answer = await include(wanted);
    if (typeof answer !== "object") return undefined;
    const applies = isPlus && !netgroup
      ? subject === answer.name
      : await this.#inNetgroup(netgroup ?? subject, answer.name);
    return applies ? { answer: isPlus ? answer : undefined } : undefined;
  }

  async #askNis(wanted: Wanted): Promise<Answer<T>> {
    const { name, mapOfIds, parse, parseAsGlibc } = this.#database, key = String(wanted);
    const map = isId(wanted) ? mapOfIds : `${name}.byname`;
    const answer = await this.#match(map, key, this.#asGlibc ? parseAsGlibc : parse);
    // A compat line is not valid in a map. glibc would read its missing ids as root's.
    return typeof answer === "object" && /^[+-]/.test(answer.name) ? undefined : answer;
  }

  /** A machine without NIS is no error; a server that is down is. Each key is asked for once. */
  async #match<V>(map: string, key: string, parse: (value: string) => V): Promise<Answer<V>> {
    if (key === "" || !fits(key, MAX_BYTES.key)) return undefined;
    const id = `${map} ${key}`;
    try {
      if (!this.#values.has(id)) {
        this.#values.set(id, await lookUp(this.#client, map, key, parse, this.#options));
      }
      return this.#values.get(id) as V | undefined;
    } catch (error) {
      if (error instanceof YpNoDomainError || error instanceof YpMapError) return UNAVAILABLE;
      // Many machines have a domain name, such as "localdomain", and neither ypbind nor yp.conf.
      const isUnset = error instanceof YpBindError && error.cause !== undefined &&
        !readYpConf(this.#backend, error.domain!).broadcasts;
      if (isUnset) return UNAVAILABLE;
      throw error;
    }
  }

  /** innetgr(3), through the services of the netgroup line. */
  async #inNetgroup(name: string, user: string): Promise<boolean> {
    const services = this.#services("netgroup", "files");
    const valuesOf = async (groups: string[]): Promise<Map<string, string>> => {
      const values = new Map<string, string>();
      for (const group of groups) {
        for (const { name, after } of services) {
          const value = name === "nis"
            ? await this.#match("netgroup", group, String)
            : name === "files"
            ? this.#localNetgroup(group)
            : UNAVAILABLE;
          if (typeof value === "string") values.set(group, value);
          if (values.has(group) || after[value ? "unavail" : "notfound"] === "return") break;
        }
      }
      return values;
    };
    const members = (await expandNetgroup(name, valuesOf, glibcItems))?.members ?? [];
    return members.some((member: NetgroupMember): boolean => covers(member, { user }));
  }

  #localNetgroup(name: string): Answer<string> {
    const lines = this.#netgroups ? undefined : readIfPresent(this.#backend.files, "/etc/netgroup");
    if (lines) this.#netgroups = parseNetgroupFile(lines);
    return this.#netgroups ? this.#netgroups.get(name) : UNAVAILABLE;
  }
}

function readIfPresent(files: Files, path: string): string[] | undefined {
  return ignoring(["ENOENT"], () => readLines(files, systemPath(path), MAX_FILE_SIZE));
}
