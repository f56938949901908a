import type { Backend } from "../sys/backend.ts";
import { hasCode, SysError, withPath } from "../sys/errors.ts";
import { CWD, type Fd, type Files } from "../sys/files.ts";
import { decodeName } from "../sys/names.ts";
import { joinPath } from "../sys/path.ts";
import { readFile } from "../sys/read-file.ts";

const LARGEST_FILE = 16 * 2 ** 20;
/** A link counts as no ignore file, as it does for git. */
const ABSENT = ["ENOENT", "ENOTDIR", "EISDIR", "ELOOP"];
/** What a sandbox says of a path that it does not show. */
const HIDDEN = ["EACCES", "EPERM"];

/** Whether there is a `.git` at `name`, which makes its directory the top of a repository. */
export function holdsGit(files: Files, at: Fd, name: string): boolean {
  try {
    files.stat(at, name, true);
    return true;
  } catch (error) {
    if (error instanceof SysError) return false;
    throw error;
  }
}

/** The bytes of a file that need not be there. `path` is what an error calls it. */
export function readOptional(
  files: Files,
  at: Fd,
  name: string,
  path: string,
  outside: boolean,
): Uint8Array | undefined {
  try {
    return readFile(files, at, name, LARGEST_FILE, { noFollow: !outside });
  } catch (error) {
    if (hasCode(error, ...ABSENT) || (outside && hasCode(error, ...HIDDEN))) return undefined;
    throw withPath(error, path);
  }
}

/** The user's ignore file and then the `info/exclude` of the repository at `top`. */
export function excludeFiles({ files, process }: Backend, top: string): string[] {
  const textOf = (path: string | undefined): string => {
    const bytes = path ? readOptional(files, CWD, path, path, true) : undefined;
    return bytes === undefined ? "" : decodeName(bytes).replace(/^\ufeff/, "");
  };
  // In a submodule or a linked worktree, .git is a file that says where the directory is.
  const own = joinPath(top, /^gitdir: (.+)/.exec(textOf(joinPath(top, ".git")))?.[1] ?? ".git");
  const common = joinPath(own, textOf(joinPath(own, "commondir")).trimEnd() || ".");

  const home = process.env("HOME");
  const settings = process.env("XDG_CONFIG_HOME") || (home && `${home}/.config`);
  const forced = process.env("GIT_CONFIG_GLOBAL");
  const configs = [
    ...forced ? [forced] : [settings && `${settings}/git/config`, home && `${home}/.gitconfig`],
    joinPath(common, "config"),
  ];
  const chosen = configs.flatMap((path) => excludesFileIn(textOf(path))).at(-1);
  const users = chosen?.replace(/^~(?=\/)/, () => home ?? "~") ??
    (settings && `${settings}/git/ignore`);
  return [...users ? [joinPath(top, users)] : [], joinPath(common, "info/exclude")];
}

/** Each value that a configuration file gives `core.excludesFile`. */
function excludesFileIn(config: string): string[] {
  const values: string[] = [];
  let section = "";
  for (const line of config.split("\n")) {
    const [, header, rest] = /^\s*(?:\[([^\]]*)\]\s*)?(.*)/.exec(line)!;
    section = header?.toLowerCase() ?? section;
    const value = /^excludesfile\s*=((?:"(?:\\.|[^"\\])*"|\\.|[^"\\#;])*)/i.exec(rest)?.[1];
    if (section === "core" && value !== undefined) {
      values.push(value.trim().replace(/\\(.)|"/g, "$1"));
    }
  }
  return values;
}
