/** The types of XDR (RFC 4506), as codecs that compose. @module */

export { decode, encode, reader } from "./xdr/codec.ts";
export { convert, lazy, optional, struct } from "./xdr/composites.ts";
export { enumeration as enum, openEnum } from "./xdr/enums.ts";
export {
  bool,
  double,
  fixedOpaque,
  float,
  hyper,
  int,
  nothing as void,
  opaque,
  string,
  uhyper,
  uint,
} from "./xdr/scalars.ts";
export { array, fixedArray, list } from "./xdr/sequences.ts";
export { union } from "./xdr/union.ts";
