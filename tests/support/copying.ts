// For the tests of copy and move, on every backend.

import * as assert from "uvu/assert";
import * as u from "../../mod.ts";
import { copySteps } from "../../src/copy/copy.ts";
import { moveSteps } from "../../src/copy/move.ts";
import { SysError } from "../../src/sys/errors.ts";
import { CWD, pathIn } from "../../src/sys/files.ts";
import { runAsync, runBlocking } from "../../src/sys/scheduler.ts";
import { backend, capabilities, files } from "./env.ts";
import { rejected } from "./failure.ts";
import { linkOrFile, tempTree } from "./tree.ts";

export const OWN = { followSymlinks: false };
export const info = (path) => u.fileInfo(path, OWN);
export const text = (path) => u.readFile(path, "utf8");
export const names = (root, options?) => u.listPaths(root, { relative: true, ...options }).sort();

/** The code and the path of the error that `action` ends in. */
export async function failure(action) {
  const { code, path } = await rejected(action);
  return [code, path];
}

function formOf(copy, move, run) {
  const on = (steps) => (files, ...args) => {
    const changed = { ...backend, files, asyncFiles: undefined };
    return run(changed, steps(changed, CWD, ...args));
  };
  return { copy, move, copyOn: on(copySteps), moveOn: on(moveSteps) };
}

/** The two forms. `copyOn` and `moveOn` take the `Files` to use, and so no other thread. */
export const FORMS = {
  blocking: formOf(u.copy, u.move, runBlocking),
  async: formOf(u.copyAsync, u.moveAsync, (on, steps) => runAsync(on, [], () => steps)),
};

/** By relative path, all that a copy keeps on this backend. A rounded time is compared in ms. */
export function snapshot(root) {
  const entries = Array.from(u.walk(root, { minDepth: 0, followRoots: false, sort: true }));
  const firstNames = new Map();
  return Object.fromEntries(entries.map(({ path, relativePath }) => {
    const { type, mode, uid, gid, ino, mtime, mtimeNs } = info(path);
    if (!firstNames.has(ino)) firstNames.set(ino, relativePath);
    const time = capabilities.setsExactTimes ? `${mtimeNs}` : +mtime;
    const content = type === "file" ? text(path) : type === "symlink" ? u.readLink(path) : "";
    return [relativePath, { type, mode, uid, gid, time, sameAs: firstNames.get(ino), content }];
  }));
}

export function setMode(path, mode) {
  if (capabilities.ownership) u.setInfo(path, { mode });
}

/** A small tree with some of everything at `from`, and a free name `to` in a directory of its own. */
export function sample() {
  const root = tempTree({
    "from/file": "text",
    "from/sub/secret": "private",
    "from/sub/up": linkOrFile("../file"),
    "from/read-only/empty": "",
    "out/": "",
  });
  const from = `${root}/from`;
  u.link(`${from}/file`, `${from}/sub/hard`);
  ["", ...names(from)].forEach((name, i) => {
    u.setInfo(`${from}/${name}`, { mtimeNs: 1_500_000_000_123_456_789n + BigInt(i * 1e9) }, OWN);
  });
  setMode(`${from}/sub/secret`, 0o600);
  setMode(`${from}/read-only`, 0o555);
  return { root, from, to: `${root}/out/to`, out: `${root}/out` };
}

/** The real files, but `before(method, ...args)` runs ahead of each call, and `open` has what is open. */
export function tracked(before = (..._) => {}) {
  const open = new Set();
  const watched = new Proxy({}, {
    get: (_, method) => (...args) => {
      // As in the kernel, a close that fails has closed.
      if (method === "close") {
        assert.ok(open.delete(args[0]), "closed twice");
        files.close(args[0]);
        return before(method, ...args);
      }
      // It would hide the calls that are to be watched.
      if (method === "copyPlainFile") return undefined;
      before(method, ...args);
      const result = files[method](...args);
      if (/^open/.test(method) && result !== undefined) open.add(result.fd ?? result);
      return result;
    },
  });
  return { files: watched, open };
}

/** A `before` for `tracked` that puts `from` on a file system of its own. */
export function apart(from) {
  return (method, at, name) => {
    if (/^(rename|link)/.test(method) && pathIn(at, name).replace(/\/$/, "") === from) {
      throw new SysError("EXDEV", method);
    }
  };
}
