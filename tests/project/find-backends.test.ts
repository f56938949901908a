// find in wasmtime and on Node gives GNU's answers, or refuses before it acts.

import { existsSync, linkSync, readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../support/on-node.ts";
import { output, ROOT, run } from "../support/spawn.ts";
import { link, setTimes, tempTree } from "../support/tree.ts";
import { wasmtimeCli } from "../support/wasmtime.ts";

const cwd = tempTree({ "top/é/f": "123", "top/old": "", "top/l": link("é"), "top/x": link("no") });
linkSync(`${cwd}/top/old`, `${cwd}/top/é/same`);
setTimes(`${cwd}/top/old`, 10n ** 18n + 5n);

const WASMTIME = [...wasmtimeCli({ dirs: ["."] }), "find"];
const NODE = ["node", bundle(`${ROOT}/cli.ts`), "find"];
const options = { cwd, env: { TZ: "UTC" }, input: "top/l\0top\0" };
const words = (line: string) => line.split(" ").filter(Boolean);

/** Each test prints its own mark, so that one run compares them all. */
function sameAsGnu(find: string[], tests: string[]) {
  const line = tests.flatMap((one, i) => [",", ...words(one), "-printf", `${i} %p\\n`]).slice(1);
  const [ours, gnu] = [find, ["find"]]
    .map((argv) => output([...argv, ...words("-H -files0-from -"), ...line], options));
  assert.equal(ours.split("\n").sort(), gnu.split("\n").sort());
}

const EVERYWHERE = [
  ..."-xtype l,-lname É,-ilname É,-samefile top/old,-readable,-type f -writable".split(","),
  ..."-type f -atime +9,-newermt 2001-09-09T01:46:40.000000004,-type f -anewer top/old".split(","),
  "-regextype egrep -iregex .*/[[:upper:]]{1,3}",
  "-printf %h|%f|%P|%-4l|%y%Y|%n|%s|%d|%T+|%TZ|%t\\n",
];

test("in wasmtime", () => {
  sameAsGnu(WASMTIME, EVERYWHERE);
  output([...WASMTIME, ...words("top/old -fls out -quit")], options);
  assert.match(
    readFileSync(`${cwd}/out`, "utf8"),
    /^ +\? +\? -\?{9} +2 \? +\? +0 Sep {2}9 {2}2001 top/,
  );
  assert.match(run([...WASMTIME, "top", "-mount"], options).stderr, "-xdev has no effect");

  const refused =
    "-xdev,-cmin 1,-inum 1,-nouser,-executable,-writable,-fstype x,-printf %k,-execdir x ;";
  for (const line of refused.split(",")) {
    const { status, stderr } = run([...WASMTIME, "top/old", "-delete", ...words(line)], options);
    assert.equal(
      [status, stderr.includes(`Not supported here: ${words(line)[0]}`)],
      [1, true],
      line,
    );
  }
  assert.ok(existsSync(`${cwd}/top/old`));
});

test("on Node", () => {
  const owners = "-nouser,-executable,-writable,-ctime 0,-printf %i|%m|%u|%k|%D|%F|%C@\\n";
  sameAsGnu(NODE, [...EVERYWHERE, ...owners.split(","), "-name old -ls"]);
});

test.run();
