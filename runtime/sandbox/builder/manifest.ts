// What a build depended on, so that a repeat can find its component without bundling.

import { digest } from "../../../src/lock/format.ts";
import type { Backend } from "../../../src/sys/backend.ts";
import { ifPossible } from "../../../src/sys/errors.ts";
import type { FileInfo } from "../../../src/sys/file-info.ts";
import { CWD, type Files } from "../../../src/sys/files.ts";
import { endsInSeparator } from "../../../src/sys/path.ts";
import { readFile } from "../../../src/sys/read-file.ts";
import { builtin } from "../../host.ts";
import { cachePath, claim, store } from "./cache.ts";
import type { Job } from "./request.ts";

const MAX_BYTES = 2 ** 26;

/** The record of one build. */
export interface Manifest {
  /** All that it depended on other than files. */
  readonly key: string;
  /** The component's name in the cache. */
  readonly component: string;
  /** The granted directories that it imported from. The others may differ from run to run. */
  readonly granted: readonly string[];
  /** Each path that mattered, by being there or not, with its `stampOf`. */
  readonly stamps: readonly (readonly [path: string, stamp: string])[];
  /** The files that were read from the package's URL, and their `digestOf`. */
  readonly remote?: { readonly files: readonly string[]; readonly digest: string };
}

/** The info of `path`, if it exists, and for a link also that of its target. */
export function infosOf(files: Files, path: string): FileInfo[] {
  const info = ifPossible(() => files.stat(CWD, path, false));
  const target = info?.type === "symlink" && ifPossible(() => files.stat(CWD, path, true));
  return info ? target ? [info, target] : [info] : [];
}

/** Whether the times of `info` matter. Those of a directory do only if `path` ends in a slash. */
export function isTimed(path: string, { type }: FileInfo): boolean {
  return type !== "directory" || endsInSeparator(path);
}

/** Text that changes when what is at `path` does. */
export function stampOf(path: string, infos: readonly FileInfo[]): string {
  return infos.map((info: FileInfo): string =>
    isTimed(path, info) ? `${info.ino} ${info.size} ${info.mtimeNs} ${info.ctimeNs}` : `${info.ino}`
  ).join();
}

/** The path of the component that was built for such a job, if nothing that it depended on has changed. */
export async function findBuilt(
  backend: Backend,
  { top, key, granted }: Job,
): Promise<string | undefined> {
  const path = pathFor(backend, key), manifest = read(backend.files, path);
  if (manifest?.key !== key) return undefined;
  if (!manifest.granted.every((directory: string) => granted.includes(directory))) return undefined;
  for (const [input, stamp] of manifest.stamps) {
    if (stampOf(input, infosOf(backend.files, input)) !== stamp) return undefined;
  }
  if (manifest.remote) {
    const { digestOf, readRemote } = await import("./remote.ts");
    // A later version may lack some of these files.
    const texts = await readRemote(top, manifest.remote.files).catch(() => []);
    if (await digestOf(texts) !== manifest.remote.digest) return undefined;
  }
  const component = cachePath(backend, manifest.component);
  return claim(backend, path) && claim(backend, component) ? component : undefined;
}

/** Keeps `manifest` for `findBuilt`, in the place of an earlier one. */
export function keepManifest(backend: Backend, manifest: Manifest): Promise<void> {
  const write = (partial: string): void =>
    builtin("fs").writeFileSync(partial, JSON.stringify(manifest));
  return store(backend, pathFor(backend, manifest.key), write);
}

function pathFor(backend: Backend, key: string): string {
  return cachePath(backend, `${digest(key)}.json`);
}

function read(files: Files, path: string): Manifest | undefined {
  try {
    return JSON.parse(new TextDecoder().decode(readFile(files, CWD, path, MAX_BYTES)));
  } catch {
    return undefined;
  }
}
