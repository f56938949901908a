// Arguments on their way through cmd.exe: each arrives as it was, or the call is refused.

import { readdirSync } from "node:fs";
import * as assert from "uvu/assert";
import { cmd, UnsupportedError } from "../../facade/process.ts";
import { toNativePath } from "../../src/sys/path.ts";
import { jsArguments } from "../contract/process/programs.ts";
import { isRunning, until } from "../contract/process/support.ts";
import { thrown } from "../support/failure.ts";
import { seeded } from "../support/random.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";

const PRINTER = jsArguments("out(JSON.stringify(args))").map(toNativePath);
const PIECES = [..."ab1 \t&|<>^(),;=*?'`~@#$+-./:[]{}\\\\é日😀", "&&", " >made ", "^^", "/?"];
const REFUSED = ['a"b', '"&echo made>made&"', "%OS%", "50%", "!OS!", "a\nb", "a\rb", "\x1a"];

/** As npm's wrappers do it. */
const forwarding = (argv: string[], args = "%*") => `@"${argv.join('" "')}" ${args}\r\n`;

function randomWords(seed: number) {
  const { int, pick } = seeded(seed);
  return Array.from(
    { length: 60 },
    () => Array.from({ length: int(7) }, () => pick(PIECES)).join(""),
  );
}

test("random arguments arrive as they were: at a program, through a script and through cmd /c", () => {
  const cwd = tempTree({
    "a b&(c)/tool.cmd": forwarding(PRINTER),
    "tool.BAT": forwarding(PRINTER),
  });
  for (let seed = 0; seed < 4; seed++) {
    const words = randomWords(seed), script = seed % 2 ? "a b&(c)/tool" : "./Tool.bat";
    const ways = [[[script], words], [["cmd", "/c", PRINTER], words], [PRINTER, [
      ...words,
      ...REFUSED,
    ]]];
    for (const [start, given] of ways) {
      assert.equal(
        JSON.parse(cmd(start, given).with({ cwd }).textSync()),
        given,
        `${seed} ${start}`,
      );
    }
  }
  assert.equal(readdirSync(cwd).sort(), ["a b&(c)", "tool.BAT"]);
});

test("a script sees each argument as one, and a plain one without quotes", () => {
  const cwd = tempTree({
    "each.cmd": forwarding(PRINTER, '"%~1" "%~2" "%~3" "%~4"'),
    "first.cmd": "@echo %1",
  });
  const words = ["a,b;c=d", "", "C:\\dir\\", "x & y"];
  assert.equal(JSON.parse(cmd("./each", words).with({ cwd }).textSync()), words);
  assert.is(cmd("./first", "--help").with({ cwd }).textSync(), "--help\r\n");
});

test("what cmd.exe would act on is refused, however the script is named", () => {
  const body = "@echo ran>made\r\n";
  const cwd = tempTree({ "s.cmd": body, "s.bat": body, "%OS%.cmd": body, "a^b.cmd": body });
  const failure = (...argv) => thrown(() => cmd(argv).with({ cwd }).runSync());
  for (const word of REFUSED) {
    for (const start of ["./s", "./S.CmD", "./s.bat", ["cmd.exe", "/c", "s.cmd"]]) {
      assert.instance(failure(start, word), UnsupportedError);
    }
  }
  for (const name of ["./%OS%", "./a^b"]) assert.instance(failure(name), UnsupportedError);
  for (const end of [".", " ", ". .", "/", "/.", "::$DATA", "/../s.cmd."]) {
    assert.is(failure(`./s.cmd${end}`, "a&b").syscall, "execve", end);
  }
  const dotted = cmd("./s.cmd", "a").with({ cwd: `${cwd}.` });
  assert.is(thrown(() => dotted.runSync()).code, "EINVAL");
  assert.not(readdirSync(cwd).includes("made"));
});

test("one argument after /c is a script", () => {
  assert.is(cmd("cmd", "/q", "/C", 'echo "a b"& echo %OS%').textSync(), '"a b"\r\nWindows_NT\r\n');
  for (const args of [["/c echo", "a&b"], ["/c", "echo a\necho b"]]) {
    assert.instance(thrown(() => cmd("cmd", args).runSync()), UnsupportedError);
  }
});

test("a script gives its status, and is not run on a share, which cmd.exe would leave", () => {
  const script = cmd(`${tempTree({ "s.cmd": "@exit /b 3" })}/s`);
  assert.is(script.runSync({ check: false }).status, 3);
  assert.instance(thrown(() => script.with({ cwd: "//host/share" }).runSync()), UnsupportedError);
});

test("ending a script ends the program that it wraps", async () => {
  const sleeper = jsArguments('out(process.pid + "\\n"); await sleep(600)').map(toNativePath);
  let pid;
  for await (pid of cmd(`${tempTree({ "s.cmd": forwarding(sleeper) })}/s`).lines()) break;
  await until(() => !isRunning(pid));
});

if ("Deno" in globalThis) {
  const root = tempTree({
    "tool.cmd": forwarding(PRINTER),
    "other.cmd": "@echo ran",
    "main.js": `import { cmd } from "file:///R:/facade/process.ts";
      const attempt = (argv) => cmd(argv).text().catch((error) => error.code);
      console.log(JSON.stringify(await Promise.all(JSON.parse(Deno.args[0]).map(attempt))));`,
  });
  /** The output of each command, or its error's code, in a Deno that has only `flags`. */
  const outcomes = (flags: string[], ...commands) => {
    const args = ["run", "--no-prompt", flags, `${root}/main.js`, JSON.stringify(commands)];
    const env = { PATH: [toNativePath(root), "C:\\windows\\system32"] };
    return JSON.parse(cmd(Deno.execPath(), args).with({ env }).textSync());
  };

  test("on Deno a script needs its own permission, and not that of cmd.exe", () => {
    const words = randomWords(9);
    for (const run of [["--allow-run=tool"], ["--allow-run", "--deny-run=other"]]) {
      const flags = ["--allow-read", "--allow-env", ...run];
      const results = outcomes(flags, ["tool", words], ["other"], ["tool", "%OS%"]);
      assert.equal(results, [JSON.stringify(words), "EACCES", "ENOTSUP"], String(run));
    }
  });

  test("where Deno has to search by itself, what may be a script gets only safe arguments", () => {
    const commands = [["tool", "a&b"], ["tool", "%OS%"], ["cmd", "/c", "echo %OS%"], ["none"]];
    const expected = ['["a&b"]', "EACCES", "Windows_NT\r\n", "ENOENT"];
    assert.equal(outcomes(["--allow-run"], ...commands), expected);
  });
}

test.run();
