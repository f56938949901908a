// The last release, from the repository's history.

import { output, ROOT } from "./spawn.ts";
import { tempTree } from "./tree.ts";

const RELEASE = "cf379297e86cddf27463c0ee94b87a002e90822f";

let root;

/** A directory with the files of release 0.1.0. */
export function released() {
  if (root) return root;
  const directory = tempTree();
  const unpack = 'git archive -o "$1/tar" "$0" && tar -xf "$1/tar" -C "$1"';
  output(["sh", "-c", unpack, RELEASE, directory], { cwd: ROOT });
  return root = directory;
}
