// Extended attributes, which is also where Linux keeps ACLs.

import { ignoring } from "../../src/sys/errors.ts";
import type { Fd } from "../../src/sys/files.ts";
import { decodeName, encodeName } from "../../src/sys/names.ts";
import type { Calls, Libc } from "./libc.ts";
import { retrying } from "./syscall.ts";

const SYMBOLS = {
  listxattr: [["buffer", "buffer", "usize"], "i32"],
  flistxattr: [["i32", "buffer", "usize"], "i32"],
  getxattr: [["buffer", "buffer", "buffer", "usize"], "i32"],
  fgetxattr: [["i32", "buffer", "buffer", "usize"], "i32"],
  fsetxattr: [["i32", "buffer", "buffer", "usize", "i32"], "i32"],
  fremovexattr: [["i32", "buffer"], "i32"],
} as const;

/** The kernel's limit on a value, and on a list of names. */
const MAX_SIZE = 65536;
const ACCESS_ACL = "system.posix_acl_access";
const ACL_MASK = 0x10, ACL_OTHER = 0x20;
/** Digests of the contents, which would be wrong for any other. */
const DIGESTS = ["security.ima", "security.evm"];

let calls: Calls<typeof SYMBOLS> | undefined, buffer: Uint8Array | undefined;

/** Makes the attributes of `to` those of `from`, with an ACL as chmod to `mode` would leave it. */
export function copyXattrs(libc: Libc, from: string, to: Fd, mode: number): void {
  const c = calls ??= libc.bindLazily(SYMBOLS), path = cString(from);
  const list = (call: Query): string[] =>
    decodeName(query(libc, "listxattr", call) ?? new Uint8Array(0)).split("\0")
      .filter((name: string): boolean => name !== "" && !DIGESTS.includes(name));
  const wanted = list((into, size) => c.listxattr(path, into, size));
  // A new file has what its directory or a security module gave it.
  const present = list((into, size) => c.flistxattr(to, into, size));
  for (const name of new Set([...present, ...wanted])) {
    const key = cString(name);
    const value = query(libc, "getxattr", (into, size) => c.getxattr(path, key, into, size));
    const current = query(libc, "getxattr", (into, size) => c.fgetxattr(to, key, into, size));
    if (value && name === ACCESS_ACL) applyMode(value, mode);
    // Setting a label can be refused even where it changes nothing.
    if (value?.join() === current?.join()) continue;
    retrying(libc, value ? "fsetxattr" : "fremovexattr", undefined, (): number => {
      return value ? c.fsetxattr(to, key, value, BigInt(value.length), 0) : c.fremovexattr(to, key);
    });
  }
}

/** Whether files that are made in `directory` get their permissions from it, and not by the umask. */
export function hasDefaultAcl(libc: Libc, directory: string): boolean {
  const c = calls ??= libc.bindLazily(SYMBOLS), key = cString("system.posix_acl_default");
  return c.getxattr(cString(directory), key, new Uint8Array(1), 0n) > 0;
}

type Query = (into: Uint8Array, size: bigint) => number;

/** The bytes that `call` gives; nothing if there is no such attribute, or the file system has none. */
function query(libc: Libc, syscall: string, call: Query): Uint8Array | undefined {
  const into = buffer ??= new Uint8Array(MAX_SIZE);
  return ignoring(["ENODATA", "ENOTSUP", "ENOSYS"], (): Uint8Array => {
    return into.slice(0, retrying(libc, syscall, undefined, () => call(into, BigInt(MAX_SIZE))));
  });
}

/** Setting an ACL sets the mode too, which must not be wider than `mode` even for a moment. */
function applyMode(acl: Uint8Array, mode: number): void {
  // After a version come entries of a tag, permissions and an id.
  for (let at = 4; at < acl.length; at += 8) {
    if (acl[at] === ACL_MASK) acl[at + 2] = mode >> 3 & 7;
    else if (acl[at] === ACL_OTHER) acl[at + 2] = mode & 7;
  }
}

function cString(text: string): Uint8Array {
  return encodeName(`${text}\0`);
}
