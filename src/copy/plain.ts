import type { Backend } from "../sys/backend.ts";
import { ifPossible } from "../sys/errors.ts";
import type { Dir } from "../sys/files.ts";
import type { Batch } from "./batch.ts";
import type { Settings } from "./options.ts";

/**
 * Who owns the files that are made in `to`, if `Files.copyPlainFile` may be tried for a batch. That
 * keeps everything and writes under the final name, so the directory has to be new and private.
 */
export function ownerForPlainFiles(
  { files, capabilities }: Backend,
  from: Dir,
  to: Dir,
  { isNew, links }: Batch,
  { preserve: { mode, owner, times, xattrs }, syncs }: Settings,
): number | undefined {
  if (!capabilities.xattrs || !isNew || links || syncs || !(mode && owner && times && xattrs)) {
    return;
  }
  return ifPossible((): number | undefined => {
    const { uid, dev } = files.fstat(to.fd);
    // Its files would inherit a default ACL, and the kernel does not copy between file systems.
    return files.listXattrs(to.fd).length === 0 && dev === files.fstat(from.fd).dev
      ? uid
      : undefined;
  });
}
