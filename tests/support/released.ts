// Earlier releases, from the repository's history.

import { output, ROOT } from "./spawn.ts";
import { tempTree } from "./tree.ts";

/** Their commits, the oldest first. */
export const RELEASES = [
  "cf379297e86cddf27463c0ee94b87a002e90822f",
  "60f20e1632be52a0f7135ec69e1471636bb3b324",
  "8e528b1b57305c6cf0fefb2f5f725d782804a009",
];

const roots = new Map();

/** A directory with the files of a release; by default 0.1.0. */
export function released(commit = RELEASES[0]) {
  if (roots.has(commit)) return roots.get(commit);
  const directory = tempTree();
  const unpack = 'git archive -o "$1/tar" "$0" && tar -xf "$1/tar" -C "$1"';
  output(["sh", "-c", unpack, commit, directory], { cwd: ROOT });
  roots.set(commit, directory);
  return directory;
}
