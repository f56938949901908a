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
const CODES = Object.keys(MESSAGES) as YpErrorCode[];

/** The statuses of a server's reply. */
export const Status = {
  TRUE: 1,
  NOMORE: 2,
  NOMAP: -1,
  NODOM: -2,
  NOKEY: -3,
  BADDB: -5,
  BADARGS: -7,
  VERS: -8,
} as const;

const CODE_OF_STATUS: Readonly<Record<number, YpErrorCode>> = {
  [Status.TRUE]: "YPERR_SUCCESS",
  [Status.NOMORE]: "YPERR_NOMORE",
  [Status.NOMAP]: "YPERR_MAP",
  [Status.NODOM]: "YPERR_DOMAIN",
  [Status.NOKEY]: "YPERR_KEY",
  [Status.BADDB]: "YPERR_BADDB",
  [Status.BADARGS]: "YPERR_BADARGS",
  [Status.VERS]: "YPERR_VERS",
};

/** The message of an error code, given by name or number: C's `yperr_string`. */
export function ypErrorMessage(code: YpErrorCode | number): string {
  const name = typeof code === "number" ? CODES[code] : code;
  return Object.hasOwn(MESSAGES, name) ? MESSAGES[name] : "Unknown NIS error code";
}

/** The error code that a status in a server's reply stands for: C's `ypprot_err`. */
export function ypStatusToCode(status: number): YpErrorCode {
  return CODE_OF_STATUS[status] ?? "YPERR_YPERR";
}

/** The C library's number for `code`. */
export function numberOf(code: YpErrorCode): number {
  return CODES.indexOf(code);
}
