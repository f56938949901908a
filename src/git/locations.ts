// Where git looks for the system's and the user's files. On Windows it follows the source of Git for
// Windows, and takes the first that applies:
//
// - `~`: HOME; HOMEDRIVE with HOMEPATH, if that exists; USERPROFILE.
// - The user's files: `git` in XDG_CONFIG_HOME; `Git` in APPDATA, if it has the file; ~/.config/git.
// - The system's: etc/gitconfig of the git on PATH; that of `Git` in ProgramFiles.

import type { ReadBackend } from "../sys/backend.ts";
import { dirName, isFullPath, joinPath, toPath } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";
import { statOf } from "./read.ts";

/** The directories of Git for Windows that have a git.exe, below the one that it is installed in. */
const PROGRAM_DIRECTORY = /\/(cmd|((mingw|clangarm|ucrt)\d\d\/)?bin)\/*$/i;

/** A variable that holds a path. */
export function pathVariable({ process }: ReadBackend, name: string): string | undefined {
  const value = process.env(name);
  return value && toPath(value);
}

/** The paths in a variable such as PATH. */
export function pathList(backend: ReadBackend, name: string): string[] | undefined {
  return backend.process.env(name)?.split(IS_WINDOWS ? ";" : ":").map(toPath);
}

/** What `~` stands for. */
export function homeDirectory(backend: ReadBackend): string | undefined {
  const [home, drive, path, profile] =
    (IS_WINDOWS ? ["HOME", "HOMEDRIVE", "HOMEPATH", "USERPROFILE"] : ["HOME"]).map((name: string) =>
      pathVariable(backend, name)
    );
  if (home !== undefined) return home;
  // This pair may name a share that is not connected, or for a service Windows' own directory.
  const isUsable = drive && path && !/\/system32\/?$/i.test(path) &&
    statOf(backend.files, drive + path)?.type === "directory";
  return isUsable ? drive + path : profile;
}

/** The user's `git/config` or `git/ignore`. It need not exist. */
export function inConfigHome(backend: ReadBackend, name: string): string | undefined {
  const chosen = pathVariable(backend, "XDG_CONFIG_HOME");
  if (chosen) return joinPath(chosen, `git/${name}`);
  const appData = IS_WINDOWS && pathVariable(backend, "APPDATA");
  const roaming = appData && joinPath(appData, `Git/${name}`);
  if (roaming && statOf(backend.files, roaming)) return roaming;
  const home = homeDirectory(backend);
  return home && joinPath(home, `.config/git/${name}`);
}

/** The system's configuration file. On Windows it is in git's directory: anyone can make `C:\etc`. */
export function systemConfig(backend: ReadBackend): string | undefined {
  if (!IS_WINDOWS) return "/etc/gitconfig";
  const top = installation(backend);
  return top && joinPath(top, "etc/gitconfig");
}

/** What `%(prefix)` stands for. */
export function prefixDirectory(backend: ReadBackend): string | undefined {
  if (!IS_WINDOWS) return "/usr";
  const top = installation(backend);
  return top && joinPath(top, "mingw64");
}

/** The directory of Git for Windows: that of the one on PATH, or else the installer's default. */
function installation(backend: ReadBackend): string | undefined {
  const found = pathList(backend, "PATH")?.find((directory: string) => {
    return isFullPath(directory) && PROGRAM_DIRECTORY.test(directory) &&
      statOf(backend.files, joinPath(directory, "git.exe"));
  })?.replace(PROGRAM_DIRECTORY, "/");
  // A git.exe in `C:\bin` does not make the drive git's directory.
  if (found && dirName(found) !== found) return found;
  const programs = pathVariable(backend, "ProgramFiles");
  return programs && joinPath(programs, "Git");
}
