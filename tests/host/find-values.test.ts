// The small languages in find's values against GNU's: formats, regular expressions and dates.

import * as fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bothWays, SEEDS, underfoot } from "../support/gnu.ts";
import { seeded } from "../support/random.ts";
import { CLI, output, run } from "../support/spawn.ts";
import { link, setTimes, tempTree } from "../support/tree.ts";

const words = (line: string) => line.split(" ").filter(Boolean);
const ONE_THREAD = ["--threads", "1"];

function mixedTree() {
  const root = tempTree({
    "top/sub/é\udcff": "x".repeat(5000),
    "top/old": "1",
    "top/sparse": "1",
    "top/link": link("sub"),
    "top/broken": link("old/none"),
    "top/loop": link("loop"),
  });
  fs.truncateSync(`${root}/top/sparse`, 3e9);
  setTimes(`${root}/top/old`, 1_104_537_599_012_345_678n);
  output(["chmod", "6751", `${root}/top/old`]);
  if (fs.statSync(root).uid === 0) {
    output(["find", root, "-size", "5000c", "-exec", "chown", "54321:54321", "{}", "+"]);
  }
  return root;
}

test("-printf prints what GNU's prints, with any flags", async () => {
  const root = mixedTree(), { pick, chance, int } = seeded(1);
  const keys = [..."pPHhflyYdmMsbkSniDFUGugct", ...[..."@+STXYjcD"].map((key) => `T${key}`), "C@"];
  const formats = [keys.map((key) => `%${key}`).join(), String.raw`%%\0\18\377\a\b\f\r\t\v\\\cx`];
  for (let i = 0; i < 10 * SEEDS; i++) {
    const flags = () => [..."-+ #0"].filter(() => chance(0.2)).join("");
    const size = () => pick(["", `${1 + int(12)}`]) + pick(["", "", `.${int(6)}`]);
    formats.push(keys.map((key) => `%${flags()}${size()}${key}`).join());
  }
  for (const format of formats) {
    const line = ["find", "top", "./top/sub/", "top//old", "-printf", `${format}\n`];
    assert.equal(...await bothWays(line, root, ONE_THREAD), format);
  }
});

test("-ls has GNU's columns", async () => {
  const line = words("find top /dev/null ! -name é* -ls");
  assert.equal(...await bothWays(line, mixedTree(), ONE_THREAD));
});

test("names are exact in a pipe, and escaped on a terminal", async () => {
  const name = "a b\x1b\n\udcff", root = tempTree({ [name]: link("\x07") });
  const line = ["find", "-type", "l", "-printf", String.raw`\033%f %l\n`, "-ls"];
  for (const [shown, target, isTerminal] of [[name, "\x07"], ["a b\\x1b\\n\\xff", "\\x07", true]]) {
    const { stdout } = await underfoot(line, root, isTerminal);
    assert.ok(stdout.startsWith(`\x1b${shown} ${target}\n`), stdout);
    assert.ok(stdout.endsWith(` ./${shown} -> ${target}\n`), stdout);
  }
});

test("a regular expression of any type matches what GNU's does, or is refused", async () => {
  const names = [
    ...words("a aa aaa ab abab b A B é É 1 + a+ a? ( ) (a) | a|b { a{2} ^ $ a$ \\ ] - *"),
    "\n",
    "a\nb",
  ];
  const root = tempTree(Object.fromEntries(names.map((name) => [name, ""])));
  const types = words(
    "emacs findutils-default posix-basic posix-minimal-basic ed sed grep posix-extended " +
      "posix-egrep egrep awk posix-awk gnu-awk",
  );
  const pieces = [
    ...words(
      String.raw`a a a b . . * * + ? \+ \? | \| ( ) \( \) (a|b) \(ab\) ^ $ { } \\ \w \W \< \'`,
    ),
    ...words(
      String.raw`{2} {1,2} {,1} {2,} {0} \{2\} \{1,\} [ab] [^a] []a] [a-] [\]] [\a] [b-a] É`,
    ),
    ...words("[[:alpha:]] [^[:upper:]1] [[.a.]-b] [[=a=]] [a-b-c] [+--]"),
    "\n",
  ];
  let matched = 0;
  for (let seed = 0; seed < 400 * SEEDS; seed++) {
    const { pick, int } = seeded(seed);
    const pattern = Array.from({ length: 1 + int(4) }, () => pick(pieces)).join("");
    const line = ["-regextype", pick(types), pick(["-regex", "-regex", "-iregex"]), pattern];
    const [ours, gnu] = await bothWays([
      "find",
      ...names.map((name) => `./${name}`),
      ...line.with(3, `./${pattern}`),
    ], root);
    // GNU also refuses a few that have only one reading, such as a**.
    if (ours.status !== 2 && gnu.status === 0) assert.equal(ours, gnu, JSON.stringify(line));
    if (ours.stdout !== "") matched++;
  }
  assert.ok(matched > 70 * SEEDS);
});

test("dates and times are read and printed in the local zone, as GNU does", () => {
  const cwd = tempTree(), env = { TZ: "America/New_York" };
  const dates = [
    ..."2020-02-29,20200704,2020/1/2,2020-07-04T10:20:30.25Z,2020-07-04 10:20 -0330".split(","),
    ..."2020-07-04 1:02 pm,2020-01-04 00:00+01:00,@-1.5,@86400,4 july 2020 UTC".split(","),
    ..."Sat Jul  4 10:20:30 UTC 2020,2020-01-31 1 month,2020-07-04 26 weeks ago,14:00".split(","),
    ..."yesterday 9:30,2020-11-01 02:30,2020-03-08 03:30".split(","),
    "Jul 4, 2020",
  ];
  const relative = ["now", "yesterday", "2 hours ago", "-3 days", "last year", "1 week 2 days ago"];
  // Each date has a file just before it and one just after.
  [...dates, ...relative].forEach((date, index) => {
    const time = BigInt(
      output(["date", "-d", date, "+%s %N"], { env }).split(" ").reduce((s, ns) =>
        BigInt(s) * 10n ** 9n + BigInt(ns)
      ),
    );
    const margin = index < dates.length ? 1000n : 1200n * 10n ** 9n;
    for (const sign of [-1n, 1n]) {
      fs.writeFileSync(`${cwd}/${index}_${sign}`, "");
      setTimes(`${cwd}/${index}_${sign}`, time + sign * margin);
    }
  });
  const line = [
    ...[...dates, ...relative].flatMap((
      date,
      index,
    ) => ["-name", `${index}_*`, "-newermt", date, "-print", ","]),
    ...words("-name 0_1 -printf %a|%A+|%Tc|%Tz|%TZ|%TU%TV%TW%TG|%Tr\\n ,"),
    ...words("-anewer 3_1 -printf a , -newerma 3_1 -printf b , -atime +30 -printf c ,"),
    ...words(
      "-amin -2000 -printf d , -ctime 0 -printf e , -used 1 -printf f , -used +0 -printf g",
    ),
  ];
  const [ours, gnu] = [[...CLI, "find"], ["find"]]
    .map((find) => output([...find, "-type", "f", "(", ...line, ")"], { cwd, env }));
  assert.is(ours, gnu);
  assert.is(ours.match(/_1\n/g).length, dates.length + relative.length);

  // On the day that summer time begins or ends, GNU's midnight is an hour off.
  const daily = words("-type f -daystart ( -mtime 1 -printf a%p , -mmin -1440 -printf b%p )");
  const inIndia = (find) => output([...find, ...daily], { cwd, env: { TZ: "Asia/Kolkata" } });
  assert.is(inIndia([...CLI, "find"]), inIndia(["find"]));

  const skipped = run([...CLI, "find", "-newermt", "2020-03-08 02:30"], { cwd, env });
  assert.is(skipped.status, 2);
});

test("a date that does not exist, or has two readings, is refused", async () => {
  const root = tempTree();
  for (
    const date of ",2021-02-29,24:00,13:00 pm,1/2/2020,10:00 -1 day,9:00 EST,1:00 2:00".split(",")
  ) {
    assert.is((await underfoot(["find", "-newermt", date], root)).status, 2, date);
  }
});

test.run();
