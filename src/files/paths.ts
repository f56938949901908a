import type { Backend } from "../sys/backend.ts";
import { ignoring } from "../sys/errors.ts";
import { CWD } from "../sys/files.ts";
import { endsInSeparator } from "../sys/path.ts";
import { readFile } from "../sys/read-file.ts";
import { decodeText } from "../text/decode.ts";

/** Options of `expandPath`. */
export interface ExpandPathOptions {
  /** The variables, `HOME` among them, in place of the process's own. */
  readonly env?: Readonly<Record<string, string | undefined>>;
}

const PASSWD = "/etc/passwd", MAX_PASSWD_BYTES = 256 * 2 ** 20;
const NAME_FIELD = 0, UID_FIELD = 2, HOME_FIELD = 5;
const EXPANSION = /^~([^/$\\]*)(?=\/|$)|\\\$|\$([A-Za-z_]\w*)|\$\{(?:([A-Za-z_]\w*)\})?/g;

/** `path` with a leading `~` or `~user`, and each `$VAR` and `${VAR}`, replaced once. */
export function expandPath(
  backend: Backend,
  path: string,
  { env }: ExpandPathOptions = {},
): string {
  const lookUp = (name: string): string | undefined => {
    if (env === undefined) return backend.process.env(name);
    return Object.hasOwn(env, name) ? env[name] : undefined;
  };
  const refuse = (cause: string): never => {
    throw new RangeError(`Cannot expand ${JSON.stringify(path)}: ${cause}`);
  };
  const homeOf = (user: string): string => {
    if (user !== "") return homeBy(backend, NAME_FIELD, user) ?? refuse(`${PASSWD} has no ${user}`);
    return lookUp("HOME") || homeBy(backend, UID_FIELD, `${backend.process.ids()?.uid}`) ||
      refuse("HOME is not set, or may not be read");
  };
  return path.replace(EXPANSION, (text: string, user?: string, bare?: string, braced?: string) => {
    if (text === "\\$") return "$";
    if (user !== undefined) {
      const home = homeOf(user);
      // A home of "/" must not turn "~/a" into "//a".
      return text !== path && endsInSeparator(home) ? home.slice(0, -1) : home;
    }
    const name = bare ?? braced ?? refuse("${ must be followed by a variable's name and }");
    return lookUp(name) ?? refuse(`${name} is not set, or may not be read`);
  });
}

function homeBy({ files }: Backend, field: number, value: string): string | undefined {
  const bytes = ignoring(["ENOENT"], () => readFile(files, CWD, PASSWD, MAX_PASSWD_BYTES));
  if (bytes === undefined) return undefined;
  for (const line of decodeText(bytes, { strayBytes: "escape" }).split("\n")) {
    const fields = line.split(":");
    if (fields[field] === value && fields[HOME_FIELD]) return fields[HOME_FIELD];
  }
}
