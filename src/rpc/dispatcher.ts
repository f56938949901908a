import { NULL_PROCEDURE } from "./call-codec.ts";
import { AUTH_REASONS, type AuthReason } from "./errors.ts";
import { type CallContext, type Caller, NO_REPLY } from "./handlers.ts";
import { overLimit } from "./limits.ts";
import { listFragments, writeList } from "./list-reply.ts";
import {
  AUTH_NONE,
  AUTH_SYS,
  type AuthSys,
  authSys,
  CALL,
  type CallHeader,
  callHeader,
  NO_AUTH,
  type ReplyHeader,
  replyHeader,
  RPC_VERSION,
} from "./message.ts";
import type { Procedure } from "./program.ts";
import type { Fragments } from "./record-sender.ts";
import type { BoundProcedure, Registry } from "./registry.ts";
import { oneOf } from "../sys/validate.ts";
import { borrowWriter, encode, finishWriter } from "./xdr/codec.ts";
import { XdrError } from "./xdr/error.ts";
import { XdrReader } from "./xdr/reader.ts";
import { isList } from "./xdr/sequences.ts";
import type { XdrWriter } from "./xdr/writer.ts";

/** A whole reply, one still to be made, or none. */
export type Reply = Uint8Array | Fragments | undefined;

/** Where a message came from, and what can be sent back there. */
export interface Origin {
  readonly caller: Caller;
  readonly maxReplySize: number;
  /** Whether a reply can be sent in fragments. */
  readonly streams: boolean;
}

/** The error hook, made safe to call. */
export type Report = (error: unknown, caller?: Caller) => void;

const NULL_HANDLER: BoundProcedure = { procedure: NULL_PROCEDURE, handler(): void {} };

/** Thrown by `deny`. An `RpcAuthError` from a handler's own calls must not be taken for it. */
class Denial extends Error {
  constructor(readonly reason: AuthReason) {
    super(`The call was denied with ${reason}`);
  }
}

function deny(reason: AuthReason = "AUTH_TOOWEAK"): never {
  throw new Denial(oneOf("reason", reason, AUTH_REASONS));
}

/** Turns call messages into replies. It never throws, and is synchronous where the handler is. */
export class Dispatcher {
  readonly #registry: Registry;
  readonly #report: Report;
  readonly #silentOnUnknown: boolean | "datagrams";

  constructor(registry: Registry, report: Report, silentOnUnknown: boolean | "datagrams") {
    if (typeof silentOnUnknown === "string") {
      oneOf("silentOnUnknown", silentOnUnknown, ["datagrams"]);
    }
    this.#registry = registry;
    this.#report = report;
    this.#silentOnUnknown = silentOnUnknown;
  }

  dispatch(message: Uint8Array, origin: Origin): Reply | Promise<Reply> {
    const reader = new XdrReader(message);
    let header: CallHeader, credentials: AuthSys | undefined;
    try {
      header = callHeader.read(reader);
    } catch (error) {
      this.#report(error, origin.caller);
      return refuseRpcVersion(message);
    }
    const { xid, program, version, procedure, credentials: { flavor, body } } = header;
    if (flavor !== AUTH_NONE && flavor !== AUTH_SYS) return refuseAuth(xid, "AUTH_REJECTEDCRED");
    try {
      if (flavor === AUTH_SYS) credentials = authSys.read(new XdrReader(body));
    } catch (error) {
      this.#report(error, origin.caller);
      return refuseAuth(xid, "AUTH_BADCRED");
    }
    const service = this.#registry.find(program, version);
    if (!service) return this.#refuseUnknown(xid, program, origin.caller);
    if (service.needsAuthSys && !credentials && procedure !== 0) {
      return refuseAuth(xid, "AUTH_TOOWEAK");
    }
    const bound = service.procedures.get(procedure) ?? (procedure === 0 ? NULL_HANDLER : undefined);
    if (!bound) return refuse(xid, "PROC_UNAVAIL");
    const { transport, remote, peer } = origin.caller;
    const call = { transport, remote, peer, xid, program, version, procedure, credentials, deny };
    return this.#run(bound, reader, call, origin);
  }

  #run(
    { procedure, handler }: BoundProcedure,
    reader: XdrReader,
    call: CallContext,
    origin: Origin,
  ): Reply | Promise<Reply> {
    let args: unknown;
    try {
      args = procedure.args.read(reader);
    } catch (error) {
      this.#report(error, call);
      return refuse(call.xid, "GARBAGE_ARGS");
    }
    try {
      const result = handler(args, call);
      const reply = isThenable(result)
        ? Promise.resolve(result).then((value: unknown) => succeed(procedure, value, call, origin))
        : succeed(procedure, result, call, origin);
      return reply instanceof Promise ? reply.catch((error) => this.#fail(error, call)) : reply;
    } catch (error) {
      return this.#fail(error, call);
    }
  }

  #fail(error: unknown, call: CallContext): Uint8Array {
    if (error instanceof Denial) return refuseAuth(call.xid, error.reason);
    this.#report(error, call);
    return refuse(call.xid, "SYSTEM_ERR");
  }

  #refuseUnknown(xid: number, program: number, { transport }: Caller): Reply {
    const silent = this.#silentOnUnknown;
    if (silent === "datagrams" ? transport === "udp" : silent) return undefined;
    const versions = this.#registry.versionsOf(program);
    if (versions.length === 0) return refuse(xid, "PROG_UNAVAIL");
    const low = Math.min(...versions), high = Math.max(...versions);
    return encode(replyHeader, { xid, status: "PROG_MISMATCH", verifier: NO_AUTH, low, high });
  }
}

function succeed(
  { result: codec }: Procedure,
  result: unknown,
  { xid }: CallContext,
  { streams, maxReplySize }: Origin,
): Reply | Promise<Reply> {
  if (result === NO_REPLY) return undefined;
  const writer = borrowWriter();
  replyHeader.write(writer, { xid, status: "SUCCESS", verifier: NO_AUTH });
  if (isList(codec)) {
    if (streams) return listFragments(writer, codec, result);
    return writeList(writer, codec, result, maxReplySize).then(() => finish(writer, maxReplySize));
  }
  codec.write(writer, result);
  return finish(writer, maxReplySize);
}

function finish(writer: XdrWriter, limit: number): Uint8Array {
  if (writer.size <= limit) return finishWriter(writer);
  throw new XdrError("limit", overLimit("the reply", limit));
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}

function refuse(
  xid: number,
  status: "PROG_UNAVAIL" | "PROC_UNAVAIL" | "GARBAGE_ARGS" | "SYSTEM_ERR",
): Uint8Array {
  return encode(replyHeader, { xid, status, verifier: NO_AUTH });
}

function refuseAuth(xid: number, reason: AuthReason): Uint8Array {
  return encode(replyHeader, { xid, status: "AUTH_ERROR", reason });
}

/** RPC_MISMATCH for a call in another version of RPC. Other invalid messages are not answered. */
function refuseRpcVersion(message: Uint8Array): Reply {
  const refusal = (xid: number): ReplyHeader => {
    return { xid, status: "RPC_MISMATCH", low: RPC_VERSION, high: RPC_VERSION };
  };
  // Never answer with more than was received.
  if (message.length < 24) return undefined;
  const reader = new XdrReader(message), xid = reader.uint();
  if (reader.int() !== CALL || reader.int() === RPC_VERSION) return undefined;
  return encode(replyHeader, refusal(xid));
}
