import { SysError } from "../../src/sys/errors.ts";
import {
  endsInName,
  endsInSeparator,
  isAbsolute,
  joinNames,
  namesOf,
  normalize,
  ROOT,
} from "../../src/sys/path.ts";
import { type Descriptor, wasi } from "./wasi.ts";

/** A path as WASI takes it: relative to one of the directories given with `--dir`. */
export interface Located {
  readonly root: Descriptor;
  readonly path: string;
}

interface Preopen {
  readonly root: Descriptor;
  /** The components of its name; the first is `"/"` if that is absolute. */
  readonly parts: readonly string[];
}

let preopens: Preopen[] | undefined;
let workingParts: string[] | undefined;

/** The error for a path that is not inside a directory given with `--dir`, or that leaves it. */
export function outsideError(syscall: string, path: string): SysError {
  return new SysError("EACCES", syscall, path, "Leads outside the directories given with --dir");
}

/** Throws unless `path` can be handed to the host, which would trap on half a surrogate pair. */
export function checkPath(syscall: string, path: string, prefix: string = ""): void {
  if (!(path as string & { isWellFormed(): boolean }).isWellFormed()) {
    const reason = "Name is not UTF-8, which wasmtime cannot carry (the FFI backends can)";
    throw new SysError("EILSEQ", syscall, prefix + path, reason);
  }
  if (path.includes("\0")) throw new SysError("EINVAL", syscall, prefix + path, "Holds a NUL byte");
}

/** Finds the deepest given directory that `path` starts with. The host resolves the rest. */
export function locate(syscall: string, path: string): Located {
  checkPath(syscall, path);
  if (path === "") throw new SysError("ENOENT", syscall, path);
  preopens ??= loadPreopens();
  const parts = partsOf(path);
  const found = preopens.find((preopen: Preopen): boolean => {
    if (preopen.parts.length === 0) return parts[0] !== ROOT;
    return preopen.parts.every((part: string, index: number) => part === parts[index]);
  });
  if (!found) throw outsideError(syscall, path);
  const rest = parts.slice(found.parts.length);
  // A closing "/" or "/." asks for a directory, and has a link followed.
  if (rest.length > 0 && !endsInName(path)) rest.push(endsInSeparator(path) ? "" : ".");
  return { root: found.root, path: joinNames("", rest) || "." };
}

function loadPreopens(): Preopen[] {
  const given = wasi.getDirectories();
  const names = given.map(([, name]) => normalize(name));
  // With `--dir data::/` and no `--dir .`, relative paths start at the top, as they do in C.
  const cwd = wasi.initialCwd() ??
    (names.includes(ROOT) && !names.includes(".") ? ROOT : undefined);
  workingParts = cwd && isAbsolute(cwd) ? split(cwd) : undefined;
  return given.map(([root, name]) => ({ root, parts: partsOf(name) }))
    .sort((a: Preopen, b: Preopen) => b.parts.length - a.parts.length);
}

/** The components of `path`, made absolute if the working directory is known. */
function partsOf(path: string): string[] {
  const parts = split(path);
  if (parts[0] === ROOT || workingParts === undefined) return parts;
  // The working directory holds no link, so a leading ".." is its parent.
  let up = 0;
  while (parts[up] === "..") up++;
  return [...workingParts.slice(0, Math.max(workingParts.length - up, 1)), ...parts.slice(up)];
}

function split(path: string): string[] {
  return isAbsolute(path) ? [ROOT, ...namesOf(path)] : namesOf(path);
}
