// find's command line: parsing, the values of primaries, and planning. The input is its words, one
// to a line. No file is touched and no program is run.

import * as assert from "uvu/assert";
import { HelpRequest, UsageError } from "../../src/cli/args.ts";
import { parseCommandLine } from "../../src/cli/find/command-line.ts";
import { planSearch } from "../../src/cli/find/plan.ts";
import { compile } from "../../src/cli/find/primaries.ts";
import { SysError, UnsupportedError } from "../../src/sys/errors.ts";
import { decodeName } from "../../src/sys/names.ts";

export const seeds = [
  ". -type d ( -name .git -o -path */a/b ) -prune -o -iname *.[ch] -not -path ./x/* -print0",
  "-L a -maxdepth 2 -mindepth 1 -depth -xdev -size +1k -a ! -empty -mtime -1.5 -mmin 3 -delete",
  "-regex ^.*/\\(a\\|[^b-d]+\\)?\\.\\w*\\>$ -o -ipath *A?[[:alpha:]] -links +1 -newer a",
  "-perm -u=rwX,g+s,o=u -perm /644 -user 0 -group 1 -exec echo {} + -exec a{} ;",
  "--type f,l --name a* --size=-2M --exclude b --json --sort --threads 2 -- -x",
].map((line) => line.replaceAll(" ", "\n"));

const info = { size: 9, nlink: 1, mode: 0o644, uid: 0, gid: 1, mtimeNs: 0n, mtime: new Date(0) };
const ENTRIES = ["./a/b.c", "./.git", `./x/${"a".repeat(200)}`, "./é\udcff\n"].map((path, i) => {
  const type = i % 2 ? "directory" : "file";
  return { path, name: path.split("/").at(-1), parent: ".", depth: 1, type, info: () => info };
});
const refuse = () => {
  throw new SysError("EACCES", "open");
};

export async function fuzz(bytes: Uint8Array) {
  let printed = 0;
  const scope = {
    backend: {
      files: { stat: () => info, open: refuse, openDir: refuse },
      clock: { now: () => 1e9 },
    },
    output: { write: () => printed++, json: () => printed++, safe: String, fail() {} },
    host: {},
    root: ".",
    compiled: new Map(),
    pruned: new Set(),
    atEnd: [],
  };
  try {
    scope.query = parseCommandLine(decodeName(bytes).split("\n"));
    const whole = await compile(scope.query.expression, scope);
    const { options, rest } = planSearch(scope.query, ".");
    const planned = await compile(rest, scope);
    for (const entry of ENTRIES) {
      printed = 0;
      whole(entry);
      // Whatever the expression prints, the walk must let through and the rest must print.
      const expected = printed;
      if (expected === 0) continue;
      assert.ok(options.types?.includes(entry.type) ?? true);
      planned(entry);
      assert.is(printed, 2 * expected);
    }
  } catch (error) {
    const isTyped = [UsageError, HelpRequest, UnsupportedError].some((of) => error instanceof of);
    if (!isTyped && !/is not a known (user|group)$/.test(error.message)) throw error;
  }
}
