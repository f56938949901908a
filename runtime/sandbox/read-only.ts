// Makes directories read-only for wasmtime, which has no option for it: in a mount namespace of its
// own, each is mounted over itself. Landlock would not do, since it lets times be changed. A process
// with threads cannot enter a user namespace, so util-linux's programs do it.

import { findProgram } from "../../src/files/find-program.ts";
import { readProc } from "../../src/lock/snapshot.ts";
import type { Backend } from "../../src/sys/backend.ts";
import { ifPossible, UnsupportedError } from "../../src/sys/errors.ts";
import { dirName, isRoot, prefixOf } from "../../src/sys/path.ts";
import { IS_MACOS, IS_WINDOWS } from "../../src/sys/platform.ts";
import { quote } from "../../src/sys/process/shell.ts";
import { NOTICES } from "../../wasm/component/launch.ts";
import { absolutePathEntries } from "./builder/tools.ts";
import { type Grant, grantOf } from "./settings.ts";

const SYSTEM_PATH = ["/usr/bin", "/bin", "/usr/sbin", "/sbin"];
const CAP_SYS_ADMIN = 1n << 21n;

/** How to start wasmtime: the shell runs `script`, and then `exec`s it. */
export interface Protection {
  readonly beforeShell: readonly string[];
  readonly script: string;
  readonly beforeWasmtime: readonly string[];
}

/** The error for a run that does not take place because of `reason`. */
export function cannotProtect(reason: string): UnsupportedError {
  return new UnsupportedError(
    `a read-only directory (${reason})`,
    "It takes Linux, util-linux, and root or user namespaces. The script was not run.",
  );
}

/** The protection of the read-only ones among `grants`. It sends the run `id`'s notice at its end. */
export function protect(backend: Backend, grants: readonly Grant[], id: string): Protection {
  if (IS_WINDOWS || IS_MACOS) throw cannotProtect("this is not Linux");
  // The system's come first, since PATH may lead into a directory that a script has written.
  const path = [...SYSTEM_PATH, ...absolutePathEntries(backend)];
  const find = (name: string): string => {
    const found = findProgram(backend, name, { path });
    if (found === undefined) throw cannotProtect(`${name} is missing`);
    return found;
  };
  const script = mountScript(grants, quote(find("mount")), quote(find("sed")));
  const unshare = [find("unshare"), "--mount", "--propagation=private"];
  const notice = `printf '\\000%s\\000' '${id}${NOTICES.protected}' >&2`;
  if (mayMount(backend)) {
    return { beforeShell: unshare, script: script + notice, beforeWasmtime: [] };
  }
  // As the namespace's root, wasmtime could otherwise ignore the permissions of our own files.
  const drop = [find("setpriv"), "--bounding-set=-all", "--inh-caps=-all"];
  return {
    beforeShell: [...unshare, "--map-root-user"],
    script: `${script}${drop.map(quote).join(" ")} /bin/sh -c :\n${notice}`,
    beforeWasmtime: drop,
  };
}

/** Any failure ends the shell. It reads the mounts in the namespace, where no more can be added. */
function mountScript(grants: readonly Grant[], mount: string, sed: string): string {
  const binds = mountPoints(grants).map(quote).map((one) => `${mount} -nic --rbind ${one} ${one}`);
  const sorted = [...grants].sort((a: Grant, b: Grant) => b.path.length - a.path.length);
  const cases = sorted.map(({ path, readOnly }: Grant) =>
    `${quote(prefixOf(path))}*) ${readOnly ? "" : "continue"};;`
  );
  const checks = grants.filter(({ readOnly }: Grant) => readOnly)
    .map(({ path }: Grant) => `[ ! -w ${quote(path)} ]`);
  // A mount that is hidden or out of our reach cannot be changed, nor written.
  return `set -ef
    ${binds.join("\n")}
    points=$(LC_ALL=C ${sed} -E 's/^([^ ]* ){4}//; s/ .*//; s/\\\\/\\\\0/g' /proc/self/mountinfo)
    for point in $points; do
      case $point in *\\\\*) point=$(printf '%b/' "$point"); point=\${point%/};; esac
      case $point/ in ${cases.join(" ")} *) continue;; esac
      [ ! -e "$point" ] || ${mount} -nic --options-source=mtab -o remount,bind,ro,nodev "$point"
    done
    ${checks.join("\n")}
    `;
}

/**
 * The directories to mount, each before those in it: the read-only ones, and the writable ones in
 * them. A mount point cannot be renamed, so the way down from a writable one is mounted too.
 */
function mountPoints(grants: readonly Grant[]): string[] {
  const points = new Set<string>();
  for (const { path, readOnly } of grants.filter(({ path }: Grant) => !isRoot(path))) {
    let above = dirName(path);
    if (readOnly || grantOf(grants, above)?.readOnly) points.add(path);
    for (; readOnly && !isRoot(above); above = dirName(above)) {
      if (grantOf(grants, dirName(above))?.readOnly === false) points.add(above);
    }
  }
  return [...points].sort((a: string, b: string) => a.length - b.length);
}

/** Root keeps its own user namespace where it can, and with it its access to others' files. */
function mayMount(backend: Backend): boolean {
  const status = ifPossible(() => readProc(backend, "self/status")) ?? "";
  const mask = /^CapEff:\s*(\w+)$/m.exec(status)?.[1];
  return backend.process.ids()?.uid === 0 && (BigInt(`0x${mask ?? 0}`) & CAP_SYS_ADMIN) !== 0n;
}
