import { parse } from "./parser.ts";
import type { Specification } from "./syntax.ts";
import { tokenize } from "./tokens.ts";

/** The names that rpcgen and its C library give to integers, by how they are sent. */
const ALIASES: Readonly<Record<string, string>> = {
  int: "int8_t int16_t int32_t enum_t",
  unsigned: "u_char u_short u_int u_long uint8_t uint16_t uint32_t u_int8_t u_int16_t u_int32_t " +
    "rpcprog_t rpcvers_t rpcproc_t rpcprot_t rpcport_t",
  hyper: "int64_t quad_t longlong_t",
  "unsigned hyper": "uint64_t u_int64_t u_quad_t u_longlong_t u_hyper",
  bool: "bool_t",
};

const OTHERS = `
  const FALSE = 0;
  const TRUE = 1;
  typedef opaque netobj<1024>;
  typedef opaque des_block[8];
  struct netbuf { unsigned maxlen; opaque buf<>; };`;

/** What a file may use without defining it. Its own definition of such a name comes first. */
export function builtIns(): Specification {
  const aliases = Object.entries(ALIASES).flatMap(([type, names]) =>
    names.split(" ").map((name: string) => `typedef ${type} ${name};`)
  );
  const at = { file: "built-in", line: 1 };
  return parse(tokenize(aliases.join("") + OTHERS, at).flat(), at);
}
