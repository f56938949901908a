import * as assert from "uvu/assert";
import { cmd } from "../../../facade/process.ts";
import { thrown } from "../../support/failure.ts";
import { test } from "../../support/test.ts";

const assertWords = (command, ...words) => assert.is(`${command}`, `${cmd(words)}`);

test("literal text is split at white space, with a shell's quotes", () => {
  assertWords(
    cmd`  ls	-l
    a \
    b\
c `,
    "ls",
    "-l",
    "a",
    "bc",
  );
  assertWords(cmd`a 'b  c' "d 'e'" f"g"'h' '' ""`, "a", "b  c", "d 'e'", "fgh", "", "");
  assertWords(cmd`a b\ c \; \* \"\' \\ \$ \~`, "a", "b c", ";", "*", `"'`, "\\", "$", "~");
  assertWords(cmd`a '\d+\\$|*;' "\d\"\\\$|*>"`, "a", "\\d+\\\\$|*;", '\\d"\\$|*>');
  assertWords(cmd`a '\`\${b}' "\${c}" 'C:\users\x'`, "a", "`${b}", "${c}", "C:\\users\\x");
  assertWords(cmd`a é😀 b=c d~ e#f {} g? [h]`, "a", "é😀", "b=c", "d~", "e#f", "{}", "g?", "[h]");
});

test("a value is one word, an array several, and bytes stay bytes", () => {
  const odd = `a b; $(c) * '"\\`, bytes = Uint8Array.of(0xe9, 0x20);
  assertWords(cmd`${odd} ${""} ${7} ${bytes}`, odd, "", "7", bytes);
  assertWords(cmd`a ${["b c", [odd, ""]]} ${[]} d`, "a", "b c", odd, "", "d");
  assertWords(cmd`${["a", "b"]} c`, "a", "b", "c");
  assertWords(
    cmd`a --b=${odd} ${"c"}${"d"}/e "${"f"} g" '${"'"}'`,
    "a",
    `--b=${odd}`,
    "cd/e",
    "f g",
    "'",
  );
  assertWords(cmd`a ${""}~ ${"b"}#`, "a", "~", "b#");
  assertWords(cmd(["a b", "c|"]), "a b", "c|");
});

test("what would need a shell is an error that names what to use", () => {
  for (
    const [action, advice] of [
      [() => cmd`a | b`, "pipe()"],
      [() => cmd`a 2>b`, "redirect()"],
      [() => cmd`a <${"b"}`, "redirect()"],
      [() => cmd`a; b`, "run()"],
      [() => cmd`a && b`, "run()"],
      [() => cmd`a $HOME`, "getEnv()"],
      [() => cmd`a "$(b)"`, "text()"],
      [() => cmd`a \`b\``, "text()"],
      [() => cmd`a ${"b"}/*.c`, "glob()"],
      [() => cmd`rm -r ~/a`, "expandPath()"],
      [() => cmd`rm a # not b`, "comment"],
      [() => cmd`A=b c`, "with({ env })"],
      [() => cmd`C:\tools\a.exe`, "slashes"],
      [() => cmd`a 'b`, "not closed"],
      [() => cmd`a -I${["b"]}`, "An array"],
      [() => cmd`a ${[]}/`, "An array"],
      [() => cmd`a "${["b"]}"`, "An array"],
      [() => cmd`a ${["b"]}${["c"]}`, "An array"],
      [() => cmd`rm -r ${undefined}/`, "got undefined"],
      [() => cmd`a ${"\0"}`, "NUL"],
      [() => cmd` ${[]} `, "name of a program"],
    ]
  ) {
    assert.instance(thrown(action), TypeError);
    assert.match(thrown(action).message, advice);
  }
});

test.run();
