// The directory in which built files are kept.

import type { Backend } from "../../../src/sys/backend.ts";
import { builtin, nodeProcess } from "../../host.ts";

const MAX_ENTRIES = 64;

/** The path of the cache's file `name`. If it is missing, `make` first writes it to another path. */
export async function cached(
  _backend: Backend,
  name: string,
  make: (partial: string) => Promise<void>,
): Promise<string> {
  const fs = builtin("fs"), cache = cacheDirectory(), path = builtin("path").join(cache, name);
  if (fs.existsSync(path)) {
    fs.utimesSync(path, new Date(), new Date());
    return path;
  }
  fs.mkdirSync(cache, { recursive: true, mode: 0o700 });
  const partial = `${path}.${crypto.randomUUID().slice(0, 8)}.tmp`;
  try {
    await make(partial);
    fs.renameSync(partial, path);
  } finally {
    fs.rmSync(partial, { force: true });
  }
  pruneCache(cache);
  return path;
}

/** The SHA-256 of `data`, in hexadecimal. */
export async function sha256(data: string | Uint8Array): Promise<string> {
  const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes as BufferSource));
  return Array.from(digest, (byte: number) => byte.toString(16).padStart(2, "0")).join("");
}

function cacheDirectory(): string {
  const { isAbsolute, join } = builtin("path"), given = nodeProcess().env.XDG_CACHE_HOME ?? "";
  return join(
    isAbsolute(given) ? given : join(builtin("os").homedir(), ".cache"),
    "underfoot/sandbox",
  );
}

function pruneCache(cache: string): void {
  const fs = builtin("fs");
  const files = fs.readdirSync(cache).map((name: string) => {
    const path = builtin("path").join(cache, name);
    // Another build may be removing it too.
    return { path, used: fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0 };
  });
  for (const { path } of files.sort((a, b) => b.used - a.used).slice(MAX_ENTRIES)) {
    fs.rmSync(path, { force: true });
  }
}
