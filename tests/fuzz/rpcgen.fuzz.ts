// .x files. Each gives an RpcgenError, or a module that loads and whose codecs can be used.

import { defineProgram } from "../../src/rpc/program.ts";
import * as xdr from "../../src/rpc/xdr.ts";
import { XdrError } from "../../src/rpc/xdr/error.ts";
import { generate } from "../../src/rpcgen/generate.ts";
import { RpcgenError } from "../../src/rpcgen/tokens.ts";
import { SysError } from "../../src/sys/errors.ts";
import { decodeName } from "../../src/sys/names.ts";

export const seeds = [
  'const A = 0x10; const S = "a\\n"; enum e { X, Y = A + 1, Z = -1 }; typedef e es<A>;',
  "struct n { string s<3>; opaque o[2]; n *next; }; typedef struct n *l; struct *m { l a; m b; };",
  "union u switch (enum { A, B } k) { case A: case 1: u *p; default: struct { hyper h[2]; } s; };",
  "union b switch (bool k) { case TRUE: netobj n; case FALSE: void; }; typedef unsigned long new;",
  "program P { version V { int F(string, int *b) = 1; void G(void) = F + 1; } = 1; } = 2;",
  '#define M(a, b) a b<N>\n#if defined(X) || 1 << 2 > 3 ? 1 : 0\n%#define N 3\n#elif !1\n#else\n#endif\n#include "b.x"\ntypedef M(int, c); /* d */ // e\n',
  "#ifndef G\n#define G 'a'\n#include \"a.x\"\n#undef G\n#endif\n",
  "const N = 1; namespace a { const N = 2; enum e { A }; struct s { s *n; }; namespace b::c { typedef a::s s<::N>; union u switch (e k) { case e::A: s v[N]; }; } }; typedef int a_s;",
  "namespace a { program P { version V { b F(void) = 1; } = 1; } = 2; struct b { int i; }; } namespace b { const V = a::F; typedef a::b P; }",
  "Prose /* it's\n  /// #define N \\\n[Page 1]\n\f\n  /// 3\n  ///\n  /// struct s {\n  /// int a[N]; };\n",
  "/// const A = 1;\nunion u switch (auth_flavor f) { case AUTH_SYS: authsys_parms p; case RPCSEC_GSS: rpc_gss_cred c; };",
  "%#define C D + 1\nstruct s { t a<C>; GIVEN b[SIZE]; u NOTHING c; }; const SIZE = 1;",
];

const DEFINES = ["GIVEN=unsigned", "SIZE=6", "NOTHING="];

/** The module without its types, as the body of a function that returns its exports. */
function toScript(module: string) {
  const statements = module.split(/^(?=export )/m).filter((text) =>
    text.startsWith("export const")
  );
  const names = statements.map((text) => /\w+/.exec(text.slice("export const".length))[0]);
  const bare = statements.map((text) => text.replace(/^export (const \w+)(: \w+<\w+>)?/, "$1"));
  return `"use strict"; ${bare.join("")} return [${names}];`;
}

export function fuzz(bytes: Uint8Array) {
  const files = new Map([["a.x", decodeName(bytes)], ["b.x", "struct b { int i; };"]]);
  const read = (path) => {
    if (!files.has(path)) throw new SysError("ENOENT", "open", path);
    return files.get(path);
  };
  let module;
  try {
    module = generate(["a.x"], { read, defines: DEFINES, openEnums: bytes.length % 4 === 0 });
  } catch (error) {
    if (error instanceof RpcgenError && error.lines.every((line) => /^[ab]\.x:\d+: /.test(line))) {
      return;
    }
    throw error;
  }
  for (const codec of new Function("xdr", "defineProgram", toScript(module))(xdr, defineProgram)) {
    try {
      if (codec.read) xdr.encode(codec, xdr.reader(new Uint8Array(256)).read(codec));
    } catch (error) {
      if (!(error instanceof XdrError)) throw error;
    }
  }
}
