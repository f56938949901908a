// Decides what is a repository as git does, and finds the settings that affect ignoring. It never
// runs git, and does not read the index.

import type { ReadBackend } from "../sys/backend.ts";
import { ifPossible, ignoring, SysError } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { CWD, type FileReader } from "../sys/files.ts";
import { linkText } from "../sys/links.ts";
import { decodeName } from "../sys/names.ts";
import { dirName, isAbsolute, isRoot, joinPath } from "../sys/path.ts";
import { readFile } from "../sys/read-file.ts";
import { realPath } from "../sys/real-path.ts";
import {
  booleanValue,
  type ConfigHost,
  parseConfig,
  pathValue,
  readConfig,
  type Setting,
} from "./config.ts";
import { effectiveUser, isListedAsSafe, isSameUser } from "./trust.ts";

/** A work tree, and what git's configuration says about ignoring files in it. */
export interface Repository {
  /** The top of the work tree. */
  readonly top: string;
  /** The user's ignore file, then `info/exclude`. Neither need exist. */
  readonly excludeFiles: readonly string[];
  /** `core.ignoreCase`: rules and the name `.git` match without regard to ASCII case. */
  readonly ignoreCase: boolean;
}

const MAX_FILE_SIZE = 16 * 2 ** 20;
/** A link counts as no ignore file, as it does for git. */
const ABSENT = ["ENOENT", "ENOTDIR", "EISDIR", "ELOOP"];
/** The errors that a sandbox gives for a path that it hides. */
const HIDDEN = ["EACCES", "EPERM"];
const VALID_HEAD = /^(ref:[ \t\r\n]*refs\/|[\da-fA-F]{40})/;

/**
 * The repository whose top is `directory`, if its `.git` is one that git accepts. Another user's is
 * an EPERM error. If the current user is unknown, the owner of `start` is used.
 */
export function repositoryAt(
  backend: ReadBackend,
  directory: string,
  start: string = directory,
): Repository | undefined {
  return openRepository(backend, directory, joinPath(directory, ".git"), start);
}

/** The nearest repository at or above `start`, an absolute path with no link in it. */
export function repositoryAbove(backend: ReadBackend, start: string): Repository | undefined {
  const { files, process: { env } } = backend;
  const resolve = (path: string): string => resolved(backend, path);
  const gitDir = env("GIT_DIR"), gitDirTop = gitDir && resolve(env("GIT_WORK_TREE") ?? ".");
  const ceilings = env("GIT_CEILING_DIRECTORIES")?.split(":")
    .filter(isAbsolute).map(resolve);
  const crossesMounts = isSet(backend, "GIT_DISCOVERY_ACROSS_FILESYSTEM");
  const device = statOf(files, start)?.dev;

  for (let directory = start;;) {
    const found = gitDir && directory === gitDirTop
      ? openRepository(backend, directory, resolve(gitDir))
      : repositoryAt(backend, directory, start);
    if (found || isRoot(directory)) return found;
    directory = dirName(directory);
    if (ceilings?.includes(directory)) return undefined;
    if (!crossesMounts && (statOf(files, directory)?.dev ?? device) !== device) return undefined;
  }
}

/**
 * The bytes of a file that need not be there. A file `outside` the tree may be a link, and may be
 * hidden by a sandbox.
 */
export function readOptional(
  files: FileReader,
  path: string,
  outside: boolean,
): Uint8Array | undefined {
  const codes = outside ? [...ABSENT, ...HIDDEN] : ABSENT;
  return ignoring(codes, () => readFile(files, CWD, path, MAX_FILE_SIZE, { noFollow: !outside }));
}

/** Without `start` the user has named the repository, and its owner does not matter. */
function openRepository(
  backend: ReadBackend,
  top: string,
  dotGit: string,
  start?: string,
): Repository | undefined {
  const { files, process: { env } } = backend;
  const read = (path: string): string | undefined => {
    const bytes = readOptional(files, path, true);
    return bytes && decodeName(bytes);
  };
  const pathIn = (path: string): string => /^[^\0\r\n]*/.exec(read(path) ?? "")![0];

  let gitDir = dotGit;
  const type = statOf(files, dotGit)?.type;
  if (type === "file") {
    // A submodule or a linked worktree: the file says where the directory is.
    const line = pathIn(dotGit);
    if (!/^gitdir: ./s.test(line)) return undefined;
    gitDir = joinPath(dirName(dotGit), line.slice("gitdir: ".length));
  } else if (type !== "directory") return undefined;

  const headPath = joinPath(gitDir, "HEAD"), headType = statOf(files, headPath, false)?.type;
  if (headType !== "file" && headType !== "symlink") return undefined;
  const target = headType === "symlink" ? linkText(files, headPath) : undefined;
  const head = target === undefined ? read(headPath) ?? "" : `ref:${target}`;
  if (!VALID_HEAD.test(head)) return undefined;
  const common = joinPath(gitDir, pathIn(joinPath(gitDir, "commondir")) || ".");
  const has = (name: string): boolean =>
    statOf(files, joinPath(common, name))?.type === "directory";
  if (!has("objects") || !has("refs")) return undefined;

  const host: ConfigHost = {
    env,
    read,
    realPath: (path: string): string => resolved(backend, path),
    subjects(kind: string): string[] {
      if (kind === "onbranch") return /^ref:\s*refs\/heads\/(\S+)/.exec(head)?.slice(1) ?? [];
      if (kind === "worktree") return [resolved(backend, top)];
      // git also tries the path by which the shell came to the top, which may lead through links.
      const shell = env("PWD"), paths = [resolved(backend, gitDir)];
      const isAtTop = shell && resolved(backend, shell) === resolved(backend, top);
      return isAtTop && gitDir === joinPath(top, ".git")
        ? [...paths, joinPath(shell, ".git")]
        : paths;
    },
  };
  const trusted = userConfigFiles(backend, host);
  if (start !== undefined) checkOwner(backend, host, trusted, [top, dotGit, gitDir], start);
  const settings = readConfig(host, [...trusted, ...localConfigFiles(host, gitDir, common)]);
  const chosen = last(settings, "core.excludesfile");
  const usersFile = chosen ? pathValue(host, chosen) : inConfigHome(host, "ignore");
  return {
    top,
    excludeFiles: [
      ...usersFile ? [joinPath(top, usersFile)] : [],
      joinPath(common, "info/exclude"),
    ],
    ignoreCase: booleanValue(last(settings, "core.ignorecase")),
  };
}

/** Throws unless the user owns each of `paths`, or has listed the first as safe. */
function checkOwner(
  backend: ReadBackend,
  host: ConfigHost,
  configFiles: string[],
  [top, dotGit, gitDir]: string[],
  start: string,
): void {
  const { files } = backend, known = effectiveUser(backend);
  const user = known ?? statOf(files, start)?.uid;
  const owners = [statOf(files, top), statOf(files, dotGit, false), statOf(files, gitDir)];
  const other = owners.map((info) => info?.uid).find((owner) => {
    return user !== undefined && owner !== undefined && !isSameUser(host, user, owner);
  });
  if (other === undefined) return;
  // No condition may depend on the repository that is not trusted yet.
  const settings = readConfig({ ...host, subjects: (): string[] => [] }, configFiles);
  if (isListedAsSafe(host, settings, top)) return;
  const reason = `The repository belongs to user ${other}, so its ignore rules are not used; ` +
    "to trust it, add its directory to git's safe.directory" +
    (known === undefined ? ", or if it is yours, let Deno see that with --allow-sys=uid,gid" : "");
  throw new SysError("EPERM", "open", dotGit, reason);
}

/** The system's file, then the user's: later ones win. */
function userConfigFiles(backend: ReadBackend, host: ConfigHost): string[] {
  const home = host.env("HOME"), global = host.env("GIT_CONFIG_GLOBAL");
  return [
    !isSet(backend, "GIT_CONFIG_NOSYSTEM") && (host.env("GIT_CONFIG_SYSTEM") ?? "/etc/gitconfig"),
    ...global === undefined
      ? [inConfigHome(host, "config"), home && `${home}/.gitconfig`]
      : [global],
  ].filter((path): path is string => Boolean(path));
}

/** The repository's file, then the worktree's. */
function localConfigFiles(host: ConfigHost, gitDir: string, common: string): string[] {
  const local = joinPath(common, "config");
  // git takes extensions from this one file, and only if it states its format.
  const format = parseConfig(host.read(local) ?? "", local);
  const perWorktree = last(format, "core.repositoryformatversion") &&
    booleanValue(last(format, "extensions.worktreeconfig"));
  return perWorktree ? [local, joinPath(gitDir, "config.worktree")] : [local];
}

function inConfigHome({ env }: ConfigHost, name: string): string | undefined {
  const home = env("HOME"), directory = env("XDG_CONFIG_HOME") || (home && `${home}/.config`);
  return directory && `${directory}/git/${name}`;
}

function last(settings: readonly Setting[], key: string): Setting | undefined {
  return settings.findLast((setting: Setting) => setting.key === key);
}

function isSet({ process }: ReadBackend, variable: string): boolean {
  return booleanValue({ key: variable, value: process.env(variable) ?? "" });
}

function statOf(files: FileReader, path: string, follow: boolean = true): FileInfo | undefined {
  return ifPossible((): FileInfo => files.stat(CWD, path, follow));
}

function resolved(backend: ReadBackend, path: string): string {
  return ifPossible((): string => realPath(backend, path)) ?? path;
}
