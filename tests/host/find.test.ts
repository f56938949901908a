// find's expressions against GNU find.

import * as fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { parseCommandLine } from "../../src/cli/find/command-line.ts";
import { planSearch } from "../../src/cli/find/plan.ts";
import { compileRegex } from "../../src/cli/find/regex.ts";
import { bothWays, SEEDS, underfoot } from "../support/gnu.ts";
import { seeded } from "../support/random.ts";
import { CLI, DENO, output, ROOT, run, unprivileged } from "../support/spawn.ts";
import { link, tempTree, writeFile } from "../support/tree.ts";

const words = (line: string) => line.split(" ").filter(Boolean);
const sorted = ({ status, stdout }) => ({ status, lines: stdout.split(/(?<=[\n\0])/).sort() });
const listing = (cwd: string) => output(["find", "."], { cwd }).split("\n").sort();

const NAMES = [
  ..."a b lib Lib src a.c B.C a.h .hid .c é.c É x{1,2} (p) !n @(a) [a] a*b a\\b -d a+".split(" "),
  "a b",
];
const PATTERNS = [
  ...NAMES,
  ..."* *.c *.[ch] ? ?.* .* a* *b* [a-c]* [!a]* [^.]* *[[:digit:]]* \\[a] [ ** . a/b []a] *.C"
    .split(" "),
  "",
];
const MODES = [0o644, 0o600, 0o755, 0o711, 0o666, 0o4755, 0o2750, 0o1777];
const PERMS = words("644 0755 0 111 4000 u+x u=rw,go=r a+r g+s +t o=w ug+w,u-w a=X u=rwx,g=u +w")
  .concat(words("=644 u=rw,+44 a=rwx,-22"));
/** In hours. Each is far from the limits that the generated tests draw. */
const AGES = [-5.5, 0.5, 2.5, 23.5, 24.5, 47.5, 60.5, 200.5];

const ACTIONS = [...words("-print -print -print0 -prune -prune -quit"), ["-printf", "%P %y %s\\n"]];

/** GNU find 4.9 may swap the sides of a comma that has no action, which changes its answer. */
const COMMA = ["-printf", "", ","];

function makeTree(seed: number) {
  const { pick, chance } = seeded(seed), root = tempTree({ "top/": "" }), paths = [];
  const fill = (directory: string, depth: number) => {
    for (const name of NAMES.filter(() => chance(depth === 0 ? 0.8 : 0.25))) {
      const path = `${directory}/${name}`, full = `${root}/${path}`;
      if (chance(0.12)) {
        fs.symlinkSync(pick(["a", "lib", "none", "a.c"].filter((to) => to !== name)), full);
        fs.lutimesSync(full, 1e9, 1e9);
        continue;
      }
      if (depth < 3 && chance(0.35)) {
        fs.mkdirSync(full);
        if (chance(0.85)) fill(path, depth + 1);
      } else {
        writeFile(full, new Uint8Array(pick([0, 0, 1, 512, 513, 1024, 1025, 3000])));
        if (chance(0.15)) fs.linkSync(full, `${full}~`);
      }
      if (chance(0.3) && fs.statSync(full).uid === 0) {
        fs.chownSync(full, pick([0, 1, 54321]), pick([2, 54321]));
      }
      const isDirectory = fs.statSync(full).isDirectory();
      output(["chmod", (pick(MODES) | (isDirectory ? 0o700 : 0)).toString(8), full]);
      const time = Date.now() / 1000 - pick(AGES) * 3600;
      fs.utimesSync(full, time, time);
      paths.push(path);
    }
  };
  fill("top", 0);
  for (const path of [root, `${root}/top`]) fs.utimesSync(path, 1e9, 1e9);
  return { root, paths };
}

function randomRegex({ int, pick, chance }, depth = 0) {
  const atoms = words(". . a b c / \\. [a-c] [^/] []a] \\w \\W é lib { \\{ ( | \\+ [[:alpha:]]");
  const piece = () => {
    if (chance(0.1)) return pick(words("^ $ \\b \\< \\>"));
    const atom = depth < 2 && chance(0.2)
      ? `\\(${randomRegex({ int, pick, chance }, depth + 1)}\\)`
      : pick(atoms);
    return atom + pick(["", "", "", "*", "+", "?", "*?"]);
  };
  const branch = () => Array.from({ length: 1 + int(3) }, piece).join("");
  return branch() + (chance(0.3) ? `\\|${branch()}` : "");
}

/** A command line. Half have the shapes that are handed to the walk; the rest have any. */
function randomLine(random, paths: string[], actions: string[]) {
  const { int, pick, chance } = random;
  const signed = (values: string) => pick(["", "+", "-"]) + pick(words(values));
  const start = pick(["top", "top", "top/", "./top", ".", "top/.", pick(paths)]);
  const pathPattern = () => {
    const path = pick(paths), name = pick(NAMES), tail = path.split("/").slice(-2).join("/");
    const spelled = start.replace(/^\.$/, "./top").replace(/\/$/, "") + path.slice(3);
    return pick([spelled, path, `*/${name}`, `*/${tail}`, "*/top", `*${pick(PATTERNS)}`]) +
      pick(["", "", "/*", "/*", "*", "/"]);
  };
  const byName = () => [pick(["-name", "-name", "-iname"]), pick(PATTERNS)];
  const byPath = () => [pick(["-path", "-path", "-path", "-ipath"]), pathPattern()];
  const byType = () => ["-type", pick(words("f d l f,l d"))];
  const tests = [
    byName,
    byPath,
    byType,
    () => ["-regex", `.*${randomRegex(random)}${pick(["", ".*"])}`],
    () => ["-size", signed("0 1 2 512c 513c 1k 2k 1M 256w")],
    () => ["-empty"],
    () => ["-mtime", signed("0 1 2 7 1.5")],
    () => ["-mmin", pick(["+", "-"]) + pick(words("120 1440 3000"))],
    () => ["-newer", pick(paths)],
    () => ["-perm", pick(["", "-", "/"]) + pick(PERMS)],
    () => [pick(["-user", "-group"]), pick(["root", "daemon", "1", "2"])],
    () => ["-links", signed("1 2 3")],
    () => [pick(["-uid", "-gid"]), signed("0 1 2")],
    () => [pick(words("-true -false -nouser -nogroup -readable -writable -executable"))],
    () => [pick(["-lname", "-ilname", "-wholename", "-iwholename"]), pick(PATTERNS)],
    () => ["-xtype", pick(words("f d l f,l"))],
    () => [pick(words("-samefile -cnewer -newercc -newermc")), pick(paths)],
    () => ["-iregex", `.*${randomRegex(random)}`],
  ];
  const any = (depth: number) => {
    if (depth > 2 || chance(0.35)) return chance(0.15) ? [pick(actions)] : pick(tests)();
    if (chance(0.2)) return [pick(["!", "-not"]), ...any(depth + 1)];
    const both = [
      ...any(depth + 1),
      ...pick([[], [], ["-a"], ["-o"], ["-o"], COMMA]),
      ...any(depth + 1),
    ];
    return chance(0.5) ? ["(", ...both, ")"] : both;
  };
  const maybe = (probability: number, make) => chance(probability) ? make() : [];
  const patterns = () =>
    pick([byName, byPath, () => ["(", ...byName(), "-o", ...pick([byName, byPath])(), ")"]])();
  const usual = () => [
    ...maybe(0.4, () => [...maybe(0.3, () => ["-type", "d"]), ...patterns(), "-prune", "-o"]),
    ...maybe(0.5, () => [...maybe(0.2, () => ["!"]), ...byType()]),
    ...maybe(0.5, patterns),
    ...maybe(0.3, () => ["-not", ...byPath()]),
    ...maybe(0.2, pick(tests)),
    pick(actions),
  ];
  return [
    start,
    ...maybe(0.1, () => [pick(paths)]),
    ...maybe(0.2, () => ["-maxdepth", `${int(4)}`]),
    ...maybe(0.2, () => ["-mindepth", `${int(4)}`]),
    ...maybe(0.15, () => ["-depth"]),
    ...maybe(0.1, () => ["-xdev"]),
    ...chance(0.5) ? usual() : any(0),
  ];
}

test("generated expressions give GNU's output and status, and on one thread its order", async () => {
  let selective = 0;
  for (let tree = 0; tree < 2 * SEEDS; tree++) {
    const { root, paths } = makeTree(tree);
    for (let seed = tree * 300; seed < (tree + 1) * 300; seed++) {
      const random = seeded(seed), ordered = random.chance(0.5);
      const line = randomLine(random, paths, ACTIONS).flat();
      if (random.chance(0.2)) line.unshift(random.pick(["-L", "-L", "-H", "-P"]));
      // With -quit the order is GNU's, whatever the threads.
      const results = await bothWays(["find", ...line], root, ordered ? ["--threads", "1"] : []);
      const isExact = ordered || line.includes("-quit");
      assert.equal(...isExact ? results : results.map(sorted), `seed ${seed}: ${line.join(" ")}`);
      if (results[1].stdout !== "") selective++;
    }
  }
  assert.ok(selective > 300 * SEEDS);
});

test("generated expressions delete what GNU's delete", async () => {
  const { root, paths } = makeTree(7), sizes = new Set();
  for (let seed = 0; seed < 30 * SEEDS; seed++) {
    const line = randomLine(seeded(seed), paths, ["-delete"]), [a, b] = [tempTree(), tempTree()];
    // Deleting changes the answers of these, in an order that differs between two copies.
    if (
      line.some((word) =>
        /^-(prune|links|size|mtime|mmin|c?newer.*|xtype|[a-z]*able|samefile)$/.test(word)
      )
    ) continue;
    // GNU reports a test of what was just deleted, which we take to have vanished.
    if (/-delete .*-(empty|i?lname)/.test(line.join(" "))) continue;
    for (const copy of [a, b]) output(["cp", "-a", `${root}/top`, copy]);
    const [ours, gnu] = [await underfoot(["find", ...line], a), run(["find", ...line], { cwd: b })];
    assert.equal([sorted(ours), listing(a)], [sorted(gnu), listing(b)], line.join(" "));
    sizes.add(listing(a).length);
  }
  assert.ok(sizes.size > 3);
});

test("what one root prunes is still searched as a root of its own", async () => {
  const line = words("find . ./x -mindepth 1 -maxdepth 1 -prune");
  assert.equal(...await bothWays(line, tempTree({ "x/f": "" })));
});

test("-mmin rounds an age up to whole minutes", async () => {
  const root = tempTree({ f: "" });
  for (const value of ["90", "91", "92", "+90", "+91", "-90", "-91"]) {
    const time = Date.now() / 1000 - 90 * 60 - 1;
    fs.utimesSync(`${root}/f`, time, time);
    assert.equal(...await bothWays(["find", "f", "-mmin", value], root), value);
  }
});

test("everyday expressions are left to the walk entirely", () => {
  const cases = {
    "-type f -name *.c": { types: ["file"], glob: ["**/*.c"] },
    "--type f --name *.c --name *.h": { types: ["file"], glob: ["**/*.c", "**/*.h"] },
    "-iname a*.[ -o -print": undefined,
    "-maxdepth 2 -iname r*.md -print0": { glob: ["**/[rR]*.[mM][dD]"] },
    "-name .git -prune -o -path ./a/b -prune -o -print": { exclude: ["**/.git", "a/b"] },
    "-type d ( -name a -o -name b ) -prune -o -print": { exclude: ["**/a/", "**/b/"] },
    "-name *.js -not -path */dist/*": { glob: ["**/*.js"], exclude: ["**/dist/**/*"] },
  };
  for (const [line, expected] of Object.entries(cases)) {
    const { options: { types, glob, exclude }, rest } = planSearch(
      parseCommandLine(words(line)),
      ".",
    );
    assert.equal(
      /^-print0?$/.test(rest.name) ? { types, glob, exclude } : undefined,
      expected && { types: undefined, glob: undefined, exclude: [], ...expected },
      line,
    );
  }
});

test("-exec runs what GNU's runs, in order, and sets the status as it does", () => {
  const cwd = tempTree({ "a b/$&\udcff": "x", "a b/-n": "", "c": "", "run": "echo ran $#\n" });
  fs.chmodSync(`${cwd}/run`, 0o755);
  const lines = [
    "-print -exec echo + <{}|{}> ; -print0",
    "-type f -exec test -s {} ; -print -o -exec echo no {} ;",
    "-exec printf %s\\n {} + -type f -exec ./run {} +",
    "-name run -exec {} ;",
    "-name c -exec false {} + -print",
    "-name c -exec no-such-program ; -o -print",
    "-name c -exec no-such-program {} +",
    "-name none -exec false {} +",
  ].map(words);
  lines.push(...[";", "+"].map((end) => ["c", "-exec", "sh", "-c", "kill $$", "{}", end]));
  for (const line of lines) {
    const [ours, gnu] = [[...CLI, "find"], ["find"]].map((find) => run([...find, ...line], { cwd }))
      .map(({ status, stdout, stderr }) => [status, stdout, stderr !== ""]);
    assert.equal(ours, gnu, line.join(" "));
  }
});

test("-exec + splits a long list, and loses no path", () => {
  const names = Array.from({ length: 1500 }, (_, i) => `${i}`.padEnd(200, "x"));
  const cwd = tempTree(Object.fromEntries(names.map((name) => [name, ""])));
  const line = ["-type", "f", "-exec", "sh", "-c", "echo $#", "sh", "{}", "+"];
  const counts = output([...CLI, "find", ...line], { cwd }).trim().split("\n").map(Number);
  assert.equal([counts.length, counts.reduce((a, b) => a + b)], [3, 1500]);
});

test("-delete works at any depth, and not through a link put in a directory's place", async () => {
  const deep = tempTree();
  const dig = "for i in $(seq 120); do mkdir $0 s; touch s/f; cd -P $0; done";
  output(["bash", "-c", dig, "d".repeat(60)], { cwd: deep });
  assert.equal([(await underfoot(["find", "-delete"], deep)).stderr, listing(deep)], ["", [
    "",
    ".",
  ]]);

  const cwd = tempTree({ "top/a/f": "", "safe/f": "" });
  const swap = ["-exec", "sh", "-c", "mv top/a moved; ln -s ../safe top/a", ";"];
  run([...CLI, "find", "top", "-name", "f", ...swap, "-delete"], { cwd });
  assert.ok(fs.existsSync(`${cwd}/moved/f`) && fs.existsSync(`${cwd}/safe/f`));
});

test("-delete needs Deno's write permission", () => {
  const cwd = tempTree({ "a/f": "", "a/g": "" });
  const deleteWith = (...flags) =>
    run([DENO, "run", ...flags, `${ROOT}/cli.ts`, ...words("find a -type f -delete")], { cwd });
  assert.is(deleteWith("--allow-read", "--allow-ffi").status, 1);
  assert.equal(listing(`${cwd}/a`), ["", ".", "./f", "./g"]);
  assert.is(deleteWith("-A", "--deny-write=a/g").status, 1);
  assert.ok(fs.existsSync(`${cwd}/a/g`));
});

test("what cannot be examined or deleted is reported, as GNU find reports it", () => {
  const top = tempTree({ "closed/x": "", "unsearchable/y": "y", "open/z": "" });
  output(["chmod", "000", `${top}/closed`]);
  output(["chmod", "444", `${top}/unsearchable`]);
  output(["chmod", "555", `${top}/open`]);
  const { as, runner, root } = unprivileged();
  const lines = [
    ..."-empty,-size -9,! -size +99,-name z -delete -o -print,-name closed -prune,-printf %s%p\\n"
      .split(","),
    "-readable -printf r%p\\n , -writable -printf w%p\\n , -executable -printf x%p\\n",
  ];
  for (const line of lines) {
    const [ours, gnu] = [[...runner, `${root}/cli.ts`, "find"], ["find"]]
      .map((find) => sorted(run([...as, ...find, top, ...words(line)])));
    assert.equal(ours, gnu, line);
  }
});

test("a wrong expression is refused by name before anything is done", async () => {
  const root = tempTree({ f: "" });
  const cases = {
    "-context x": "-context is not supported",
    "-print ,": "expected an expression after ','",
    "-printf %p%Z": "'%Z' is not supported",
    "-printf \\q": "'\\q' is not supported",
    "-printf %TQ": "'%TQ' is not supported",
    "-fprintf made": "needs two values",
    "-fprint made -size x": "not 'x'",
    "--json -ls": "--json does not apply",
    "-newermt soon": "cannot read 'soon' as a date",
    "-regextype perl": "not 'perl'",
    "-regextype egrep -regex \\d": "\\d has no meaning",
    "-regextype egrep -regex ((a{999}){999}){999}": "too large",
    "-files0-from - -ok rm {} ;": "would take the input",
    "-ok rm {} +": "-ok must end with ';'",
    "-json": "did you mean --json?",
    "-name a.c b.c": "paths must come before the expression: 'b.c'",
    "-name": "-name needs a value",
    "( -print": "'(' has no matching ')'",
    "-print )": "')' has no matching '('",
    "( )": "expected an expression before ')'",
    "-o": "expected an expression after '-o'",
    "-exec rm {}": "-exec must end with",
    "-exec mv {} {} +": "only once",
    "-perm +644": "not '+644'",
    "-mtime 1d": "not '1d'",
    "-maxdepth -1": "whole number",
    "-regex \\(a": "\\( has no matching",
    "-regex [a": "[ has no matching",
    "-regex \\(a\\)\\1": "back-references",
    "-o -prune": "-delete implies -depth",
    [`${"( ".repeat(300)}`]: "nested",
  };
  for (const [line, cause] of Object.entries(cases)) {
    const { status, stderr } = await underfoot(["find", "-delete", ...words(line)], root);
    assert.ok(status === 2 && stderr.includes(cause), `${line}: ${stderr}`);
  }
  const unknown = run([...CLI, ...words("find -delete -user no-such-one")], { cwd: root });
  assert.equal([unknown.status, unknown.stderr], [
    1,
    "underfoot find: 'no-such-one' is not a known user\n",
  ]);
  assert.match(
    (await underfoot(["find", "--", ".", "-delete"], root)).stderr,
    "'-delete': No such",
  );
  assert.equal(fs.readdirSync(root), ["f"]);
});

test("a pattern that would make a RegExp backtrack for ever is matched", () => {
  const matches = compileRegex("\\(a*\\)*\\(a\\|aa\\)+b"), text = "a".repeat(4000);
  assert.equal([matches(text), matches(`${text}b`)], [false, true]);
});

test("--exclude, --min-depth and --sort, also beside an expression", async () => {
  const root = tempTree({ "b/out/x": "", "a/out": "", "a/.z": "", "out/y": "", "l": link("a") });
  const cases = {
    "--exclude out": ". ./a ./a/.z ./b ./l",
    "--exclude out/ --exclude *z --min-depth 2": "./a/out",
    "--exclude b/out -type f": "./a/.z ./a/out ./out/y",
    "--exclude= --type d": ". ./a ./b ./b/out ./out",
    "-name out --type d -depth": "./b/out ./out",
  };
  for (const [line, expected] of Object.entries(cases)) {
    const { stdout } = await underfoot(["find", "--sort", ...words(line)], root);
    assert.is(stdout.trim().replaceAll("\n", " "), expected, line);
  }
});

test.run();
