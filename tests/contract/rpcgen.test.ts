// The reading of .x files. tests/project/rpcgen.test.ts runs and type-checks what comes out.

import * as assert from "uvu/assert";
import { RpcgenError } from "../../src/rpcgen/tokens.ts";
import { thrown } from "../support/failure.ts";
import { moduleOf, valueOf } from "../support/rpc/module-of.ts";
import { test } from "../support/test.ts";

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i)).join("\n");

test("constants have C's values", () => {
  const cases = {
    "010": "8",
    "0x1Fu": "31",
    "'\\n'": "10",
    "-7 / 2 + 2 * (1 << 3)": "13",
    "0 && 1 / 0 ? 1 : 2": "2",
    "0xffffffffffffffff": "18446744073709551615n",
    '"\\101\\x1b\u202e"': '"A\\u001b\\u202e"',
    "C; enum e { A = 4, B, C }": "6",
    "P; program G { version V { void P(void) = 9; } = 1; } = 2": "9",
  };
  for (const [text, value] of Object.entries(cases)) {
    assert.is(valueOf(`const X = ${text};`), value);
  }
});

test("the preprocessor follows conditions, macros and includes", () => {
  const choose =
    "#ifdef A\nconst X = A;\n#elif defined B && B > 1\nconst X = 20;\n#else\nconst X = 30;\n#endif";
  const given = [["A"], ["A=7"], ["B=2"], ["B"]].map((defines) => valueOf(choose, { defines }));
  assert.equal(given, ["1", "7", "20", "30"]);
  assert.is(valueOf("#if 0\n#if 1 +\nit's\n#else\n#what\n#endif\n#endif\nconst X = 1;"), "1");
  assert.is(valueOf("#define T(a) a \\\n + 1\nconst X = T(T(\n2)) * 3; // six\n"), "6");
  assert.is(valueOf("#define X X\n#define Y 1\n#undef Y\nconst Y = 2; const X = Y;"), "2");
  const files = {
    "d/a.x": '#include "b.x"\n#include <c.x>\n#include "b.x"\nconst X = B + C;',
    "d/b.x": "const B = 1;",
    "d/c.x": "const C = 100;",
    "i/c.x": "#define C 2",
  };
  assert.is(valueOf("", { files, paths: ["d/a.x"], includeDirs: ["none", "i"] }), "3");
});

test("a name that is left to C comes from a %#define, -D or another file", () => {
  assert.is(
    valueOf("#ifdef RPC_HDR\n%#define N (1 << 2) /* four\n% */\n#endif\nconst X = N;"),
    "4",
  );
  assert.is(valueOf("const X = N;", { defines: ["N=5"] }), "5");
  for (const other of ["const N = 6;", "#define N 6"]) {
    assert.is(valueOf("const X = N;", { files: { "b.x": other }, paths: ["a.x", "b.x"] }), "6");
  }
  assert.match(moduleOf("typedef uid_t t;", { defines: ["uid_t=unsigned"] }), "= xdr.uint;");
});

test("an error gives file, line and cause", () => {
  const program = (body) => `program P { version V {\n${body} } = 1; } = 1;`;
  const cases = [
    ["struct s {\n int a\n int b; };", "2: expected ';', found 'int'"],
    ["struct s {\n int a;", "2: expected a type, found the end of the file"],
    [
      "/* one\n two */ const A = \u201cb\u201d;",
      "2: expected a number or a constant, found the character U+201C",
    ],
    ["%a \\\n b\n/* c", "3: this comment is never closed"],
    [
      "\ntypedef string s<N>;",
      "2: the constant N is not defined; name the file that defines it, or give it with -D N=NUMBER",
    ],
    ["\nstruct s { t a; };", "2: the type t is not defined; name the file"],
    ["%#define N sizeof(int)\nconst A = N;", "2: only C can tell the value of N"],
    ["%#define N 1\n%#define N 2\nconst A = N;", "3: N has different values at a.x:1 and a.x:2"],
    ["const A = 1;\nconst A = 2;", "2: A is also defined at a.x:1"],
    ["const A = B;\nconst B = A;", "1: B is defined by itself"],
    ["const A = 09;", "1: 09 is not a number; a leading 0 means octal"],
    ["const A = 1 << 63 << 1;", "1: 18446744073709551616 does not fit in 64 bits"],
    ["const A = 1 % 0;", "1: division by zero"],
    ["typedef int a[-1];", "1: -1 is not in the range 0 to"],
    ["typedef string s;", "1: string s needs a length, as in s<>"],
    ["typedef long long s;", "1: write hyper for long long"],
    ["typedef a *b;\ntypedef b a;", "1: b is defined by itself"],
    ["struct s {\ns inner; };", "2: s contains itself"],
    ["typedef opaque e[0];\ntypedef e es<>;", "2: an array in es has elements of no size"],
    ["struct s { int a;\nint a; };", "2: there are two fields named a"],
    ["struct s { int __proto__; };", "1: __proto__ cannot be a name"],
    ["union u switch (float f) { case 0: void; };", "1: f must be an int"],
    ["union u switch (bool b) {\ncase 2: void; };", "2: b can never be 2"],
    ["enum e { A, B = 0 };\nunion u switch (e k) { case A: case B: void; };", "2: A has two cases"],
    [program("void A(void) = 1; void B(void) = 1;"), "2: A and B are both number 1"],
    ["\nnamespace n {\nconst A = 1;", "2: the namespace n is never closed"],
    ["namespace { const A = 1; }", "1: expected a name, found '{'"],
    ["namespace n { const A = 1; } }", "1: expected const, enum,"],
    [`namespace ${"n".repeat(1000)} {}`, "1: this namespace's name is too long"],
    ["const n::A = 1;", "1: expected a name without '::'"],
    ["namespace n { const A = 1; }\nnamespace n { const A = 2; }", "2: n::A is also defined at"],
    ["namespace n { typedef a *b; typedef b a; }", "1: n::b is defined by itself"],
    [
      "namespace n { const A = 1; }\nconst B = A;",
      "2: the constant A is not defined; did you mean n::A?",
    ],
    [
      "namespace n { typedef int t; }\ntypedef m::t u;",
      "2: the type m::t is not defined; did you mean n::t?",
    ],
    ["#define N 6\nconst N = 6;", "2: expected a name, found '6' from the macro N of a.x:1"],
    ["\nMORE = 7,", "2: MORE is in no enum"],
    ["\n#if 1", "2: this #if has no #endif"],
    ["#endif", "1: #endif without #if"],
    ["# a comment", "1: #a is not a directive"],
    ["#error no good", "1: #error no good"],
    ['\n#include "gone.x"', "2: cannot find gone.x"],
    ["#define F(a) a\nF(1, 2)", "2: the macro F takes 1 arguments, not 2"],
  ];
  for (const [text, message] of cases) {
    const error = thrown(() => moduleOf(text));
    assert.instance(error, RpcgenError, error.stack);
    assert.is(error.message.slice(0, message.length + 4), `a.x:${message}`);
  }
  const files = { "b.x": "\n\nnonsense" };
  assert.match(thrown(() => moduleOf('#include "b.x"', { files })).message, /^b\.x:3: /);
  assert.match(
    thrown(() => moduleOf("", { defines: ["1=2"] })).message,
    /^-D 1=2: expected a name/,
  );
});

test("what would overflow the stack or the memory is refused", () => {
  const cases = [
    '#include "a.x"',
    `const A = ${"(".repeat(5000)}1;`,
    `const A = 1${" + 1".repeat(5000)};`,
    `typedef ${"struct { ".repeat(5000)}`,
    "namespace n { ".repeat(5000),
    times(1000, (i) => `const C${i} = C${i + 1};`),
    times(1000, (i) => `typedef t${i + 1} t${i};`),
    times(1000, (i) => `struct s${i} { s${i + 1} a; };`),
    times(1000, (i) => `#define M${i} M${i + 1}`) + "\nM0",
  ];
  for (const text of cases) assert.match(thrown(() => moduleOf(text)).message, /more than 64 deep/);
});

test.run();
