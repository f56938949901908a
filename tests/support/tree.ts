// Real trees from a literal: tempTree({ "a/b.txt": "text", "empty/": "", "l": link("a") }).

import { hasCode } from "../../src/sys/errors.ts";
import { closing, CWD, writeAll } from "../../src/sys/files.ts";
import { encodeName } from "../../src/sys/names.ts";
import { dirName } from "../../src/sys/path.ts";
import { backend, files, SCRATCH } from "./env.ts";
import { MAKES_SYMLINKS, needSymlinks } from "./test.ts";

export type TreeSpec = Record<string, string | Uint8Array | { link: string }>;

/** Skips the running test where links cannot be made. */
export function link(target: string) {
  needSymlinks();
  return { link: target };
}

/** For a tree that is of use without its links: where none can be made, an empty file stands in. */
export const linkOrFile = (target: string) => MAKES_SYMLINKS ? link(target) : "";

export function writeFile(path: string, content: string | Uint8Array) {
  const bytes = typeof content === "string" ? encodeName(content) : content;
  const fd = files.open(CWD, path, { write: true, create: true, truncate: true });
  closing(files, fd, () => writeAll(files, fd, bytes));
}

export function setTimes(path: string, mtimeNs: bigint, atimeNs = mtimeNs) {
  const fd = files.open(CWD, path, { write: true });
  closing(files, fd, () => files.setTimes(fd, { atimeNs, mtimeNs }));
}

export function makeDirs(path: string) {
  try {
    files.mkdir(CWD, path, 0o755);
  } catch (error) {
    if (hasCode(error, "EEXIST")) return;
    if (!hasCode(error, "ENOENT")) throw error;
    makeDirs(dirName(path));
    files.mkdir(CWD, path, 0o755);
  }
}

/** Makes the tree in a new directory and returns its path. */
export function tempTree(spec: TreeSpec = {}) {
  const random = new Uint8Array(6);
  backend.process.random(random);
  const root = `${SCRATCH}/t${Array.from(random, (byte) => byte.toString(36)).join("")}`;
  files.mkdir(CWD, root, 0o755);
  for (const [name, content] of Object.entries(spec)) {
    const path = `${root}/${name}`;
    makeDirs(name.endsWith("/") ? path.slice(0, -1) : dirName(path));
    if (name.endsWith("/")) continue;
    if (typeof content === "object" && "link" in content) files.symlink(content.link, CWD, path);
    else writeFile(path, content);
  }
  return root;
}

/** The entries' paths below `root`, in the order they came. */
export function below(root: string, entries: Iterable<{ path: string }>) {
  return Array.from(entries, ({ path }) => path.slice(root.length + 1));
}
