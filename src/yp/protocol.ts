import { defineProgram, type Program } from "../rpc/program.ts";
import * as xdr from "../rpc/xdr.ts";
import type { Codec } from "../rpc/xdr/codec.ts";
import type { ListCodec } from "../rpc/xdr/sequences.ts";
import { MAX_BYTES } from "./arguments.ts";
import { type RowReply, rowReply } from "./row-codec.ts";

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

/** The arguments of a call about a map. Each procedure sends only the parts it takes. */
export interface MapRequest {
  readonly domain: string;
  readonly map: string;
  readonly key?: string;
}

/** A status, and a value that means something only if the status is TRUE. */
export interface Reply<T> {
  readonly status: number;
  readonly value: T;
}

/** A procedure with its exact types. */
export interface Procedure<Args, Result> {
  readonly number: number;
  readonly args: Codec<Args>;
  readonly result: Result;
}

/** The procedures of ypserv that read. */
export type YpProcedures = {
  readonly domain: Procedure<string, Codec<boolean>>;
  readonly domainNonack: Procedure<string, Codec<boolean>>;
  readonly match: Procedure<MapRequest, Codec<Reply<string>>>;
  readonly first: Procedure<MapRequest, Codec<RowReply>>;
  readonly next: Procedure<MapRequest, Codec<RowReply>>;
  readonly all: Procedure<MapRequest, ListCodec<RowReply>>;
  readonly master: Procedure<MapRequest, Codec<Reply<string>>>;
  readonly order: Procedure<MapRequest, Codec<Reply<number>>>;
  readonly maps: Procedure<Pick<MapRequest, "domain">, Codec<Reply<string[]>>>;
};

const text = xdr.string();
const domain = xdr.string(MAX_BYTES.domain);
const noKey: Codec<MapRequest> = xdr.struct({ domain, map: text });
const withKey = xdr.struct({ domain, map: text, key: text }) as Codec<MapRequest>;
const replyOf = <T>(value: Codec<T>): Codec<Reply<T>> => xdr.struct({ status: xdr.int, value });

/** ypserv, version 2. */
export const YPSERV: Program<YpProcedures> = defineProgram({
  number: 100004,
  version: 2,
  procedures: {
    domain: { number: 1, args: domain, result: xdr.bool },
    domainNonack: { number: 2, args: domain, result: xdr.bool },
    match: { number: 3, args: withKey, result: replyOf(text) },
    // The old yp.x gives FIRST a key, which no server reads.
    first: { number: 4, args: noKey, result: rowReply },
    next: { number: 5, args: withKey, result: rowReply },
    all: { number: 8, args: noKey, result: xdr.list(rowReply) },
    master: { number: 9, args: noKey, result: replyOf(text) },
    order: { number: 10, args: noKey, result: replyOf(xdr.uint) },
    maps: { number: 11, args: xdr.struct({ domain }), result: replyOf(xdr.list(text)) },
  },
});

/** Whether `key` is one of a map's metadata keys, such as YP_LAST_MODIFIED. */
export function isMetaKey(key: string): boolean {
  // The quick first test avoids the slower second for nearly every row.
  return key[0] === "Y" && key.startsWith("YP_");
}

/** Whether `map` is one of sendmail's, whose keys and values traditionally end in a NUL. */
export function isMailMap(map: string): boolean {
  return map === "mail.aliases" || map === "mail.byaddr";
}

/** Whether `text` ends in its only NUL, which tells a C string from binary data. */
export function isCString(text: string): boolean {
  const last = text.length - 1;
  return last >= 0 && text.charCodeAt(last) === 0 && text.indexOf("\0") === last;
}

/** A row as users see it: without the NULs of a map that was written as C strings. */
export function plainRow(map: string, key: string, value: string): [string, string] {
  const keyEnds = isCString(key), valueEnds = isCString(value);
  if (keyEnds === valueEnds ? !keyEnds : !isMailMap(map)) return [key, value];
  return [keyEnds ? key.slice(0, -1) : key, valueEnds ? value.slice(0, -1) : value];
}
