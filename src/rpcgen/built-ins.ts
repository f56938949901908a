import { parse } from "./parser.ts";
import type { Specification } from "./syntax.ts";
import { tokenize } from "./tokens.ts";

/** The names that rpcgen, its C library and the RFCs give to integers, by how they are sent. */
const ALIASES: Readonly<Record<string, string>> = {
  int: "int8_t int16_t int32_t int32 enum_t",
  unsigned: "u_char u_short u_int u_long uint8_t uint16_t uint32_t u_int8_t u_int16_t u_int32_t " +
    "uint32 u_int32 rpcprog_t rpcvers_t rpcproc_t rpcprot_t rpcport_t",
  hyper: "int64_t int64 quad_t longlong_t",
  "unsigned hyper": "uint64_t uint64 u_int64_t u_quad_t u_longlong_t u_hyper",
  bool: "bool_t",
};

const OTHERS = `
  const FALSE = 0;
  const TRUE = 1;
  typedef opaque netobj<1024>;
  typedef opaque des_block[8];
  struct netbuf { unsigned maxlen; opaque buf<>; };`;

const SYS_PARMS = `{
  unsigned stamp; string machinename<255>; unsigned uid; unsigned gid; unsigned gids<16>;
}`;
const GSS_PROC = `{
  RPCSEC_GSS_DATA, RPCSEC_GSS_INIT, RPCSEC_GSS_CONTINUE_INIT, RPCSEC_GSS_DESTROY
}`;
const GSS_SERVICE = "{ RPCSEC_GSS_SVC_NONE = 1, RPCSEC_GSS_SVC_INTEGRITY, RPCSEC_GSS_SVC_PRIVACY }";

/**
 * From rpc/auth.h, auth_unix.h, auth_des.h and auth_gss.h, with the field names of RFC 5531 and
 * RFC 2203. None uses another's name, to which a file could give a different meaning.
 */
const AUTH = `
  const MAX_AUTH_BYTES = 400;
  const MAXNETNAMELEN = 255;
  const MAX_MACHINE_NAME = 255;
  const NGRPS = 16;
  const RPCSEC_GSS_VERSION = 1;
  const MAXSEQ = 0x80000000;
  const AUTH_NULL = 0;
  const AUTH_UNIX = 1;
  const AUTH_DES = 3;
  enum auth_flavor { AUTH_NONE, AUTH_SYS, AUTH_SHORT, AUTH_DH, AUTH_KERB, RPCSEC_GSS = 6 };
  enum auth_stat {
    AUTH_OK, AUTH_BADCRED, AUTH_REJECTEDCRED, AUTH_BADVERF, AUTH_REJECTEDVERF, AUTH_TOOWEAK,
    AUTH_INVALIDRESP, AUTH_FAILED, AUTH_KERB_GENERIC, AUTH_TIMEEXPIRE, AUTH_TKT_FILE, AUTH_DECODE,
    AUTH_NET_ADDR, RPCSEC_GSS_CREDPROBLEM, RPCSEC_GSS_CTXPROBLEM
  };
  struct opaque_auth { int flavor; opaque body<400>; };
  struct authsys_parms ${SYS_PARMS};
  struct authunix_parms ${SYS_PARMS};
  enum authdes_namekind { ADN_FULLNAME, ADN_NICKNAME };
  enum rpc_gss_proc_t ${GSS_PROC};
  enum rpc_gss_svc_t ${GSS_SERVICE};
  struct rpc_gss_cred {
    unsigned version; enum ${GSS_PROC} gss_proc; unsigned seq_num; enum ${GSS_SERVICE} service;
    opaque handle<400>;
  };
  struct rpc_gss_init_res {
    opaque handle<>; unsigned gss_major; unsigned gss_minor; unsigned seq_window; opaque gss_token<>;
  };`;

/** What a file may use without defining it. Its own definition of such a name comes first. */
export function builtIns(): Specification {
  const aliases = Object.entries(ALIASES).flatMap(([type, names]) =>
    names.split(" ").map((name: string) => `typedef ${type} ${name};`)
  );
  const at = { file: "built-in", line: 1 };
  return parse(tokenize(aliases.join("") + OTHERS + AUTH, at).flat(), at, () => {});
}
