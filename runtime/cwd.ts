// The working directory, without loss. Where its path is not UTF-8, Node and Bun put U+FFFD and
// Deno fails. Node and Bun also remember the path from the last chdir.

import { ifPossible, SysError } from "../src/sys/errors.ts";
import { decodeName } from "../src/sys/names.ts";
import { toPath } from "../src/sys/path.ts";
import { IS_WINDOWS } from "../src/sys/platform.ts";
import type { WorkingDirectory } from "../src/sys/process/current.ts";
import { builtin, nodeProcess, RUNTIME } from "./host.ts";

const onDeno = RUNTIME === "deno";
/** A Worker of Bun's does not learn of a chdir. */
const isKeptCurrent = (globalThis as { Bun?: { isMainThread: boolean } }).Bun?.isMainThread ?? true;

/** The runtime's working directory. `getcwd` asks the system for it. */
export function runtimeDirectory(getcwd: () => string = throughRuntime): WorkingDirectory {
  return {
    getcwd,
    cwd(root?: string): string | undefined {
      try {
        if (root?.endsWith(":")) {
          return toPath(onDeno ? Deno.realPathSync(root) : builtin("path").resolve(root));
        }
        const path = isKeptCurrent ? quickPath() : undefined;
        if (path !== undefined && !path.includes("\ufffd")) return path;
      } catch {
        // It was removed, or its path is not UTF-8.
        if (IS_WINDOWS) return undefined;
      }
      return ifPossible(getcwd);
    },
  };
}

function quickPath(): string {
  return toPath(onDeno ? Deno.cwd() : nodeProcess().cwd());
}

function throughRuntime(): string {
  try {
    // Windows lets nobody move or remove it, and realpath would follow links there.
    return onDeno || IS_WINDOWS ? quickPath() : throughNodeFs();
  } catch (error) {
    if (error instanceof SysError) throw error;
    const { name, code = name === "NotFound" ? "ENOENT" : "EIO" } = error as SysError;
    throw name === "InvalidData" ? notUtf8() : new SysError(code, "getcwd");
  }
}

function throughNodeFs(): string {
  const fs = builtin("fs");
  try {
    return decodeName(fs.realpathSync.native(".", "buffer"));
  } catch (error) {
    // Node's permission model can refuse that, and without /proc Bun says ENOENT.
    const here = (error as SysError).code === "ENOENT" ? fs.statSync(".") : undefined;
    if (here && (RUNTIME === "node" || here.nlink === 0)) throw error;
    const path = quickPath(), there = here && fs.statSync(path, { throwIfNoEntry: false });
    const isSame = there?.ino === here?.ino && there?.dev === here?.dev;
    if (path.includes("\ufffd") && !(here && isSame)) throw notUtf8();
    if (isSame) return path;
    throw error;
  }
}

function notUtf8(): SysError {
  const reason = "The working directory's path is not UTF-8, and reading its bytes needs FFI";
  return new SysError("EILSEQ", "getcwd", undefined, reason);
}
