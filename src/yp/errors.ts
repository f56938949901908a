/** The C library's name for the outcome of a NIS call. */
export type YpErrorCode =
  | "YPERR_SUCCESS"
  | "YPERR_BADARGS"
  | "YPERR_RPC"
  | "YPERR_DOMAIN"
  | "YPERR_MAP"
  | "YPERR_KEY"
  | "YPERR_YPERR"
  | "YPERR_RESRC"
  | "YPERR_NOMORE"
  | "YPERR_PMAP"
  | "YPERR_YPBIND"
  | "YPERR_YPSERV"
  | "YPERR_NODOM"
  | "YPERR_BADDB"
  | "YPERR_VERS"
  | "YPERR_ACCESS"
  | "YPERR_BUSY";

/** In the order of their numbers. */
const MESSAGES: Readonly<Record<YpErrorCode, string>> = {
  YPERR_SUCCESS: "Success",
  YPERR_BADARGS: "Request arguments bad",
  YPERR_RPC: "RPC failure on NIS operation",
  YPERR_DOMAIN: "Can't bind to server which serves this domain",
  YPERR_MAP: "No such map in server's domain",
  YPERR_KEY: "No such key in map",
  YPERR_YPERR: "Internal NIS error",
  YPERR_RESRC: "Local resource allocation failure",
  YPERR_NOMORE: "No more records in map database",
  YPERR_PMAP: "Can't communicate with portmapper",
  YPERR_YPBIND: "Can't communicate with ypbind",
  YPERR_YPSERV: "Can't communicate with ypserv",
  YPERR_NODOM: "Local domain name not set",
  YPERR_BADDB: "NIS map database is bad",
  YPERR_VERS: "NIS client/server version mismatch - can't supply service",
  YPERR_ACCESS: "Permission denied",
  YPERR_BUSY: "Database is busy",
};

/** By the status in a server's reply. */
const CODE_OF_STATUS: Readonly<Record<number, YpErrorCode>> = {
  "1": "YPERR_SUCCESS",
  "2": "YPERR_NOMORE",
  "-1": "YPERR_MAP",
  "-2": "YPERR_DOMAIN",
  "-3": "YPERR_KEY",
  "-5": "YPERR_BADDB",
  "-7": "YPERR_BADARGS",
  "-8": "YPERR_VERS",
};

/**
 * The message of an error code, given by name or number: C's `yperr_string`.
 *
 * @example
 * ```ts
 * import { ypErrorMessage } from "underfoot/yp";
 *
 * console.log(ypErrorMessage("YPERR_KEY")); // => No such key in map
 * ```
 */
export function ypErrorMessage(code: YpErrorCode | number): string {
  const name = typeof code === "number" ? Object.keys(MESSAGES)[code] as YpErrorCode : code;
  return Object.hasOwn(MESSAGES, name) ? MESSAGES[name] : "Unknown NIS error code";
}

/**
 * The error code that a status in a server's reply stands for: C's `ypprot_err`.
 *
 * @example
 * ```ts
 * import { ypStatusToCode } from "underfoot/yp";
 *
 * console.log(ypStatusToCode(-3)); // => YPERR_KEY
 * ```
 */
export function ypStatusToCode(status: number): YpErrorCode {
  return CODE_OF_STATUS[status] ?? "YPERR_YPERR";
}

/** What a failed call was about, and what more is known of the failure. */
export interface YpErrorDetails {
  /** The domain that was asked. */
  readonly domain?: string;
  /** The map that was asked, by its full name. */
  readonly map?: string;
  /** The key that was asked for. */
  readonly key?: string;
  /** The cause in words, where the code does not tell it. */
  readonly detail?: string;
  /** The error underneath. */
  readonly cause?: unknown;
}

/** Any failure of a NIS call. */
export class YpError extends Error {
  /** The name of the error's class. */
  override readonly name: string = "YpError";
  /** The C name of the error, such as `"YPERR_KEY"`. */
  readonly code: YpErrorCode;
  /** The C number of the error: 5 for YPERR_KEY. */
  readonly number: number;
  /** The C library's message: `"No such key in map"`. */
  readonly reason: string;
  /** The cause in words, where the code does not tell it. */
  readonly detail: string | undefined;
  /** The domain that was asked, if it got that far. */
  readonly domain: string | undefined;
  /** The map that was asked, by its full name. */
  readonly map: string | undefined;
  /** The key that was asked for. */
  readonly key: string | undefined;

  /** The message is made of the code, its reason and the details. */
  constructor(code: YpErrorCode, details: YpErrorDetails = {}) {
    super(describe(code, details), details.cause === undefined ? {} : { cause: details.cause });
    this.code = code;
    this.number = Object.keys(MESSAGES).indexOf(code);
    this.reason = ypErrorMessage(code);
    this.detail = details.detail;
    this.domain = details.domain;
    this.map = details.map;
    this.key = details.key;
  }
}

/** No server of the domain could be found, reached or understood. */
export class YpCommunicationError extends YpError {
  /** The name of the error's class. */
  override readonly name: string = "YpCommunicationError";
}

/** The server answered that it has no such key or map. */
export class YpUnknownResourceError extends YpError {
  /** The name of the error's class. */
  override readonly name: string = "YpUnknownResourceError";
}

/** YPERR_DOMAIN: the server does not serve the domain, or its securenets refuses this machine. */
export class YpBadDomainError extends YpCommunicationError {
  /** Always `"YpBadDomainError"`. */
  override readonly name: string = "YpBadDomainError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_DOMAIN", details);
  }
}

/** YPERR_NODOM: no domain was given, and the machine has none. */
export class YpNoDomainError extends YpCommunicationError {
  /** Always `"YpNoDomainError"`. */
  override readonly name: string = "YpNoDomainError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_NODOM", details);
  }
}

/** YPERR_PMAP: the portmapper of the server's host does not answer. */
export class YpPortmapError extends YpCommunicationError {
  /** Always `"YpPortmapError"`. */
  override readonly name: string = "YpPortmapError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_PMAP", details);
  }
}

/** YPERR_RPC: the bound server failed, a transfer was cut short, or the client is closed. */
export class YpRpcError extends YpCommunicationError {
  /** Always `"YpRpcError"`. */
  override readonly name: string = "YpRpcError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_RPC", details);
  }
}

/** YPERR_YPBIND: ypbind does not answer, and nothing else names a server. */
export class YpBindError extends YpCommunicationError {
  /** Always `"YpBindError"`. */
  override readonly name: string = "YpBindError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_YPBIND", details);
  }
}

/** YPERR_DOMAIN: ypbind, or a broadcast, finds no server for the domain. */
export class YpBindingError extends YpCommunicationError {
  /** Always `"YpBindingError"`. */
  override readonly name: string = "YpBindingError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_DOMAIN", details);
  }
}

/** YPERR_YPSERV: the server is unknown, not running or silent. */
export class YpServerError extends YpCommunicationError {
  /** Always `"YpServerError"`. */
  override readonly name: string = "YpServerError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_YPSERV", details);
  }
}

/** YPERR_KEY: the map has no such key. */
export class YpKeyError extends YpUnknownResourceError {
  /** Always `"YpKeyError"`. */
  override readonly name: string = "YpKeyError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_KEY", details);
  }
}

/** YPERR_MAP: the domain has no such map, or keeps it from this caller. */
export class YpMapError extends YpUnknownResourceError {
  /** Always `"YpMapError"`. */
  override readonly name: string = "YpMapError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_MAP", details);
  }
}

/** YPERR_BADARGS: a domain, map or key is empty, too long or malformed. */
export class YpBadArgumentsError extends YpError {
  /** Always `"YpBadArgumentsError"`. */
  override readonly name: string = "YpBadArgumentsError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_BADARGS", details);
  }
}

/** YPERR_BADDB: the server cannot read the map, or a record is malformed. */
export class YpBadDatabaseError extends YpError {
  /** Always `"YpBadDatabaseError"`. */
  override readonly name: string = "YpBadDatabaseError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_BADDB", details);
  }
}

/** YPERR_YPERR: the server failed, or gave an unknown status. */
export class YpInternalError extends YpError {
  /** Always `"YpInternalError"`. */
  override readonly name: string = "YpInternalError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_YPERR", details);
  }
}

/** YPERR_ACCESS: the server refused the caller, or a reserved port is not allowed. */
export class YpAccessError extends YpError {
  /** Always `"YpAccessError"`. */
  override readonly name: string = "YpAccessError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_ACCESS", details);
  }
}

/** YPERR_BUSY: the database is busy. It is never thrown, since the protocol has no such status. */
export class YpBusyError extends YpError {
  /** Always `"YpBusyError"`. */
  override readonly name: string = "YpBusyError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_BUSY", details);
  }
}

/** YPERR_VERS: the server does not speak version 2 of the protocol. */
export class YpVersionError extends YpError {
  /** Always `"YpVersionError"`. */
  override readonly name: string = "YpVersionError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_VERS", details);
  }
}

/** YPERR_RESRC: the machine is out of descriptors, ports or memory. */
export class YpAllocationError extends YpError {
  /** Always `"YpAllocationError"`. */
  override readonly name: string = "YpAllocationError";
  /** The code is set by the class. */
  constructor(details?: YpErrorDetails) {
    super("YPERR_RESRC", details);
  }
}

const MAX_SHOWN_LENGTH = 80;

function describe(code: YpErrorCode, details: YpErrorDetails): string {
  const subject = (["domain", "map", "key"] as const).flatMap((part): string[] => {
    const text = details[part];
    if (text === undefined) return [];
    const shown = text.length > MAX_SHOWN_LENGTH ? text.slice(0, MAX_SHOWN_LENGTH) + "..." : text;
    return [`${part} ${JSON.stringify(shown)}`];
  });
  return `${code}: ${ypErrorMessage(code)}` + (details.detail ? `: ${details.detail}` : "") +
    (subject.length > 0 ? ` (${subject.join(", ")})` : "");
}
