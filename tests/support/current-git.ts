// A current git, which Debian's is not. Importing this hides the user's own git settings.

import process from "node:process";
import { installCurrentGit } from "../../scripts/conda.mjs";
import { encodeName } from "../../src/sys/names.ts";
import { output } from "./spawn.ts";
import { tempTree } from "./tree.ts";

export const GIT = installCurrentGit();

for (const name of Object.keys(process.env)) if (/^(GIT|XDG)_/.test(name)) delete process.env[name];
process.env.GIT_CONFIG_NOSYSTEM = "1";
process.env.HOME = tempTree({ ".gitconfig": "[user]\nname = a\nemail = a@example.test\n" });

export const git = (cwd: string, ...args: string[]) => output([GIT, ...args], { cwd });

/** Runs git with paths on its input, which need not be UTF-8. */
export function gitWithPaths(cwd: string, args: string[], paths: string[]) {
  const list = `${tempTree({ list: encodeName(paths.map((path) => `${path}\0`).join("")) })}/list`;
  return output(["sh", "-c", '"$@" < "$0"', list, GIT, ...args], { cwd });
}

/** What `git ls-files` lists with these options, sorted and each path once. */
export function lsFiles(cwd: string, options = ["-co", "--exclude-standard"], env = {}) {
  const listed = output([GIT, "ls-files", "-z", ...options], { cwd, env });
  return [...new Set(listed.split("\0"))].filter(Boolean).sort();
}

/** A new repository with the files of `spec`. */
export function newRepository(spec = {}, ...options: string[]) {
  const top = tempTree(spec);
  git(top, "init", "-q", "-b", "main", ...options);
  return top;
}
