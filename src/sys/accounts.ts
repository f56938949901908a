// Users and groups, as far as paths and `find` need them. src/yp/accounts.ts is the full lookup.

import { ignoring } from "./errors.ts";
import { CWD, type Files } from "./files.ts";
import { decodeName } from "./names.ts";
import { systemPath } from "./path.ts";
import { readFile } from "./read-file.ts";

const MAX_FILE_SIZE = 2 ** 28;

/** Which user or group is wanted. */
export interface AccountQuery {
  readonly database: "passwd" | "group";
  readonly by: "name" | "id";
  readonly value: string;
}

/** A user or a group. Only a user has a home. */
export interface Account {
  readonly name: string | undefined;
  readonly id: number;
  readonly home: string | undefined;
}

/** Finds an account somewhere other than in the files of /etc. */
export type AccountSource = (query: AccountQuery) => Account | undefined;

/** The account in /etc/passwd or /etc/group. */
export function localAccount(files: Files, query: AccountQuery): Account | undefined {
  const path = systemPath(`/etc/${query.database}`);
  const bytes = ignoring(["ENOENT"], () => readFile(files, CWD, path, MAX_FILE_SIZE));
  return bytes && accountIn(decodeName(bytes), query);
}

/** The account among lines in the form of those files. */
export function accountIn(lines: string, { by, value }: AccountQuery): Account | undefined {
  for (const line of lines.split(/\r?\n/)) {
    const [name, , id, , , home] = line.split(":");
    const account = (by === "name" ? name : id) === value && accountOf(name, id, home);
    if (account) return account;
  }
}

/** The account with these fields, if `id` is a number. macOS writes that of nobody as -2. */
export function accountOf(
  name: string | undefined,
  id: string | undefined,
  home: string | undefined,
): Account | undefined {
  return /^-?\d+$/.test(id ?? "")
    ? { name, id: Number(id) >>> 0, home: home || undefined }
    : undefined;
}
