// One watch through the runtime's own API: `Deno.watchFs` on Windows, or `fs.watch` on Bun and Node.

import type { PathLike } from "node:fs";
import { SysError } from "../../src/sys/errors.ts";
import { decodeName, encodeName, hasEscapedBytes } from "../../src/sys/names.ts";
import type { Listener } from "../../src/sys/notifier.ts";
import {
  baseName,
  isFullPath,
  pathBelow,
  prefixOf,
  toNativePath,
  toPath,
} from "../../src/sys/path.ts";
import { IS_MACOS, IS_WINDOWS } from "../../src/sys/platform.ts";
import { builtin, isPermitted, RUNTIME } from "../host.ts";

/** Whether the system watches a whole tree at once. */
export const WATCHES_TREES: boolean = IS_WINDOWS || IS_MACOS;

/** Ends a watch. Deno lets go of one only in a later turn of the event loop, so it gives a promise. */
export type Close = () => Promise<void> | undefined;

/** Bun drops an event that repeats the one before within 2 ms, so the look must come after that. */
const BUN_DELAY = 3;

/**
 * The real path, if it may be watched. Deno and Bun name events by it, and on Windows libuv aborts
 * the process if a path has a short name such as RUNNER~1 in it.
 */
export function watchablePath(path: string): string | undefined {
  const mayRead = (path: string): boolean => isPermitted({ name: "read", path });
  try {
    if (RUNTIME !== "deno") {
      return toPath(builtin("fs").realpathSync.native(forNode(path), "buffer"));
    }
    if (hasEscapedBytes(path) || !isFullPath(path) || !mayRead(path)) return undefined;
    const real = toPath(Deno.realPathSync(toNativePath(path)));
    return mayRead(real) ? real : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Watches a `watchablePath`, and fails as `Notifier.watch` does. The listener gets a path from
 * `real`, which is `.` for that itself. It may still be called after the watch has ended.
 */
export function watchNatively(
  real: string,
  recursive: boolean,
  listener: Listener,
): Close | undefined {
  try {
    return (RUNTIME === "deno" ? watchInDeno : watchInNode)(real, recursive, listener);
  } catch (error) {
    const { code } = error as { code?: string };
    if (WATCHES_TREES) return undefined;
    if (code === "ENOSPC" || code === "EMFILE") throw new SysError(code, "watch");
  }
}

function forNode(path: string): PathLike {
  const isRaw = !IS_WINDOWS && hasEscapedBytes(path);
  return isRaw ? builtin("buffer").Buffer.from(encodeName(path)) : toNativePath(path);
}

function watchInNode(real: string, recursive: boolean, listener: Listener): Close {
  const own = baseName(real);
  const take = (event: string, bytes: Uint8Array | null): void => {
    const hint = event === "rename" ? "name" : "info";
    const name = bytes?.length ? toPath(decodeName(bytes)) : undefined;
    // Windows gives the whole path of a watched directory that was removed.
    listener(name && isFullPath(name) ? undefined : name, hint);
    // An event about the directory itself looks like one about an entry with its name.
    if (!recursive && name === own && hint === "name") listener(".", hint);
  };
  const takeLater = (event: string, bytes: Uint8Array | null): void => {
    setTimeout(take, BUN_DELAY, event, bytes);
  };
  const options = { recursive, encoding: "buffer" } as const;
  const watcher = builtin("fs").watch(forNode(real), options, RUNTIME === "bun" ? takeLater : take);
  watcher.on("error", (): void => listener(undefined, "name"));
  return (): undefined => void watcher.close();
}

function watchInDeno(real: string, recursive: boolean, listener: Listener): Close {
  const watcher = Deno.watchFs(toNativePath(real), { recursive }), prefix = prefixOf(real);
  const read = async (): Promise<void> => {
    for await (const { kind, paths, flag } of watcher) {
      if (flag === "rescan") listener(undefined, "name");
      for (const changed of paths) {
        // A rename gives both paths, and one may be elsewhere.
        const below = pathBelow(prefix, toPath(changed));
        if (below !== undefined) listener(below, kind === "modify" ? "info" : "name");
      }
    }
  };
  // It fails on a name with a lone surrogate.
  const ended = read().catch((): void => listener(undefined, "name"));
  return (): Promise<void> => {
    watcher.return?.();
    return ended;
  };
}
