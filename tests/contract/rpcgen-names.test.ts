// Where the names in .x files come from: namespaces, an RFC's text, built-ins and -D.

import * as assert from "uvu/assert";
import { thrown } from "../support/failure.ts";
import { moduleOf, valueOf } from "../support/rpc/module-of.ts";
import { test } from "../support/test.ts";

const faultsOf = (text, options) => thrown(() => moduleOf(text, options)).lines;

function warningsOf(text, options) {
  const warnings = [];
  moduleOf(text, { ...options, onWarning: (line) => warnings.push(line) });
  return warnings;
}

test("a namespace changes nothing in a module whose names differ", () => {
  const parts = [
    "const N = 2; enum e { A, B };",
    "struct node { string s<N>; node *next; }; typedef node *list;",
    "union u switch (e namespace) { case A: list l; };",
    "program P { version V { u F(list) = B; } = 1; } = N;",
  ];
  const plain = moduleOf(parts.join("\n"));
  assert.is(moduleOf(`namespace a\n{\n${parts.join("\n")}\n}`), plain);
  assert.is(moduleOf(parts.map((part) => `namespace a::b { ${part} };`).join("")), plain);
  assert.is(moduleOf(parts.map((part) => `namespace n { ${part}`).join("") + "}}}}"), plain);
});

test("a name is looked up from the innermost namespace outwards", () => {
  const cases = {
    "N": "3",
    "::N": "1",
    "a::N": "2",
    "::a::b::N": "3",
    "c::N": "4",
    "a::e::M": "6",
  };
  for (const [name, value] of Object.entries(cases)) {
    const text = `const N = 1; enum e { M = 5 };
      namespace a { const N = 2; enum e { M = 6 }; namespace c { const N = 4; }
        namespace b { const N = 3; const X = ${name}; } }`;
    assert.is(valueOf(text), value, name);
  }
  const module = moduleOf(`typedef int t; typedef bool v1_t;
    namespace v1 { const N = 1; typedef hyper t; enum e { A = 7 }; typedef t ts<N>; }
    namespace v2 { const N = 2; struct s { t a; v1::t b; opaque c[N]; };
      union u switch (v1::e k) { case A: void; }; }`);
  assert.match(module, "const ts: Codec<ts> = xdr.array(v1_t_, v1_N);");
  assert.match(module, /a: t,\s+b: v1_t_,\s+c: xdr\.fixedOpaque\(v2_N\)/);
  assert.match(module, "xdr.union(e, { A: xdr.void })");
  assert.is(valueOf("const X = a::N;", { defines: ["a::N=9"] }), "9");
});

test("of an RFC's text, only the lines with /// are read", () => {
  const page = "\n\nAuthor      Standards Track      [Page 2]\n\f\nRFC 0      May 2000\n\n";
  const lines = [
    "/*",
    " * One",
    " */",
    "#define N \\",
    "  3",
    "",
    "%C",
    "struct s {",
    " int a[N];",
    "};",
  ];
  const marked = lines.map((line) => `   /// ${line}`.trimEnd());
  const prose = "A Protocol\n\n#!/bin/sh\nIt's in /* a path, as in\n  struct other { int a; };\n";
  const plain = moduleOf(lines.join("\n"));
  for (const start of ["", prose, "# A draft\n", "<CODE BEGINS>\n", "/* Copied. */\n"]) {
    const between = start === "" || start.startsWith("/*") ? "\n" : page;
    assert.is(moduleOf(start + marked.join(between)), plain, start);
  }
  assert.is(moduleOf(lines.map((line) => `\t///${line}`).join("\n")), plain);
  assert.is(
    valueOf('#include "rfc"\nconst X = A;', { files: { rfc: "Text\n/// const A = 4;" } }),
    "4",
  );
  assert.equal(faultsOf(`${prose}/// const A = 1;\n\n/// const B;`), [
    "a.x:8: expected '=', found ';'",
  ]);
});

test("in an ordinary file, /// starts a comment", () => {
  const comment = "/// For example:\n/// const X = 2;\n";
  for (const start of ["", "%C\n", "#pragma once\n", "#ifdef A\n#endif\n", "NOTHING\n".repeat(9)]) {
    const text = `${comment}${start}const X = 1; /// one`;
    assert.is(valueOf(text, { defines: ["NOTHING="], onWarning: assert.unreachable }), "1");
  }
  assert.match(faultsOf(`${comment}strcut s\n{ int a; };`)[0], /^a\.x:3: .* found 'strcut'/);
  assert.equal(warningsOf("const A = 1;\n/// const B = 2;\n/// const C = 3;"), [
    "a.x:2: warning: the /// lines are read as comments, since line 1 has no ///",
  ]);
});

test("a file that defines nothing is an error", () => {
  const texts = [
    "",
    "/* a */",
    "/// Words.",
    "%int a;",
    "#if 0\nconst A = 1;\n#endif",
    "namespace n {}",
  ];
  for (const text of texts) assert.match(faultsOf(text)[0], /^a\.x:1: the file defines nothing/);
  const files = { "empty.x": "// a\n", "once.x": "#ifndef G\n#define G\nconst X = 1;\n#endif" };
  const both = (other) => ({ files, paths: ["a.x", other] });
  assert.match(
    faultsOf("const A = 1;", both("empty.x"))[0],
    /^empty\.x:1: the file defines nothing/,
  );
  assert.is(valueOf('#include "once.x"\n#include "empty.x"', both("once.x")), "1");
});

test("a built-in name gives way to any other definition", () => {
  const use = "const X = AUTH_SYS;";
  assert.is(moduleOf(use).split("\n\n")[1], "export const X = 1;\n");
  const others = ["const AUTH_SYS = 9;", "enum e { AUTH_SYS = 9 };", "%#define AUTH_SYS 9"];
  for (const other of others) assert.is(valueOf(`${other}\n${use}`), "9");
  assert.is(valueOf(use, { defines: ["AUTH_SYS=9"] }), "9");
  const files = { "b.x": "#define AUTH_SYS 9" };
  assert.is(valueOf(use, { files, paths: ["a.x", "b.x"] }), "9");
  assert.is(valueOf("%#define TRUE ((bool_t) 1)\nconst X = TRUE;"), "1");
  const alias = "typedef authsys_parms t;";
  assert.match(moduleOf(`typedef int authsys_parms; ${alias}`), "Codec<t> = authsys_parms;");
  assert.match(moduleOf(alias, { defines: ["authsys_parms=int"] }), "Codec<t> = xdr.int;");
  assert.match(moduleOf(`const NGRPS = 1; ${alias}`), "gids: xdr.array(xdr.uint, 16)");
});

test("all unknown names are reported at once, each at its first use", () => {
  const text = `%#define BY_C sizeof(int)
    %#define SUM PART + 1
    struct s { first a<SIZE>; first b[SIZE + BY_C]; };
    union u switch (kind k) { case LABEL: struct { inner *p; } a; default: other b; };
    enum e { A = VALUE, B, C = SUM };
    program P { version V { result F(argument) = NUMBER; } = 1; } = AUTH_SYS;`;
  const files = { "b.x": "typedef last t<SIZE>;" };
  const found = faultsOf(text, { files, paths: ["a.x", "b.x"] })
    .map((line) => line.replace(/: .* -D /, " "));
  assert.equal(found, [
    "a.x:2 PART=NUMBER",
    "a.x:3 first=TYPE",
    "a.x:3 SIZE=NUMBER",
    "a.x:3 BY_C=NUMBER",
    "a.x:4 kind=TYPE",
    "a.x:4 inner=TYPE",
    "a.x:4 other=TYPE",
    "a.x:4 LABEL=NUMBER",
    "a.x:5 VALUE=NUMBER",
    "a.x:6 argument=TYPE",
    "a.x:6 result=TYPE",
    "a.x:6 NUMBER=NUMBER",
    "b.x:1 last=TYPE",
  ]);
  assert.is(valueOf("const X = 1 ? 2 : UNUSED;"), "2");
});

test("a -D that collides with a definition says so", () => {
  const texts = [
    "const N = 6;",
    "enum e { N, A };",
    "struct N { int a; };",
    "struct s { int N; };",
    "typedef unsigned N;",
    "typedef opaque N<>;",
    "program N { version V { void F(void) = 1; } = 1; } = 1;",
    "program P { version N { void F(void) = 1; } = 1; } = 1;",
    "program P { version V { void N(void) = 1; } = 1; } = 1;",
  ];
  for (const text of texts) {
    for (const define of ["N", "N=6", "N=-1", "N=", "N=int", "N=unsigned hyper"]) {
      assert.equal(faultsOf(`\n${text}`, { defines: [define] }), [
        `a.x:2: -D ${define} collides with this definition of N; leave it out`,
      ], text);
    }
  }
  const options = { defines: ["N=M"] };
  assert.equal(warningsOf("const N = 1;", options), [
    "a.x:1: warning: -D N=M renames this definition of N",
  ]);
  assert.equal(warningsOf("#define N M\nconst A = 1;", options), []);
  assert.equal(warningsOf("\n#define N 2\nconst A = N;", options), [
    "a.x:2: warning: -D N=M collides with this #define, which counts from here on",
  ]);
  assert.equal(faultsOf("typedef t u;", { defines: ["t=6"] }), [
    "a.x:1: expected a type, found '6' from -D t=6",
  ]);
  assert.equal(faultsOf("typedef t;", { defines: ["t=int"] }), [
    "a.x:1: expected a name, found ';'",
  ]);
});

test.run();
