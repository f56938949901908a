// The permission checks that Deno's own API would have made.

import { ifPossible, NotPermittedError } from "../src/sys/errors.ts";
import { decodeName, encodeName, hasEscapedBytes } from "../src/sys/names.ts";
import {
  dirName,
  joinNames,
  joinPath,
  normalize,
  normalNames,
  ROOT,
  upToLastDotDot,
} from "../src/sys/path.ts";
import { PATH_MAX } from "./linux/constants.ts";
import type { Libc, PermissionChecks, WriteKind } from "./linux/libc.ts";
import { getcwd } from "./linux/syscall.ts";

type Name = Deno.PermissionDescriptor["name"];

/** What `--allow-all` grants, without which Deno keeps /proc, /sys and most of /dev closed. */
const ALL: readonly Name[] = ["env", "sys", "net", "run", "write", "import", "read", "ffi"];
const IN_SYSTEM_TREE = /^\/(proc|sys|dev)(\/|$)/;

/**
 * Asking takes as long as a stat, and Deno keeps an answer current through a revocation; but not
 * into a test with permissions of its own, so answers are kept for one turn only.
 */
let statuses: Partial<Record<Name, Deno.PermissionStatus>> | undefined;

/** Whether Deno grants all that `descriptor` names. It is asked without a prompt. */
export function isGranted(descriptor: Deno.PermissionDescriptor): boolean {
  if (isUnrestricted(descriptor.name)) return true;
  return Object.keys(descriptor).length > 1 && isWhole(Deno.permissions.querySync(descriptor));
}

function isUnrestricted(name: Name): boolean {
  if (statuses === undefined) {
    statuses = {};
    queueMicrotask((): undefined => statuses = undefined);
  }
  return isWhole(statuses[name] ??= Deno.permissions.querySync({ name }));
}

function isWhole({ state, partial }: Deno.PermissionStatus): boolean {
  return state === "granted" && !partial;
}

/** Throws unless `isGranted`. */
export function checkPermission(
  descriptor: Deno.PermissionDescriptor,
  syscall: string,
  path?: string,
): void {
  if (!isGranted(descriptor)) throw refusal(descriptor.name, syscall, path);
}

function refusal(name: Name, syscall: string, path?: string): NotPermittedError {
  return new NotPermittedError(
    syscall,
    path,
    `Deno has no ${name} permission; use --allow-${name}`,
  );
}

/** Deno's checks for the calls of `libc`. */
export function permissionChecks(libc: Libc): PermissionChecks {
  const calls = libc.bindLazily({ realpath: [["buffer", "buffer"], "pointer"] });

  /** Deno's own would drop `link/..` as text before it looked. */
  function realPath(path: string): string | undefined {
    const real = new Uint8Array(PATH_MAX);
    if (!calls.realpath(encodeName(`${path}\0`), real)) return undefined;
    return decodeName(real.subarray(0, real.indexOf(0)));
  }

  /** `path`, or where it really leads if Deno would misjudge that for a `..` after a link. */
  function asKernelSees(path: string): string {
    const head = upToLastDotDot(path);
    if (head === undefined) return path;
    const real = realPath(head);
    // What cannot be resolved is granted nowhere, unless the kernel will refuse it too.
    if (real === undefined) return path.length < PATH_MAX ? path : ROOT;
    return real === realPath(normalize(head)) ? path : real + path.slice(head.length);
  }

  function workingDirectory(): string | undefined {
    try {
      return Deno.cwd();
    } catch {
      // It was removed, or its path is not UTF-8.
      return ifPossible(() => getcwd(libc));
    }
  }

  /**
   * In a flag or a query, Deno reads a byte that is not UTF-8 as U+FFFD. But it keeps those of the
   * working directory, so what a relative flag says of them shows only to a relative query.
   */
  function allows(name: "read" | "write", path: string, isTree: boolean): boolean {
    const ask = (path: string) => Deno.permissions.querySync({ name, path });
    const statuses = [ask(path)];
    if (hasEscapedBytes(path)) {
      const cwd = workingDirectory() ?? ROOT, from = normalNames(cwd);
      const to = normalNames(joinPath(cwd, path)), first = to.findIndex(hasEscapedBytes);
      let shared = 0;
      while (shared < from.length && from[shared] === to[shared]) shared++;
      if (first < shared) {
        statuses.push(ask(joinNames(".", [...from.slice(shared).fill(".."), ...to.slice(shared)])));
      } else if (startedInRawPath && ask(joinNames(ROOT, to.slice(0, first))).partial) {
        // Something there is denied, and from here no query can tell what.
        return false;
      }
    }
    return statuses.some(({ state }) => state === "granted") &&
      !statuses.some(({ state, partial }) => state === "denied" || (isTree && partial));
  }

  function check(
    name: "read" | "write",
    syscall: string,
    given: string,
    how: WriteKind | undefined,
    cwd: string = "",
  ): void {
    if (ALL.every(isUnrestricted)) return;
    const path = joinPath(cwd, given);
    startedInRawPath ??= hasEscapedBytes(workingDirectory() ?? "");
    if (!isUnrestricted(name) && !allows(name, asKernelSees(path) || ROOT, how === "tree")) {
      throw refusal(name, syscall, given);
    }
    if (path === "") return;
    // Deno follows links to see what a call opens, and otherwise goes by the path's text.
    const opened = how === "open" && (realPath(path) ?? realPath(dirName(path)));
    if (
      isClosed(asKernelSees(path)) || (opened && IN_SYSTEM_TREE.test(opened) && isClosed(opened))
    ) {
      throw new NotPermittedError(syscall, given, "Deno keeps this path closed; use --allow-all");
    }
  }

  /** Whether this is one of the system's paths that Deno closes. Which they are is left to Deno. */
  function isClosed(path: string): boolean {
    startedInSystemTree ??= IN_SYSTEM_TREE.test(realPath(".") ?? "");
    if (!startedInSystemTree && !/(^|\/)(proc|sys|dev)(\/|$)/.test(path)) return false;
    // Deno would prompt for a path that it may not read.
    if (!isGranted({ name: "read", path })) return IN_SYSTEM_TREE.test(path);
    try {
      Deno.lstatSync(path);
      return false;
    } catch (error) {
      return error instanceof Deno.errors.NotCapable;
    }
  }

  let startedInSystemTree: boolean | undefined, startedInRawPath: boolean | undefined;
  return {
    checkPermission,
    checkRead(syscall: string, path: string, opens?: boolean, cwd?: string): void {
      check("read", syscall, path, opens ? "open" : undefined, cwd);
    },
    checkWrite(syscall: string, path: string, how?: WriteKind, cwd?: string): void {
      if (how === "link" && !(isUnrestricted("read") && isUnrestricted("write"))) {
        const reason = "Deno makes links only with unrestricted --allow-read and --allow-write";
        throw new NotPermittedError(syscall, path, reason);
      }
      check("write", syscall, path, how, cwd);
    },
    workingDirectory,
  };
}
