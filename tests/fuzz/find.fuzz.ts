// find's command line: parsing, the values of primaries, and planning. The input is its words, one
// to a line. No file is touched and no program is run.

import * as assert from "uvu/assert";
import { HelpRequest, UsageError } from "../../src/cli/args.ts";
import { parseCommandLine } from "../../src/cli/find/command-line.ts";
import { planSearch } from "../../src/cli/find/plan.ts";
import { compile, Quit } from "../../src/cli/find/primaries.ts";
import { newScope } from "../../src/cli/find/scope.ts";
import { SysError, UnsupportedError } from "../../src/sys/errors.ts";
import { decodeName } from "../../src/sys/names.ts";

export const seeds = [
  ". -type d ( -name .git -o -path */a/b ) -prune -o -iname *.[ch] -not -path ./x/* -print0",
  "-L a -maxdepth 2 -mindepth 1 -depth -xdev -size +1k -a ! -empty -mtime -1.5 -mmin 3 -delete",
  "-regex ^.*/\\(a\\|[^b-d]+\\)?\\.\\w*\\>$ -o -ipath *A?[[:alpha:]] -links +1 -newer a",
  "-perm -u=rwX,g+s,o=u -perm /644 -user 0 -group 1 -exec echo {} + -exec a{} ;",
  "-H ) -uid +0 , -inum -5 -lname a* -xtype l -samefile a -nouser -perm =644,+1 -o -false -quit",
  "-printf %-9.2p%#05m%+d%.3S%T@%AY%c%u%h%f%Y%%\\101\\n\\c -ls -fprintf a %P -fprint0 b",
  "-daystart -amin -3 -used 1 -newerca a -newermt 2020-02-29T10:20:30.5+01:00 -newerat @-1.5",
  "-newermt Sat_Jul_4_10:20:30_UTC_2020 -newerct 4_july_1:02_pm -newerBt yesterday_2_hours_ago",
  "-regextype posix-extended -iregex ^(a|[[:alpha:][.-.]x-z]{2,3})+\\w{,2}$ -print",
  "-regextype sed -regex \\(a\\{1,\\}\\|b\\)\\+ -regextype awk -regex [\\]]?.*",
  "--type f,l --name a* --size=-2M --exclude b --json --sort --threads 2 -- -x",
].map((line) => line.replaceAll(" ", "\n").replaceAll("_", " "));

const info = {
  ...{ type: "file", size: 9, blocks: 8, nlink: 1, mode: 0o644, uid: 0, gid: 1, dev: 1n, ino: 2n },
  ...{ atimeNs: -1n, birthtimeNs: 2n ** 90n, ctimeNs: 10n ** 18n, mtimeNs: 0n, mtime: new Date(0) },
};
const ENTRIES = ["./a/b.c", "./.git", `./x/${"a".repeat(200)}`, "./é\udcff\n"].map((path, i) => {
  const type = i % 2 ? "directory" : "file";
  return {
    path,
    relativePath: path.slice(2),
    name: path.split("/").at(-1),
    parent: ".",
    depth: 1,
    type,
    info: () => info,
  };
});
const refuse = () => {
  throw new SysError("ENOENT", "open");
};

export async function fuzz(bytes: Uint8Array) {
  let printed = 0;
  const given = {
    backend: {
      capabilities: { ownership: true },
      files: { stat: () => info, open: refuse, openDir: refuse, access: refuse },
      clock: { now: () => 1e9 },
    },
    output: { write: () => printed++, json: () => printed++, safe: String, fail() {} },
    host: {},
    roots: ["."],
  };
  try {
    const scope = newScope({ ...given, query: parseCommandLine(decodeName(bytes).split("\n")) });
    scope.root = ".";
    const whole = await compile(scope.query.expression, scope);
    const { options, rest } = planSearch(scope.query, ".", scope.readingInfo);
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
    const isTyped = [UsageError, HelpRequest, UnsupportedError, Quit].some((of) =>
      error instanceof of
    );
    if (!isTyped && !/is not a known (user|group)$/.test(error.message)) throw error;
  }
}
