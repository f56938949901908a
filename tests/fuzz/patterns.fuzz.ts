// Glob patterns and ignore files. The input is a pattern, an exclusion and a .gitignore, parted by
// form feeds. Each is compiled, also for the scanners, and tried on some paths.

import * as assert from "uvu/assert";
import { rootFilters } from "../../src/dir/filter.ts";
import { globQuote } from "../../src/glob/glob.ts";
import { SysError } from "../../src/sys/errors.ts";
import { decodeName, encodeName } from "../../src/sys/names.ts";

export const seeds = [
  "**/*.{ts,m[d-f]}\f**/node_modules\f\ufeff# note\r\n*.o\n!keep.o\n/src/**/b\\ \ndist/\n",
  "{a/{b,c},x{01..12..3}}/!(a|@((b)|c))*\f../r/[![:digit:]]?\f[a-\n**\n\\#a\n*.[oa]*\n",
  "/r/src/+(a|*(b))?(.)\\*/\f{a..e}/**/\fa/**/**/é?\n[[:alpha:][:x:]]\n",
  "?(src/)@(a/**|(b|c)/?(d/e))/*.ts\f@(a\\/b|{c,d/e})\f",
];

const PATHS = ["src/a/b.ts", "a/b/.c", "node_modules/é\udcff\n", `x04/${"ab".repeat(120)}`];

/** A backend outside any repository, on which each .gitignore holds `rest`. */
function holding(rest: Uint8Array) {
  const read = (_, into) => {
    const part = rest.subarray(0, into.length);
    into.set(part);
    rest = rest.subarray(part.length);
    return part.length;
  };
  const stat = (_, path) => {
    if (/\.git$/.test(path)) throw new SysError("ENOENT", "stat", path);
    return { type: "directory", dev: 1n };
  };
  const openDir = (_, path) => {
    throw new SysError("EACCES", "openat", path);
  };
  const files = { open: () => 3, openDir, close() {}, read, stat, fstat: () => ({ type: "file" }) };
  return { files, process: { env() {}, cwd: () => "/r" } };
}

/** Whether a walk of /r with these options would yield the file at `path`. */
function selector(options, ignoreFile = "") {
  const report = (error) => {
    throw error;
  };
  const backend = holding(encodeName(ignoreFile));
  const top = rootFilters(backend, options)("/r")
    .opened({ files: backend.files, path: "/r", report });
  return (path: string) => {
    const names = path.split("/"), name = names.pop();
    const filter = names.reduce((above, next) => above?.inside(next, true), top);
    assert.ok(filter?.table === undefined || filter.table instanceof Int32Array);
    return filter?.selects({ name, type: "file" }) ?? false;
  };
}

export function fuzz(bytes: Uint8Array) {
  const [glob, exclude = [], ignoreFile] = decodeName(bytes).split("\f");
  try {
    const plain = selector({ glob }), withDots = selector({ glob, dot: true });
    const fewer = selector({ glob, exclude, gitignore: true }, ignoreFile);
    const anyCase = selector({ glob, caseInsensitive: true });
    for (const path of PATHS) {
      if (fewer(path)) assert.ok(plain(path), "leaving out adds nothing");
      withDots(path), anyCase(path);
    }
  } catch (error) {
    if (error instanceof SysError && error.reason.includes("UTF-16")) return;
    if (!(error instanceof RangeError && /^The pattern /.test(error.message))) throw error;
  }
  if (/^[^/\0]+$/.test(glob) && !/^\.\.?$/.test(glob)) {
    assert.ok(selector({ glob: globQuote(glob) })(glob), "a quoted name matches itself");
  }
}
