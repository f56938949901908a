// The ids of users and groups by name, and their names by id.

import {
  accountIn,
  type AccountQuery,
  type AccountSource,
  localAccount,
} from "../../sys/accounts.ts";
import { ignoring, SysError } from "../../sys/errors.ts";
import { decodeName } from "../../sys/names.ts";
import type { Scope } from "./scope.ts";

const KINDS = { uid: ["passwd", "user"], gid: ["group", "group"] } as const;
const ABSENT = ["ENOENT", "EACCES", "EPERM"];

/** The id for `-user` or `-group`. As in GNU find, a name is tried before a number. */
export async function lookUpId(field: "uid" | "gid", name: string, scope: Scope): Promise<number> {
  const [database, kind] = KINDS[field], query = { database, by: "name", value: name } as const;
  const local = ignoring(ABSENT, () => localAccount(scope.backend.files, query));
  if (local) return local.id;
  if (/^\d+$/.test(name)) return Number(name);
  const askSystem = await systemAccounts(scope, ABSENT), account = askSystem(query);
  if (!account) throw new Error(`'${name}' is not a known ${kind}`);
  return account.id;
}

/**
 * A function that gives the name of an id, or nothing. If the accounts cannot be read, that ends the
 * search for the test `askedBy`, which would otherwise match every file.
 */
export async function nameFinder(
  field: "uid" | "gid",
  scope: Scope,
  askedBy?: string,
): Promise<(id: number) => string | undefined> {
  const askSystem = await systemAccounts(scope, ["ENOENT"]);
  const names = new Map<number, string | undefined>();
  const find = (id: number): string | undefined => {
    const query: AccountQuery = { database: KINDS[field][0], by: "id", value: `${id}` };
    try {
      return (localAccount(scope.backend.files, query) ?? askSystem(query))?.name;
    } catch (error) {
      if (!(error instanceof SysError)) throw error;
      if (askedBy) throw new Error(`${askedBy} cannot look up ${field} ${id}: ${error.reason}`);
    }
  };
  return (id: number): string | undefined => {
    if (!names.has(id)) names.set(id, find(id));
    return names.get(id);
  };
}

/** Accounts from NIS, LDAP or macOS's directory service are not in the files. */
async function systemAccounts({ backend, host }: Scope, ignored: string[]): Promise<AccountSource> {
  if (!backend.capabilities.processes) return () => undefined;
  if (host.loadAccounts) return await host.loadAccounts();
  const cmd = await host.loadCmd?.();
  return (query: AccountQuery) => {
    // Alpine's getent would take `--` for a name.
    if (query.value.startsWith("-")) return undefined;
    const getent = cmd?.("getent", query.database, query.value);
    const output = ignoring(ignored, () => getent?.bytesSync({ check: false }));
    return output && accountIn(decodeName(output), query);
  };
}
