// Decides what is a repository as git does, and finds the settings that affect ignoring. It never
// runs git.

import type { ReadBackend } from "../sys/backend.ts";
import { ifPossible, SysError } from "../sys/errors.ts";
import { listedPath } from "../sys/folding.ts";
import { linkText } from "../sys/links.ts";
import { dirName, isAbsolute, joinPath, normalize, toPath } from "../sys/path.ts";
import { realPath } from "../sys/real-path.ts";
import {
  booleanValue,
  type ConfigHost,
  isOptional,
  parseConfig,
  pathValue,
  readConfig,
  type Setting,
} from "./config.ts";
import {
  homeDirectory,
  inConfigHome,
  pathList,
  pathVariable,
  prefixDirectory,
  systemConfig,
} from "./locations.ts";
import { readEdited, readText, statOf } from "./read.ts";
import { reftableHead } from "./reftable.ts";
import { effectiveUser, isListedAsSafe, isOpenToAll, isSameUser } from "./trust.ts";

/** A work tree, and what git's configuration says about ignoring files in it. */
export interface Repository {
  /** The top of the work tree, which `core.worktree` may put away from its `.git`. */
  readonly top: string;
  readonly gitDir: string;
  /** It need not exist. */
  readonly indexFile: string;
  /** The bytes in an object's name. */
  readonly hashSize: number;
  /** The user's ignore file, then `info/exclude`. Neither need exist. */
  readonly excludeFiles: readonly string[];
  /** `core.ignoreCase`: rules and the name `.git` match without regard to ASCII case. */
  readonly ignoreCase: boolean;
}

const VALID_HEAD = /^(ref:[ \t\r\n]*refs\/|[\da-fA-F]{40})/;

/**
 * The repository of the `.git` in `directory`, if that is one that git accepts. Another user's is
 * an EPERM error. If the current user is unknown, the owner of `start` is used.
 */
export function repositoryAt(
  backend: ReadBackend,
  directory: string,
  start: string = directory,
): Repository | undefined {
  return openRepository(backend, directory, joinPath(directory, ".git"), start);
}

/** The nearest repository at or above `start`, a path from `realPath`. */
export function repositoryAbove(backend: ReadBackend, start: string): Repository | undefined {
  const { files } = backend, env = (name: string) => pathVariable(backend, name);
  const resolve = (path: string): string => resolved(backend, path);
  const gitDir = env("GIT_DIR"), index = env("GIT_INDEX_FILE");
  const named = gitDir
    ? openRepository(backend, resolve(env("GIT_WORK_TREE") ?? "."), resolve(gitDir))
    : undefined;
  const ceilings = pathList(backend, "GIT_CEILING_DIRECTORIES")?.filter(isAbsolute).map(resolve);
  const crossesMounts = isSet(backend, "GIT_DISCOVERY_ACROSS_FILESYSTEM");
  const device = statOf(files, start)?.dev;

  for (let directory = named || ceilings ? listedPath(backend.files, start) : start;;) {
    const found = directory === named?.top ? named : repositoryAt(backend, directory, start);
    // The variable is meant for GIT_DIR's repository, if there is one.
    if (found && index && found === (named ?? found)) {
      return { ...found, indexFile: joinPath(found.top, index) };
    }
    if (found || directory === dirName(directory)) return found;
    directory = dirName(directory);
    if (ceilings?.includes(directory)) return undefined;
    if (!crossesMounts && (statOf(files, directory)?.dev ?? device) !== device) return undefined;
  }
}

/** Without `start` the user has named the repository, and its owner does not matter. */
function openRepository(
  backend: ReadBackend,
  top: string,
  dotGit: string,
  start?: string,
): Repository | undefined {
  const { files, process: { env } } = backend;
  const resolve = (path: string): string => resolved(backend, path);
  const pathIn = (path: string): string => /^[^\0\r\n]*/.exec(readText(files, path) ?? "")![0];

  let gitDir = dotGit;
  const type = statOf(files, dotGit)?.type;
  if (type === "file") {
    // A submodule or a linked worktree: the file says where the directory is.
    const line = pathIn(dotGit);
    if (!/^gitdir: ./s.test(line)) return undefined;
    gitDir = joinPath(dirName(dotGit), toPath(line.slice("gitdir: ".length)));
  } else if (type !== "directory") return undefined;

  const headPath = joinPath(gitDir, "HEAD"), headType = statOf(files, headPath, false)?.type;
  if (headType !== "file" && headType !== "symlink") return undefined;
  const target = headType === "symlink" ? linkText(files, headPath) : undefined;
  const head = target === undefined ? readText(files, headPath) ?? "" : `ref:${target}`;
  if (!VALID_HEAD.test(head)) return undefined;
  const commonDir = toPath(pathIn(joinPath(gitDir, "commondir"))),
    common = joinPath(gitDir, commonDir);
  const has = (name: string): boolean =>
    statOf(files, joinPath(common, name))?.type === "directory";
  if (!has("objects") || !has("refs")) return undefined;

  const host: ConfigHost = {
    env,
    home: () => homeDirectory(backend),
    prefix: () => prefixDirectory(backend),
    read: (path: string) => readEdited(files, path),
    realPath: resolve,
    // No condition may depend on the repository before it is trusted.
    subjects: (): string[] => [],
  };
  const configFiles = userConfigFiles(backend);
  if (start !== undefined) checkOwner(backend, host, configFiles, [top, dotGit, gitDir], start);

  // git takes the layout from these files without their includes, and only if they state a format.
  const addConfig = (file: string): Setting[] => {
    configFiles.push(file);
    return parseConfig(host.read(file) ?? "", file);
  };
  let layout = addConfig(joinPath(common, "config"));
  if (!last(layout, "core.repositoryformatversion")) layout = [];
  const hashSize = last(layout, "extensions.objectformat")?.value === "sha256" ? 32 : 20;
  if (booleanValue(last(layout, "extensions.worktreeconfig"))) {
    layout = layout.concat(addConfig(joinPath(gitDir, "config.worktree")));
  } else if (commonDir) layout = [];
  const workTree = last(layout, "core.worktree")?.value;
  if (workTree && (start !== undefined || !env("GIT_WORK_TREE"))) {
    const real = resolve(joinPath(gitDir, toPath(workTree)));
    if (real !== resolve(top)) top = real;
  }

  host.subjects = (kind: string): string[] => {
    if (kind === "worktree") return [resolve(top)];
    if (kind === "onbranch") {
      const ref = /\/\.invalid\s*$/.test(head) ? reftableHead(files, gitDir, hashSize) : head;
      return /^(?:ref:\s*)?refs\/heads\/(\S+)/.exec(ref)?.slice(1) ?? [];
    }
    // git also tries the path by which the shell came to the top, which may lead through links.
    const shell = pathVariable(backend, "PWD");
    const isAtTop = shell && resolve(shell) === resolve(top) && gitDir === joinPath(top, ".git");
    return [resolve(gitDir), ...isAtTop ? [joinPath(shell, ".git")] : []];
  };
  const settings = readConfig(host, configFiles), chosen = last(settings, "core.excludesfile");
  let usersFile = chosen && pathValue(host, chosen);
  // git 2.56 then takes its default, and not an earlier setting.
  if (isOptional(chosen) && !statOf(files, joinPath(top, usersFile!))) usersFile = undefined;
  usersFile ??= inConfigHome(backend, "ignore");
  return {
    top,
    gitDir,
    indexFile: joinPath(gitDir, "index"),
    hashSize,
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
  if (other === undefined && !isOpenToAll(backend, top)) return;
  if (isListedAsSafe(host, readConfig(host, configFiles), top)) return;
  const whose = other === undefined ? "may be any user's" : `belongs to user ${other}`;
  const reason = `The repository ${whose}, so its ignore rules are not used; ` +
    "to trust it, add its directory to git's safe.directory" +
    (known === undefined && other !== undefined
      ? ", or if it is yours, let Deno see that with --allow-sys=uid,gid"
      : "");
  throw new SysError("EPERM", "open", dotGit, reason);
}

/** The system's file, then the user's: later ones win. */
function userConfigFiles(backend: ReadBackend): string[] {
  const home = homeDirectory(backend), global = pathVariable(backend, "GIT_CONFIG_GLOBAL");
  return [
    !isSet(backend, "GIT_CONFIG_NOSYSTEM") &&
    (pathVariable(backend, "GIT_CONFIG_SYSTEM") ?? systemConfig(backend)),
    ...global === undefined
      ? [inConfigHome(backend, "config"), home && joinPath(home, ".gitconfig")]
      : [global],
  ].filter((path): path is string => Boolean(path));
}

function last(settings: readonly Setting[], key: string): Setting | undefined {
  return settings.findLast((setting: Setting) => setting.key === key);
}

function isSet({ process }: ReadBackend, variable: string): boolean {
  return booleanValue({ key: variable, value: process.env(variable) ?? "" });
}

function resolved(backend: ReadBackend, path: string): string {
  return listedPath(
    backend.files,
    ifPossible((): string => realPath(backend, path)) ?? normalize(path),
  );
}
