import type { Backend, Confinement, Mount } from "../sys/backend.ts";
import { type ConfinedDir, innerDir } from "../sys/confined-lookup.ts";
import { confine } from "../sys/confined.ts";
import { SysError } from "../sys/errors.ts";
import { closing, CWD, type Dir } from "../sys/files.ts";
import { type PathLike, ROOT, toPath } from "../sys/path.ts";
import { checkOptionNames } from "../sys/validate.ts";

/** Options of `openRoot`. */
export interface RootOptions {
  /** Refuse every change, with EROFS. A root inside a read-only one is so too. Default false. */
  readonly readOnly?: boolean;
}

/** `backend` with only the directory at `path` in view, which is open until `confinement.close`. */
export function openRoot<B extends Backend>(
  backend: B,
  path: PathLike,
  options: RootOptions = {},
): B & { readonly confinement: Confinement } {
  checkOptionNames("openRoot", options, ["readOnly"]);
  const { readOnly = false } = options, { files, procFiles = files, confinement } = backend;
  if (typeof readOnly !== "boolean") {
    throw new TypeError(`readOnly must be true or false; got ${JSON.stringify(readOnly)}`);
  }
  const given = toPath(path);
  // wasmtime would wait at a FIFO.
  if (files.stat(CWD, given, true).type !== "directory") {
    throw new SysError("ENOTDIR", "openRoot", given);
  }
  // Names are only looked up in it. A listing opens it again.
  const dir = closing(files, files.openDir(CWD, given, true), (at) => files.openBeneath(at, ".")!);
  const inView = confinement ? mountsFrom(dir, confinement) : [{ path: ROOT, dir, readOnly }];
  const mounts = inView.map((mount: Mount) => ({ ...mount, readOnly: readOnly || mount.readOnly }));
  const unconfined = { ...backend, files: confinement?.inner ?? files, procFiles };
  return confine(unconfined, { mounts, isRoot: true }, (): void => files.close(dir.fd));
}

/** A directory of confined files, and the preopens below it, as mounts of the files underneath. */
function mountsFrom(dir: Dir, { data: { mounts } }: Confinement): Mount[] {
  const top = dir as ConfinedDir, { resolved } = top;
  const below = mounts.filter(({ path }: Mount) => path !== resolved && path.startsWith(resolved));
  return [
    { path: ROOT, dir: innerDir(top), readOnly: mounts[top.mount].readOnly },
    ...below.map((mount: Mount) => ({ ...mount, path: ROOT + mount.path.slice(resolved.length) })),
  ];
}
