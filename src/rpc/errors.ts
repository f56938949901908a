/**
 * Why a call failed, by the name C's `enum clnt_stat` has for it.
 *
 * - `RPC_UNKNOWNHOST`: the name does not resolve.
 * - `RPC_PMAPFAILURE`, `RPC_PROGNOTREGISTERED`: the portmapper failed, or lacks the program.
 * - `RPC_CANTSEND`: connecting or sending failed, or the client is closed.
 * - `RPC_CANTRECV`: the connection broke, or the UDP port is closed.
 * - `RPC_TIMEDOUT`: no reply came. The call may still have run.
 * - `RPC_CANTENCODEARGS`, `RPC_CANTDECODERES`: the argument or reply is malformed or too large.
 * - `RPC_PROGUNAVAIL`, `RPC_PROCUNAVAIL`: the server lacks the program or procedure.
 * - `RPC_PROGVERSMISMATCH`, `RPC_VERSMISMATCH`: see `RpcVersionError`.
 * - `RPC_AUTHERROR`: see `RpcAuthError`.
 * - `RPC_CANTDECODEARGS`: the server could not decode the argument.
 * - `RPC_SYSTEMERROR`: its handler failed.
 */
export type RpcErrorCode =
  | "RPC_CANTENCODEARGS"
  | "RPC_CANTDECODERES"
  | "RPC_CANTSEND"
  | "RPC_CANTRECV"
  | "RPC_TIMEDOUT"
  | "RPC_VERSMISMATCH"
  | "RPC_AUTHERROR"
  | "RPC_PROGUNAVAIL"
  | "RPC_PROGVERSMISMATCH"
  | "RPC_PROCUNAVAIL"
  | "RPC_CANTDECODEARGS"
  | "RPC_SYSTEMERROR"
  | "RPC_UNKNOWNHOST"
  | "RPC_PMAPFAILURE"
  | "RPC_PROGNOTREGISTERED";

/** Why a server refused a caller, by the name in RFC 5531. Any other reason is `AUTH_FAILED`. */
export type AuthReason =
  | "AUTH_BADCRED"
  | "AUTH_REJECTEDCRED"
  | "AUTH_BADVERF"
  | "AUTH_REJECTEDVERF"
  | "AUTH_TOOWEAK"
  | "AUTH_INVALIDRESP"
  | "AUTH_FAILED";

// The numbers and words are the C library's, so that messages read as those of the C tools do.
const STATUSES: Readonly<Record<RpcErrorCode, readonly [status: number, words: string]>> = {
  RPC_CANTENCODEARGS: [1, "Can't encode arguments"],
  RPC_CANTDECODERES: [2, "Can't decode result"],
  RPC_CANTSEND: [3, "Unable to send"],
  RPC_CANTRECV: [4, "Unable to receive"],
  RPC_TIMEDOUT: [5, "Timed out"],
  RPC_VERSMISMATCH: [6, "Incompatible versions of RPC"],
  RPC_AUTHERROR: [7, "Authentication error"],
  RPC_PROGUNAVAIL: [8, "Program unavailable"],
  RPC_PROGVERSMISMATCH: [9, "Program/version mismatch"],
  RPC_PROCUNAVAIL: [10, "Procedure unavailable"],
  RPC_CANTDECODEARGS: [11, "Server can't decode arguments"],
  RPC_SYSTEMERROR: [12, "Remote system error"],
  RPC_UNKNOWNHOST: [13, "Unknown host"],
  RPC_PMAPFAILURE: [14, "Port mapper failure"],
  RPC_PROGNOTREGISTERED: [15, "Program not registered"],
};

const AUTH_WORDS: Readonly<Record<AuthReason, string>> = {
  AUTH_BADCRED: "Invalid client credential",
  AUTH_REJECTEDCRED: "Server rejected credential",
  AUTH_BADVERF: "Invalid client verifier",
  AUTH_REJECTEDVERF: "Server rejected verifier",
  AUTH_TOOWEAK: "Client credential too weak",
  AUTH_INVALIDRESP: "Invalid server verifier",
  AUTH_FAILED: "Failed (unspecified error)",
};

/** The reasons in the order of their numbers, which start at 1. */
export const AUTH_REASONS = Object.keys(AUTH_WORDS) as readonly AuthReason[];

/** A failed call. `cause` holds the `SysError`, `XdrError` or `RpcError` behind it, if any. */
export class RpcError extends Error {
  /** The name of the class. */
  override readonly name: string = "RpcError";
  /** The C name of the status, such as `"RPC_TIMEDOUT"`. */
  readonly code: RpcErrorCode;
  /** The C number of the status. */
  readonly status: number;

  /** The message is the C library's for `code`, followed by `detail`. */
  constructor(code: RpcErrorCode, detail?: string, options?: { cause?: unknown }) {
    const [status, words] = STATUSES[code];
    super(`RPC: ${words}${detail === undefined ? "" : `; ${detail}`}`, options);
    this.code = code;
    this.status = status;
  }
}

/** The server has other versions of the program, or of RPC itself. */
export class RpcVersionError extends RpcError {
  /** Always `"RpcVersionError"`. */
  override readonly name: string = "RpcVersionError";
  /** The lowest version the server has. */
  readonly low: number;
  /** The highest version the server has. */
  readonly high: number;

  /** `code` says whether the range is that of RPC or of the program. */
  constructor(code: "RPC_VERSMISMATCH" | "RPC_PROGVERSMISMATCH", low: number, high: number) {
    super(code, `low version = ${low}, high version = ${high}`);
    this.low = low;
    this.high = high;
  }
}

/** The server refused the caller's credentials. */
export class RpcAuthError extends RpcError {
  /** Always `"RpcAuthError"`. */
  override readonly name: string = "RpcAuthError";
  /** Why. */
  readonly reason: AuthReason;

  /** The code is `RPC_AUTHERROR`. */
  constructor(reason: AuthReason) {
    super("RPC_AUTHERROR", `why = ${AUTH_WORDS[reason]}`);
    this.reason = reason;
  }
}

/** An `RpcError` that `cause` led to, and that repeats its message. */
export function causedBy(code: RpcErrorCode, cause: unknown): RpcError {
  return new RpcError(code, cause instanceof Error ? cause.message : String(cause), { cause });
}
