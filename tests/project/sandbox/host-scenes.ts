// A script for hosts.test.ts. Its arguments pick a scene and a hash, and it prints JSON.

import process from "node:process";
import * as u from "../../../mod.ts";
import { defaultBackend } from "../../../runtime/binding.ts";
import { main } from "../../../src/cli/main.ts";
import { HASHES, makeHostStrict } from "./strict-host.ts";

const [scene, hash] = process.argv.slice(2);
if (hash) makeHostStrict({ readOnly: "ro", hash: HASHES[hash] });

const TIMES = { mtimeNs: 10n ** 18n };
const using = (resource, use = () => {}) => {
  using _ = resource;
  return use(resource);
};
const count = (root, options) => [...u.walk(root, options)].length;

const SCENES = {
  reads: {
    list: () => u.listPaths("ro", { sort: true }).join(" "),
    read: () => u.readFile("ro/sub/file", "utf8"),
    copy: () => u.copy("ro", "rw/copy") && u.readFile("rw/copy/sub/file", "utf8"),
    isWritable: () => ["ro", "ro/file", "ro/new", "rw"].map((path) => u.isWritable(path)).join(),
    root: () => using(u.openRoot("ro"), (root) => root.readFile("sub/file", "utf8")),
  },

  changes: {
    writeNew: () => u.writeFile("ro/sub/new", "x"),
    writeOld: () => u.writeFile("ro/sub/file", "x"),
    writeAsync: () => u.writeFileAsync("ro/file", "x"),
    writeByLink: () => u.writeFile("ro/link", "x"),
    append: () => u.writeFile("ro/file", "x", { append: true }),
    open: () => u.openFile("ro/file", { write: true }),
    truncate: () => u.truncate("ro/file", 0),
    times: () => u.setInfo("ro/file", TIMES),
    timesOfTop: () => u.setInfo("ro", TIMES),
    timesOfLink: () => u.setInfo("ro/link", TIMES, { followSymlinks: false }),
    timesOfOpen: () => using(u.openFile("ro/file"), (file) => file.setInfo(TIMES)),
    makeDir: () => u.makeDir("ro/sub/a/b", { recursive: true }),
    symlink: () => u.symlink("file", "ro/new"),
    link: () => u.link("ro/file", "ro/new"),
    linkIn: () => u.link("rw/file", "ro/new"),
    rename: () => u.rename("ro/file", "ro/new"),
    replace: () => u.rename("ro/file", "ro/sub/file", { overwrite: true }),
    copyIn: () => u.copy("rw/file", "ro/new"),
    copyTreeIn: () => u.copy("rw", "ro/new"),
    moveIn: () => u.move("rw/file", "ro/new"),
    moveOut: () => u.move("ro/file", "rw/new"),
    moveTreeOut: () => u.move("ro/sub", "rw/new"),
    remove: () => u.remove("ro/file"),
    removeTree: () => u.remove("ro/sub", { recursive: true }),
    removeAsync: () => u.removeAsync("ro/sub", { recursive: true }),
    tempFile: () => u.tempFile({ dir: "ro" }),
    tempDir: () => u.tempDir({ dir: "ro" }),
    root: () => using(u.openRoot("ro"), (root) => root.writeFile("sub/new", "x")),
    dotLock: () => u.tryDotLockSync("ro/file"),
  },

  nested: {
    top: () => u.setInfo("./ro", TIMES),
    byLink: () => u.truncate("rw/into", 0),
    below: () => u.makeDir("ro/new"),
    beside: () => u.makeDir("rw/new") ?? "made",
    out: () => u.link("ro/file", "rw/linked"),
  },

  trees: {
    ino: () => typeof u.fileInfo("rw").ino,
    copy: () => u.copy("rw/deep", "rw/copy") && count("rw/copy"),
    again: () => u.copy("rw/deep", "rw/copy", { overwrite: true }) && count("rw/copy"),
    times: () =>
      using(u.openFile("rw/copy"), (file) => file.setInfo(TIMES) ?? `${file.info().mtimeNs}`),
    remove: () => u.remove("rw/copy", { recursive: true }) ?? u.exists("rw/copy"),
    loop: () => count("rw/loop", { followSymlinks: true }),
    twins: () => u.copy("rw/twins", "rw/pair") && u.readFile("rw/pair/b", "utf8"),
    ontoTwin: () => u.copy("rw/pair/a", "rw/pair/b", { overwrite: true }) && "copied",
    ontoItself: () => u.copy("rw/file", "alias/file", { overwrite: true }),
    ontoTarget: () => u.move("rw/link", "alias/file", { overwrite: true }),
    intoParent: () => u.copy("rw/nest", "rw", { overwrite: true }),
    intoItself: () => u.copy("rw/twins", "alias/twins/inner"),
  },

  locks: {
    async held() {
      const lock = u.tryDotLockSync("rw/file", { stale: 40 }),
        first = u.fileInfo("rw/file.lock").mtimeNs;
      while (u.fileInfo("rw/file.lock").mtimeNs === first) {
        await new Promise((resolve) => setTimeout(resolve, 10));
      }
      const second = u.tryDotLockSync("alias/file", { stale: false });
      lock[Symbol.dispose]();
      return [second, u.exists("rw/file.lock")];
    },
    stale: () => using(u.tryDotLockSync("rw/old"), (lock) => lock !== null),
  },

  swapped: {
    // Once it is at the bottom, a link takes the name of a directory that it has had to close.
    remove() {
      const { files } = defaultBackend(), { unlink } = files;
      files.unlink = (at, name, isDirectory) => {
        if (name === "bottom") {
          u.rename("rw/deep/d", "rw/moved");
          u.symlink("../other", "rw/deep/d");
        }
        return unlink.call(files, at, name, isDirectory);
      };
      u.remove("rw/deep", { recursive: true });
    },
  },

  followed: {
    delete() {
      const backend = defaultBackend(), terminal = { write() {}, isTerminal: () => false };
      const host = { backend: () => backend, walkBackend: () => backend, terminal };
      return main(["find", "-L", "rw/top", "--sort", "-type", "f", "-delete"], host);
    },
  },
};

const results = {};
for (const [name, action] of Object.entries(SCENES[scene])) {
  try {
    results[name] = await action() ?? null;
  } catch (error) {
    results[name] = error.code ?? error.message;
  }
}
console.log(JSON.stringify(results));
