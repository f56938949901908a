// Copying extended attributes, which is also where Linux keeps ACLs.

import type { FileRef, Files } from "./files.ts";

/** The attributes that hold a file's ACL, and the one that a directory gives to new files. */
export const ACCESS_ACL = "system.posix_acl_access", DEFAULT_ACL = "system.posix_acl_default";

const ACL_MASK = 0x10, ACL_OTHER = 0x20;
/** Digests that hold only for one inode and its contents. */
const DIGESTS = ["security.ima", "security.evm"];

/**
 * Makes the attributes of `to` those of `from`, with an ACL as chmod to `mode` would leave it.
 * `attempt` runs the copying of each, so it can leave one out, or go on after a failure.
 */
export function copyXattrs(
  files: Files,
  from: FileRef,
  to: FileRef,
  mode: number,
  attempt = (copy: () => void, _name: string): void => copy(),
): void {
  // A new file has what its directory or a security module gave it.
  const names = [...files.listXattrs(to), ...files.listXattrs(from)];
  if (names.length === 0) return;
  // The ACL comes last, since it may take away the permission to set the others.
  const ordered = [...new Set(names)].sort((a, b) => +(a === ACCESS_ACL) - +(b === ACCESS_ACL));
  for (const name of ordered.filter((name: string): boolean => !DIGESTS.includes(name))) {
    attempt((): void => {
      const value = files.getXattr(from, name);
      if (value && name === ACCESS_ACL) applyMode(value, mode);
      // Setting a label can be refused even where it changes nothing.
      if (value?.join() !== files.getXattr(to, name)?.join()) files.setXattr(to, name, value);
    }, name);
  }
}

/** Setting an ACL sets the mode too, which must not be wider than `mode` even for a moment. */
function applyMode(acl: Uint8Array, mode: number): void {
  // After a version come entries of a tag, permissions and an id.
  for (let at = 4; at < acl.length; at += 8) {
    if (acl[at] === ACL_MASK) acl[at + 2] = mode >> 3 & 7;
    else if (acl[at] === ACL_OTHER) acl[at + 2] = mode & 7;
  }
}
