import { once } from "node:events";
import {
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import * as assert from "uvu/assert";
import { spellingsOf, startUnderfoot, underfoot } from "./command-support.ts";
import { jsArguments } from "../contract/process/programs.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";

const TREE = { "src/a.ts": "12", "src/gen/b.ts": "345", "src/x{1}/é.ts": "", "top.md": "6" };

function linesOf(args: string[], cwd?: string) {
  const { status, stderr, lines } = underfoot(args, cwd);
  assert.equal([status, stderr.replace(/.*does not report disk blocks.*\n/, "")], [0, ""]);
  return lines;
}

/** Every spelling of a path that the command takes, and a share with the same tree. */
function everyRoot() {
  const root = tempTree({ "d/a": "12" }), share = `//host/share/${root.split("/").pop()}`;
  mkdirSync(`${share}/d`, { recursive: true });
  writeFileSync(`${share}/d/a`, "12");
  const given = [...spellingsOf(root), `file:///${root}`];
  const shared = [share.replaceAll("/", "\\"), `file:${share}`];
  return [[...given, ...shared], [...given.map(() => root), share, share]];
}

test("find, du, stat and glob take every spelling, and print one", () => {
  const [given, roots] = everyRoot();
  const all = roots.flatMap((root) => [root, `${root}/d`, `${root}/d/a`]);
  assert.equal(linesOf(["find", ...given]), all);
  const pathsOf = (args) => linesOf(args).map((line) => JSON.parse(line).path);
  assert.equal(pathsOf(["stat", "--json", ...given]), roots);
  for (const index of [3, 6]) {
    assert.equal(pathsOf(["du", "-s", "--json", given[index]]), [roots[index]]);
    assert.equal(linesOf(["glob", "--root", given[index], "*/a"]), [`${roots[index]}/d/a`]);
  }
});

test("in a pattern for a whole path, a backslash is a separator", () => {
  const cwd = tempTree(TREE), [, native, small] = spellingsOf(cwd);
  const find = (...args) => linesOf(["find", "--sort", ...args], cwd);
  assert.equal(find("src\\", "-path", "src\\gen\\*"), ["src/gen/b.ts"]);
  assert.equal(find(native, "-path", `${small}\\*\\b.??`), [`${cwd}/src/gen/b.ts`]);
  assert.equal(find(".", "-path", "*\\src", "-prune", "-o", "-type", "f", "-print"), ["./top.md"]);
  assert.equal(find(".", "--exclude", "src\\gen", "-name", "?.ts", "!", "-empty"), ["./src/a.ts"]);
  const counted = linesOf(["du", "-s", "--inodes", "--exclude", "src\\gen", ".\\src"], cwd);
  assert.equal(counted, ["4\t./src"]);
});

test("the tests that the walk takes over mean the same as the others", () => {
  const cwd = tempTree(TREE), find = (...args) => linesOf(["find", "src", ...args], cwd);
  assert.equal(find("-name", "x{1}"), ["src/x{1}"]);
  assert.equal(find("-path", "src/x{1}/*"), ["src/x{1}/é.ts"]);
  assert.equal(find("-name", "A.ts", "-o", "-path", "src/GEN"), []);
});

test("-delete removes what it finds, and no more", () => {
  for (const spell of [(root) => spellingsOf(`${root}/src`)[3], () => "src\\", () => "c:src"]) {
    const root = tempTree(TREE);
    linesOf(["find", spell(root), "-mindepth", "1", "!", "-name", "a.ts", "-delete"], root);
    assert.equal(readdirSync(`${root}/src`), ["a.ts"]);
    assert.ok(existsSync(`${root}/top.md`));
  }
});

test("-exec gives a program backslashes, and a batch file no more than it can take", () => {
  const names = Array.from({ length: 120 }, (_, i) => `${i} & more`.padEnd(80, "n"));
  const printer = jsArguments("for (const arg of args) out(arg + '\\n')");
  const cwd = tempTree({
    ...Object.fromEntries(names.map((name) => [`many/${name}`, ""])),
    "one/a b": "",
    "print.cmd": `@"${printer.join('" "').replaceAll("/", "\\")}" %*\r\n`,
  });
  const find = (root, ...words) => linesOf(["find", root, "-type", "f", "-exec", ...words], cwd);
  assert.equal(find("one", ...printer, "<{}>", ";"), ["<one\\a b>"]);
  const expected = names.map((name) => `many\\${name}`);
  assert.equal(find("many", "./print.cmd", "{}", "+").sort(), expected.sort());
});

test("-printf, -ls and the tests of times, links and access", () => {
  const cwd = tempTree({ ...TREE, "run.cmd": "", "list": "src\\gen\0" });
  const find = (line) => linesOf(["find", "--sort", ...line.split(" ")], cwd);
  utimesSync(`${cwd}/top.md`, 1e9, 1e9);
  linkSync(`${cwd}/top.md`, `${cwd}/src/same`);
  assert.equal(find("-files0-from list -type f -printf %h|%f|%P|%s|%y\\n"), [
    "src/gen|b.ts|b.ts|3|f",
  ]);
  assert.equal(find("C:/ C:/windows -prune -printf %h\\n"), ["C:", "C:"]);
  assert.equal(find("! -newermt 2002-01-01 -printf %p:%TY\\n -quit"), ["./src/same:2001"]);
  assert.equal(find("-samefile top.md -fprint out , -false"), []);
  assert.is(readFileSync(`${cwd}/out`, "utf8"), "./src/same\n./top.md\n");
  assert.equal(find("-type f -readable -writable -executable"), ["./run.cmd"]);
  assert.match(find("top.md -ls")[0], /\d +\? -\?{9} +2 \? +\? +1 Sep +\d {2}2001 top\.md$/);
  for (const line of ["-writable", "-printf %m", "-fstype ntfs"]) {
    const { status, stderr } = underfoot(["find", "top.md", "-delete", ...line.split(" ")], cwd);
    assert.equal([status, /Not supported here/.test(stderr)], [1, true], line);
  }
  assert.ok(existsSync(`${cwd}/top.md`));
});

test("-execdir runs in the file's directory, and takes no program from there", () => {
  const cwd = tempTree({ "d/a b": "", "d/cmd.bat": "@echo planted\r\n" });
  const line = ["find", "d", "-name", "a b", "-execdir"];
  const printer = jsArguments("out(args[0] + '\\n')");
  assert.equal(linesOf([...line, ...printer, "{}", "+"], cwd), [".\\a b"]);
  const [shown] = linesOf([...line, "cmd", "/c", "cd", ";"], cwd);
  assert.is(shown.trim(), spellingsOf(`${cwd}/d`)[1]);
});

test("what needs owners or modes is refused before any action, or shown as unknown", () => {
  const cwd = tempTree(TREE);
  for (
    const asked of [["-perm", "644"], ["-user", "me"], ["-group", "0"], ["-uid", "0"], ["-nogroup"]]
  ) {
    const { status, stderr } = underfoot(["find", "top.md", "-delete", ...asked], cwd);
    assert.is(status, 1);
    assert.match(stderr, `${asked[0]}. Windows has no Unix owners or modes.`);
  }
  assert.match(linesOf(["stat", "top.md"], cwd).join(), "Blocks: -,  Mode: -,   Uid: -,   Gid: -");
  assert.match(underfoot(["du"], cwd).stderr, "these are file lengths");
  const { backend, ownership, reason } = JSON.parse(linesOf(["doctor", "--json"])[0]);
  assert.equal([backend, ownership, reason.length > 0], ["wasi", false, true]);
});

test("rpcgen finds its includes, but not in a C:\\usr that anyone could have made", () => {
  const root = tempTree({
    "x/main.x": '#include "sub\\near.x"\r\n#include <far.x>\r\nconst SUM = NEAR;\r\n',
    "x/sub/near.x": "const NEAR = 1;",
    "inc/far.x": "const FAR = 2;",
  });
  const [, native] = spellingsOf(`${root}/x/main.x`);
  const module = linesOf(["rpcgen", "-I", `file:///${root}/inc`, native]).join("\n");
  assert.match(module, /"main\.x".*NEAR = 1.*FAR = 2/s);
  mkdirSync("C:/usr/include", { recursive: true });
  writeFileSync("C:/usr/include/far.x", "const FAR = 3;");
  assert.match(underfoot(["rpcgen", native], root).stderr, "cannot find far.x");
});

test("du reads lists from a pipe and from a file, with backslashes in both", () => {
  const cwd = tempTree({ ...TREE, skip: "\ufeffsrc\\gen\r\n" });
  const args = ["du", "-s", "--inodes", "-X", ".\\skip", "--files0-from=-"];
  const { status, stderr, lines } = underfoot(args, cwd, "src\\x{1}\\é.ts\0src\0");
  assert.equal([status, stderr, lines], [0, "", ["1\tsrc/x{1}/é.ts", "3\tsrc"]]);
});

test("a closed pipe ends it quietly", async () => {
  const child = startUnderfoot(["find", "C:/windows"]);
  let errors = "";
  child.stderr.on("data", (chunk) => errors += chunk);
  child.stdout.destroy();
  assert.equal([(await once(child, "close"))[0], errors], [0, ""]);
});

test.run();
