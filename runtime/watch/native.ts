// One watch through the runtime's own API: `Deno.watchFs`, or `fs.watch` on Bun and Node.

import { SysError } from "../../src/sys/errors.ts";
import { decodeName, encodeName, hasEscapedBytes } from "../../src/sys/names.ts";
import type { Hint, Listener } from "../../src/sys/notifier.ts";
import { baseName, pathBelow, prefixOf, toNativePath, toPath } from "../../src/sys/path.ts";
import { IS_MACOS, IS_WINDOWS } from "../../src/sys/platform.ts";
import { builtin, isPermitted, RUNTIME } from "../host.ts";

/** Whether the system watches a whole tree at once. */
export const WATCHES_TREES: boolean = IS_WINDOWS || IS_MACOS;

/** Deno compares each event with every watch, by system calls: 12 microseconds for each. */
const MAX_DENO_WATCHES = 256;

/** By real path. */
const denoWatches = /* @__PURE__ */ new Map<string, { isClosed: boolean; ended: Promise<void> }>();

/** As `Notifier.watch`. The listener gets a path from `path`, which is `.` for that itself. */
export function watchNatively(
  path: string,
  recursive: boolean,
  listener: Listener,
): (() => void) | undefined {
  try {
    return (RUNTIME === "deno" ? watchInDeno : watchInNode)(
      path,
      recursive,
      listener,
    );
  } catch (error) {
    const { code, message } = error as Error & { code?: string };
    if (WATCHES_TREES) return undefined;
    if (code === "ENOSPC" || /watch limit/.test(message)) throw new SysError("ENOSPC", "watch");
    if (code === "EMFILE" || /os error 24\b/.test(message)) throw new SysError("EMFILE", "watch");
  }
}

function watchInNode(path: string, recursive: boolean, listener: Listener): () => void {
  const fs = builtin("fs"), own = baseName(path);
  // On Windows, libuv aborts the process if the path has a short name such as RUNNER~1 in it.
  const native = WATCHES_TREES
    ? fs.realpathSync.native(toNativePath(path))
    : hasEscapedBytes(path)
    ? builtin("buffer").Buffer.from(encodeName(path))
    : path;
  const watcher = fs.watch(native, { recursive, encoding: "buffer" }, (event, bytes): void => {
    const hint = event === "rename" ? "name" : "info";
    const name = bytes?.length ? toPath(decodeName(bytes)) : undefined;
    listener(name, hint);
    // An event about the directory itself looks like one about an entry with its name.
    if (name === own && hint === "name") listener(".", hint);
  });
  watcher.on("error", (): void => listener(undefined, "name"));
  return (): void => watcher.close();
}

function watchInDeno(
  path: string,
  recursive: boolean,
  listener: Listener,
): (() => void) | undefined {
  if (!isPermitted({ name: "read", path })) return undefined;
  const real = toPath(Deno.realPathSync(path)), other = denoWatches.get(real);
  let isOpen = true;
  const renew = (): void => isOpen ? listener(undefined, "name") : undefined;
  // Deno would share the other watch, even if that is of a directory which is gone. It lets go of
  // one only in a later turn of the event loop.
  if (other?.isClosed) {
    other.ended.then(renew);
    return (): void => void (isOpen = false);
  }
  const isFull = denoWatches.size >= MAX_DENO_WATCHES;
  if (other || isFull || !isPermitted({ name: "read", path: real })) return undefined;

  const watcher = Deno.watchFs(toNativePath(real), { recursive }), prefix = prefixOf(real);
  const read = async (): Promise<void> => {
    for await (const { kind, paths, flag } of watcher) {
      if (flag === "rescan") renew();
      for (const changed of isOpen ? paths : []) {
        // A rename gives both paths, and one may be elsewhere.
        const below = pathBelow(prefix, toPath(changed));
        if (below !== undefined) listener(below, hintOf(kind));
      }
    }
  };
  // It fails on a name that is not UTF-8, in any watch.
  const own = { isClosed: false, ended: read().catch(renew) };
  denoWatches.set(real, own);
  return (): void => {
    isOpen = false;
    own.isClosed = true;
    own.ended = own.ended.then((): void => void denoWatches.delete(real));
    watcher.return?.();
  };
}

function hintOf(kind: Deno.FsEvent["kind"]): Hint {
  // Deno has ctime only to the second, so a write that puts mtime back would not show.
  if (kind === "modify") return WATCHES_TREES ? "info" : "write";
  return kind === "access" ? "info" : "name";
}
