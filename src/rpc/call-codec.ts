// A client's side of the wire: xids, credentials, writing calls and reading replies.

import type { Process } from "../sys/process/current.ts";
import { causedBy, RpcAuthError, RpcError, RpcVersionError } from "./errors.ts";
import { overLimit } from "./limits.ts";
import {
  AUTH_SYS,
  type AuthSys,
  authSys,
  callHeader,
  MAX_GIDS,
  NO_AUTH,
  type OpaqueAuth,
  REPLY,
  type ReplyHeader,
  replyHeader,
} from "./message.ts";
import type { Procedure, ProgramId } from "./program.ts";
import { borrowWriter, type Codec, encode, finishWriter } from "./xdr/codec.ts";
import { XdrReader } from "./xdr/reader.ts";
import { nothing } from "./xdr/scalars.ts";

/**
 * `"none"`, or AUTH_SYS: `"sys"` for this process's identity, or the fields that differ from it. In
 * wasmtime, give `uid` and `gid` yourself.
 */
export type Auth = "none" | "sys" | Partial<AuthSys>;

/** Procedure 0, which every program answers with nothing. */
export const NULL_PROCEDURE: Procedure = { number: 0, args: nothing, result: nothing };

const xids = new Uint32Array(256);
let xidsLeft = 0;

/** An xid that tells nothing about the next, so that a reply is hard to forge. */
export function randomXid(process: Process): number {
  if (xidsLeft === 0) {
    process.random(new Uint8Array(xids.buffer));
    xidsLeft = xids.length;
  }
  return xids[--xidsLeft];
}

/** The `auth` option as it goes on the wire. */
export function credentialsFor(process: Process, auth: Auth = "none"): OpaqueAuth {
  if (auth === "none") return NO_AUTH;
  if (auth !== "sys" && (typeof auth !== "object" || auth === null)) {
    throw new RangeError(`auth must be "none", "sys" or an object; got ${JSON.stringify(auth)}`);
  }
  const given = auth === "sys" ? {} : auth;
  const own = given.uid === undefined || given.gid === undefined ? process.ids() : undefined;
  const uid = given.uid ?? own?.uid, gid = given.gid ?? own?.gid;
  if (uid === undefined || gid === undefined) {
    throw new RangeError(
      "auth needs a uid and a gid, as this process cannot tell its own (on Deno: --allow-sys)",
    );
  }
  const body = encode(authSys, {
    stamp: given.stamp ?? 0,
    machineName: given.machineName ?? process.hostname() ?? "",
    uid,
    gid,
    // Another user does not have this one's groups.
    gids: given.gids ?? (uid === own?.uid ? own.groups.slice(0, MAX_GIDS) : []),
  });
  return { flavor: AUTH_SYS, body };
}

/** A call message of at most `limit` bytes; else RPC_CANTENCODEARGS. */
export function encodeCall(
  xid: number,
  { number: program, version }: ProgramId,
  procedure: Procedure,
  credentials: OpaqueAuth,
  args: unknown,
  limit: number,
): Uint8Array {
  const writer = borrowWriter();
  const header = {
    xid,
    program,
    version,
    procedure: procedure.number,
    credentials,
    verifier: NO_AUTH,
  };
  try {
    callHeader.write(writer, header);
    procedure.args.write(writer, args);
  } catch (error) {
    throw causedBy("RPC_CANTENCODEARGS", error);
  }
  if (writer.size <= limit) return finishWriter(writer);
  const detail = overLimit(`a call of ${writer.size} bytes`, limit);
  throw new RpcError("RPC_CANTENCODEARGS", detail);
}

/** The xid of `message`, if it begins as a reply does. */
export function replyXid(message: Uint8Array): number | undefined {
  if (message.length < 8) return undefined;
  const reader = new XdrReader(message), xid = reader.uint();
  return reader.int() === REPLY ? xid : undefined;
}

/** The result in a reply message, or the `RpcError` it stands for. Later bytes are ignored, as in C. */
export function decodeReply<T>(message: Uint8Array, result: Codec<T>, limit = Infinity): T {
  if (message.length > limit) {
    throw new RpcError("RPC_CANTDECODERES", overLimit("the reply", limit));
  }
  const reader = new XdrReader(message);
  let header: ReplyHeader;
  try {
    header = replyHeader.read(reader);
    if (header.status === "SUCCESS") return result.read(reader);
  } catch (error) {
    throw causedBy("RPC_CANTDECODERES", error);
  }
  throw refusalOf(header);
}

/** The error for a reply whose status is not SUCCESS. */
export function refusalOf(header: ReplyHeader): RpcError {
  switch (header.status) {
    case "PROG_MISMATCH":
      return new RpcVersionError("RPC_PROGVERSMISMATCH", header.low, header.high);
    case "RPC_MISMATCH":
      return new RpcVersionError("RPC_VERSMISMATCH", header.low, header.high);
    case "AUTH_ERROR":
      return new RpcAuthError(header.reason);
    case "PROG_UNAVAIL":
      return new RpcError("RPC_PROGUNAVAIL");
    case "PROC_UNAVAIL":
      return new RpcError("RPC_PROCUNAVAIL");
    case "GARBAGE_ARGS":
      return new RpcError("RPC_CANTDECODEARGS");
    default:
      return new RpcError("RPC_SYSTEMERROR");
  }
}
