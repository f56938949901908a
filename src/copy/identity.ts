// How a copy knows a file again, so that it never writes into its source.

import { type FileInfo, identityOf } from "../sys/file-info.ts";

/** In a component whose host gives no inode numbers, an info can ask the host instead. */
type Comparable = FileInfo & { isSameFile?(other: FileInfo): boolean };

/** What a file is known by. It is plain data wherever there are threads. */
export type Identity = string | Comparable | undefined;

/** What the file with this `info` is known by, if anything. */
export function identify(info: Comparable): Identity {
  return info.isSameFile ? info : identityOf(info);
}

/** Whether `info` is of the file with that `identity`; nothing if that cannot be told. */
export function hasIdentity(info: FileInfo, identity: Identity): boolean | undefined {
  if (typeof identity === "object") return identity.isSameFile!(info);
  return identity === undefined ? undefined : identityOf(info) === identity;
}
