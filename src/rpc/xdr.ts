/** The types of XDR (RFC 4506), as codecs that compose. @module */

export { decode, encode } from "./xdr/codec.ts";
export { convert, lazy, optional, struct, union } from "./xdr/composites.ts";
export {
  bool,
  double,
  enumeration as enum,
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
