// Seeded runs of file operations, to compare what two backends make of the same ones.

import { closing, CWD, type Files } from "../../src/sys/files.ts";
import { seeded } from "./random.ts";

const NAMES = ["a", "b", "c", "é"];
const CHANGES = ["create", "overwrite", "symlink", "link", "rename", "unlink", "rmdir"];
/** So deep that no run of `..` and links reaches above the directory given. */
const PADDING = 12;

/** One line for each of `steps` operations in the empty directory `top`: what it was and gave. */
export function trace(files: Files, top: string, seed: number, steps = 300) {
  const random = seeded(seed);
  let root = top;
  for (let i = 0; i < PADDING; i++) files.mkdir(CWD, root += "/p", 0o755);
  const relative = () => {
    const parts = Array.from({ length: random.pick([1, 1, 1, 2, 2, 3]) }, () => random.pick(NAMES));
    if (random.chance(0.15)) parts.splice(1, 0, random.pick([".", ".."]), random.pick(NAMES));
    return parts.join("/");
  };
  const facts = ({ type, size, mode, nlink }) => [type, type === "directory" || size, mode, nlink];
  const list = (fd) => {
    const names = [];
    for (let batch; !batch?.last;) names.push(...(batch = files.readDir(fd)).names);
    return names.sort();
  };
  const write = (fd) => [files.write(fd, Uint8Array.of(1, 2, 3)), facts(files.fstat(fd))];
  const read = (fd) => files.read(fd, new Uint8Array(8), 1);
  const opening = (flags, use) => (path) => closing(files, files.open(CWD, path, flags), use);
  const inside = (path, use) => closing(files, files.openDir(CWD, path, true), use);
  const operations = {
    mkdir: (path) => files.mkdir(CWD, path, 0o750),
    create: opening({ write: true, create: true, exclusive: true, mode: 0o600 }, write),
    overwrite: opening({ write: true, create: true, truncate: true, noFollow: true }, write),
    read: opening({ read: true }, read),
    readNoFollow: opening({ read: true, noFollow: true }, read),
    symlink: (path, other) => files.symlink(other, CWD, path),
    link: (path, other) => files.link(CWD, `${root}/${other}`, CWD, path),
    rename: (path, other) => files.rename(CWD, `${root}/${other}`, CWD, path),
    unlink: (path) => files.unlink(CWD, path),
    rmdir: (path) => files.unlink(CWD, path, true),
    readLink: (path) => files.readLink(CWD, path),
    stat: (path) => facts(files.stat(CWD, path, true)),
    lstat: (path) => facts(files.stat(CWD, path, false)),
    list: (path) => inside(path, list),
    statAt: (path, other, follow) => inside(path, (at) => facts(files.stat(at, other, follow))),
    listAt: (path, other, follow) =>
      inside(path, (at) => closing(files, files.openDir(at, other, follow), list)),
  };
  return Array.from({ length: steps }, () => {
    const name = random.pick(["mkdir", "mkdir", "symlink", ...Object.keys(operations)]);
    const changes = CHANGES.includes(name), slash = !changes && random.chance(0.15) ? "/" : "";
    const path = relative() + slash, other = relative(), follow = random.chance(0.5);
    let outcome;
    try {
      outcome = JSON.stringify(operations[name](`${root}/${path}`, other, follow));
    } catch (error) {
      if (error.name !== "SysError") throw error;
      // With two faulty paths, which fault comes first is nobody's promise.
      const code = name === "link" || name === "rename" ? "fails" : error.code;
      outcome = `${code} ${error.syscall} ${error.path?.replace(root, "")}`;
    }
    return `${name} ${path} ${other} ${follow}: ${outcome}`;
  });
}
