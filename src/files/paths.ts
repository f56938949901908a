import { type AccountQuery, type AccountSource, localAccount } from "../sys/accounts.ts";
import type { Backend } from "../sys/backend.ts";
import { endsInSeparator, toPath } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";

/** Options of `expandPath`. */
export interface ExpandPathOptions {
  /** The variables, `HOME` among them, in place of the process's own. */
  readonly env?: Readonly<Record<string, string | undefined>>;
}

// On Windows a backslash is a separator, so there a dollar sign is escaped by another.
const EXPANSION = IS_WINDOWS
  ? /^~([^/$\\]*)(?=[/\\]|$)|\$\$|\$([A-Za-z_]\w*)|\$\{(?:([A-Za-z_]\w*)\})?/g
  : /^~([^/$\\]*)(?=\/|$)|\\\$|\$([A-Za-z_]\w*)|\$\{(?:([A-Za-z_]\w*)\})?/g;
const UNSET = "is not set, or may not be read";

/**
 * `path` with a leading `~` or `~user`, and each `$VAR` and `${VAR}`, replaced once. `moreAccounts`
 * is asked for a user that /etc/passwd lacks, if the backend may run programs.
 */
export function expandPath(
  backend: Backend,
  path: string,
  { env }: ExpandPathOptions = {},
  moreAccounts?: AccountSource,
): string {
  const lookUp = (name: string): string | undefined => {
    if (env === undefined) return backend.process.env(name);
    if (Object.hasOwn(env, name)) return env[name];
    if (IS_WINDOWS) return Object.entries(env).find(([key]) => isSameName(key, name))?.[1];
  };
  const refuse = (cause: string): never => {
    throw new RangeError(`Cannot expand ${JSON.stringify(path)}: ${cause}`);
  };
  const homeBy = (by: AccountQuery["by"], value: string): string | undefined => {
    const query = { database: "passwd", by, value } as const;
    return localAccount(backend.files, query)?.home ??
      (moreAccounts && backend.capabilities.processes ? moreAccounts(query)?.home : undefined);
  };
  const ownHome = (): string | undefined => {
    const ids = backend.process.ids();
    return ids && homeBy("id", `${ids.uid}`);
  };
  const homeOnUnix = (user: string): string => {
    if (user !== "") return homeBy("name", user) ?? refuse(`the user database has no ${user}`);
    return lookUp("HOME") || ownHome() || refuse(`HOME ${UNSET}`);
  };
  const homeOnWindows = (user: string): string => {
    if (user !== "" && !isSameName(user, lookUp("USERNAME") ?? "")) {
      refuse("on Windows, only the current user's home is known");
    }
    return lookUp("USERPROFILE") || lookUp("HOME") || refuse(`USERPROFILE ${UNSET}`);
  };
  const expand = (text: string, user?: string, bare?: string, braced?: string): string => {
    if (text === "\\$" || text === "$$") return "$";
    if (user !== undefined) {
      const home = IS_WINDOWS ? homeOnWindows(user) : homeOnUnix(user);
      // A home of "/" must not turn "~/a" into "//a".
      return text !== path && endsInSeparator(home) ? home.slice(0, -1) : home;
    }
    const name = bare ?? braced ?? refuse("${ must be followed by a variable's name and }");
    return lookUp(name) ?? refuse(`${name} ${UNSET}`);
  };
  return toPath(path.replace(EXPANSION, expand));
}

function isSameName(a: string, b: string): boolean {
  return a.toUpperCase() === b.toUpperCase();
}
