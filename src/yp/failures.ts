// Statuses and RPC failures as NIS errors.

import type { RpcError } from "../rpc/errors.ts";
import { hasCode } from "../sys/errors.ts";
import {
  YpAccessError,
  YpAllocationError,
  YpBadArgumentsError,
  YpBadDatabaseError,
  YpBadDomainError,
  type YpError,
  type YpErrorCode,
  type YpErrorDetails,
  YpInternalError,
  YpKeyError,
  YpMapError,
  YpPortmapError,
  YpRpcError,
  YpServerError,
  ypStatusToCode,
  YpVersionError,
} from "./errors.ts";

/** One of the classes under `YpError`. */
export type YpErrorClass = new (details?: YpErrorDetails) => YpError;

const CLASS_OF_CODE: Readonly<Partial<Record<YpErrorCode, YpErrorClass>>> = {
  YPERR_BADARGS: YpBadArgumentsError,
  YPERR_BADDB: YpBadDatabaseError,
  YPERR_DOMAIN: YpBadDomainError,
  YPERR_KEY: YpKeyError,
  YPERR_MAP: YpMapError,
  YPERR_VERS: YpVersionError,
};

/** The error for a status other than TRUE. */
export function statusError(status: number, about: YpErrorDetails): YpError {
  const Class = CLASS_OF_CODE[ypStatusToCode(status)];
  if (Class) return new Class(about);
  return new YpInternalError({ ...about, detail: `the server answered with status ${status}` });
}

/** The error for a failed call to `server`, which was or was not yet bound. */
export function rpcFailure(
  cause: RpcError,
  server: string,
  bound: boolean,
  about: YpErrorDetails,
): YpError {
  const Class = localErrorClass(cause) ?? classOf(cause) ?? (bound ? YpRpcError : YpServerError);
  return new Class({ ...about, detail: `${server}: ${cause.message}`, cause });
}

/** A copy of `error`, which several calls may share, with one call's own map and key. */
export function withDetails(error: YpError, about: YpErrorDetails): YpError {
  const Class = error.constructor as YpErrorClass;
  return new Class({ ...about, detail: error.detail, cause: error.cause });
}

/** The class for a failure on this machine, whichever server was called. */
export function localErrorClass(error: RpcError): YpErrorClass | undefined {
  let root: unknown = error;
  while (root instanceof Error && root.cause !== undefined) root = root.cause;
  if (hasCode(root, "EACCES", "EPERM")) return YpAccessError;
  if (hasCode(root, "EMFILE", "ENFILE", "ENOMEM", "EADDRINUSE")) return YpAllocationError;
}

function classOf(error: RpcError): YpErrorClass | undefined {
  if (error.code === "RPC_AUTHERROR") return YpAccessError;
  if (error.code === "RPC_PMAPFAILURE") return YpPortmapError;
  if (error.code.endsWith("VERSMISMATCH")) return YpVersionError;
}
