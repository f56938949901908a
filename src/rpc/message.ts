// The messages of RFC 5531. Client and server use the headers; the public codecs add a body.

import { AUTH_REASONS, type AuthReason } from "./errors.ts";
import type { Codec } from "./xdr/codec.ts";
import { struct } from "./xdr/composites.ts";
import { enumeration } from "./xdr/enums.ts";
import { unexpected, XdrError } from "./xdr/error.ts";
import type { XdrReader } from "./xdr/reader.ts";
import { opaque, string, uint } from "./xdr/scalars.ts";
import { array } from "./xdr/sequences.ts";
import type { XdrWriter } from "./xdr/writer.ts";

/** Credentials or a verifier as they travel. */
export interface OpaqueAuth {
  /** 0 for AUTH_NONE, 1 for AUTH_SYS. */
  flavor: number;
  /** At most 400 bytes. */
  body: Uint8Array;
}

/** Who a caller says it is. Nothing proves it. */
export interface AuthSys {
  /** Any number the caller chose. */
  stamp: number;
  /** The caller's host name, at most 255 bytes. */
  machineName: string;
  /** The effective user. */
  uid: number;
  /** The effective group. */
  gid: number;
  /** At most 16 further groups. */
  gids: number[];
}

/** A call, up to its arguments. */
export interface CallHeader {
  /** The transaction id, which the reply repeats. */
  xid: number;
  /** The program number. */
  program: number;
  /** The program's version. */
  version: number;
  /** The procedure number. */
  procedure: number;
  /** Who calls. */
  credentials: OpaqueAuth;
  /** The proof of the credentials. */
  verifier: OpaqueAuth;
}

/** A reply, up to its result. The last two forms are those of a denied call. */
export type ReplyHeader =
  | {
    xid: number;
    status: "SUCCESS" | "PROG_UNAVAIL" | "PROC_UNAVAIL" | "GARBAGE_ARGS" | "SYSTEM_ERR";
    verifier: OpaqueAuth;
  }
  | { xid: number; status: "PROG_MISMATCH"; verifier: OpaqueAuth; low: number; high: number }
  | { xid: number; status: "RPC_MISMATCH"; low: number; high: number }
  | { xid: number; status: "AUTH_ERROR"; reason: AuthReason };

/** A whole call; `body` is its encoded arguments. */
export type CallMessage = CallHeader & { body: Uint8Array };

/** A whole reply; `body` is its encoded result, and empty unless the status is SUCCESS. */
export type ReplyMessage = ReplyHeader & { body: Uint8Array };

/** The message types, and the version of the protocol. */
export const CALL = 0, REPLY = 1, RPC_VERSION = 2;
/** The flavors of credentials. */
export const AUTH_NONE = 0, AUTH_SYS = 1;
/** The most groups that AUTH_SYS carries. */
export const MAX_GIDS = 16;
const ACCEPTED = 0, DENIED = 1;

/** AUTH_NONE, as credentials and as a verifier. */
export const NO_AUTH: OpaqueAuth = Object.freeze({ flavor: AUTH_NONE, body: new Uint8Array(0) });

const anyAuth = struct({ flavor: uint, body: opaque(400) });
const acceptStatus = enumeration({
  SUCCESS: 0,
  PROG_UNAVAIL: 1,
  PROG_MISMATCH: 2,
  PROC_UNAVAIL: 3,
  GARBAGE_ARGS: 4,
  SYSTEM_ERR: 5,
});
const rejectStatus = enumeration({ RPC_MISMATCH: 0, AUTH_ERROR: 1 });

/** The codec of credentials and verifiers of any flavor. */
export const opaqueAuth: Codec<OpaqueAuth> = {
  minSize: 8,
  // Most are AUTH_NONE, which is worth not allocating for.
  read(reader: XdrReader): OpaqueAuth {
    if ((reader.int() | reader.int()) === 0) return NO_AUTH;
    reader.offset -= 8;
    return anyAuth.read(reader);
  },
  write(writer: XdrWriter, auth: OpaqueAuth): void {
    if (auth !== NO_AUTH) return anyAuth.write(writer, auth);
    writer.int(AUTH_NONE);
    writer.int(0);
  },
};

/** The codec of the body of AUTH_SYS credentials. */
export const authSys: Codec<AuthSys> = struct({
  stamp: uint,
  machineName: string(255),
  uid: uint,
  gid: uint,
  gids: array(uint, MAX_GIDS),
});

/** The start of a call, up to its arguments. */
export const callHeader: Codec<CallHeader> = {
  read(reader: XdrReader): CallHeader {
    const xid = reader.uint();
    expect(reader, CALL, "message type");
    expect(reader, RPC_VERSION, "RPC version");
    return {
      xid,
      program: reader.uint(),
      version: reader.uint(),
      procedure: reader.uint(),
      credentials: opaqueAuth.read(reader),
      verifier: opaqueAuth.read(reader),
    };
  },
  write(writer: XdrWriter, call: CallHeader): void {
    uint.write(writer, call.xid);
    writer.int(CALL);
    writer.int(RPC_VERSION);
    uint.write(writer, call.program);
    uint.write(writer, call.version);
    uint.write(writer, call.procedure);
    opaqueAuth.write(writer, call.credentials);
    opaqueAuth.write(writer, call.verifier);
  },
};

/** The start of a reply, up to its result. */
export const replyHeader: Codec<ReplyHeader> = {
  read(reader: XdrReader): ReplyHeader {
    const xid = reader.uint();
    expect(reader, REPLY, "message type");
    const denied = reader.bool();
    if (!denied) {
      const verifier = opaqueAuth.read(reader), status = acceptStatus.read(reader);
      if (status !== "PROG_MISMATCH") return { xid, status, verifier };
      return { xid, status, verifier, low: reader.uint(), high: reader.uint() };
    }
    const status = rejectStatus.read(reader);
    if (status === "RPC_MISMATCH") return { xid, status, low: reader.uint(), high: reader.uint() };
    return { xid, status, reason: AUTH_REASONS[reader.uint() - 1] ?? "AUTH_FAILED" };
  },
  write(writer: XdrWriter, reply: ReplyHeader): void {
    uint.write(writer, reply.xid);
    writer.int(REPLY);
    if (reply.status === "RPC_MISMATCH" || reply.status === "AUTH_ERROR") {
      writer.int(DENIED);
      rejectStatus.write(writer, reply.status);
    } else {
      writer.int(ACCEPTED);
      opaqueAuth.write(writer, reply.verifier);
      acceptStatus.write(writer, reply.status);
    }
    if (reply.status === "AUTH_ERROR") {
      if (!AUTH_REASONS.includes(reply.reason)) throw unexpected("an auth reason", reply.reason);
      writer.int(AUTH_REASONS.indexOf(reply.reason) + 1);
    } else if (reply.status === "RPC_MISMATCH" || reply.status === "PROG_MISMATCH") {
      uint.write(writer, reply.low);
      uint.write(writer, reply.high);
    }
  },
};

/** The codec of a whole call message, without a record mark. */
export const callMessage: Codec<CallMessage> = withBody(callHeader);

/** The codec of a whole reply message, without a record mark. */
export const replyMessage: Codec<ReplyMessage> = withBody(replyHeader);

function withBody<Header>(header: Codec<Header>): Codec<Header & { body: Uint8Array }> {
  return {
    read(reader: XdrReader): Header & { body: Uint8Array } {
      return { ...header.read(reader), body: new Uint8Array(reader.view(reader.remaining)) };
    },
    write(writer: XdrWriter, message: Header & { body: Uint8Array }): void {
      if (!(message?.body instanceof Uint8Array)) {
        throw unexpected("a body of bytes", message?.body);
      }
      header.write(writer, message);
      writer.fixed(message.body);
    },
  };
}

function expect(reader: XdrReader, wanted: number, what: string): void {
  const found = reader.uint();
  if (found !== wanted) throw new XdrError("invalid", `the ${what} is ${found}, not ${wanted}`);
}
