// The functions of Node's `path.posix`. All work on text alone, and never look at a file.

import { normalNames, trimSeparators } from "../../../src/sys/path.ts";

/** The parts of a path. */
export interface ParsedPath {
  root: string;
  dir: string;
  base: string;
  ext: string;
  name: string;
}

/** What separates the names in a path. */
export const sep = "/";
/** What separates the directories in PATH. */
export const delimiter = ":";

/** Whether `path` starts at the root. */
export function isAbsolute(path: string): boolean {
  return checked(path).startsWith("/");
}

/** `path` without `.`, `..` and repeated slashes, as far as it can do without them. */
export function normalize(path: string): string {
  const root = isAbsolute(path) ? "/" : "", rest = normalNames(path).join("/");
  if (root && !rest) return root;
  return root + (rest || ".") + (path.endsWith("/") ? "/" : "");
}

/** The paths one after another, normalized. */
export function join(...paths: string[]): string {
  return normalize(paths.filter(checked).join("/"));
}

/** The absolute path that changing to each of `paths` in turn leads to. */
export function resolve(...paths: string[]): string {
  let whole = "";
  for (const path of paths.filter(checked)) {
    whole = isAbsolute(path) || !whole ? path : `${whole}/${path}`;
  }
  const host = globalThis as unknown as { process: { cwd(): string } };
  if (!isAbsolute(whole)) whole = `${host.process.cwd()}/${whole}`;
  return (isAbsolute(whole) ? "/" : "") + normalNames(whole).join("/") || ".";
}

/** The path that leads from the directory `from` to `to`. */
export function relative(from: string, to: string): string {
  const start = normalNames(resolve(from)), end = normalNames(resolve(to));
  let shared = 0;
  while (shared < start.length && start[shared] === end[shared]) shared++;
  return [...start.slice(shared).fill(".."), ...end.slice(shared)].join("/");
}

/** All but the last name. */
export function dirname(path: string): string {
  const slash = trimSeparators(checked(path)).lastIndexOf("/");
  if (slash <= 0) return isAbsolute(path) ? "/" : ".";
  return slash === 1 && isAbsolute(path) ? "//" : path.slice(0, slash);
}

/** The last name, less `suffix`. */
export function basename(path: string, suffix: string = ""): string {
  const trimmed = trimSeparators(checked(path)), name = trimmed.slice(trimmed.lastIndexOf("/") + 1);
  if (checked(suffix) === path) return "";
  return name !== suffix && name.endsWith(suffix)
    ? name.slice(0, name.length - suffix.length)
    : name;
}

/** The last name's ending, from its last dot on. A leading dot starts none. */
export function extname(path: string): string {
  const name = basename(path), dot = name.lastIndexOf(".");
  return dot <= 0 || name === ".." ? "" : name.slice(dot);
}

/** `path` in parts. */
export function parse(path: string): ParsedPath {
  const root = isAbsolute(path) ? "/" : "", base = basename(path), ext = extname(path);
  const slash = trimSeparators(checked(path)).lastIndexOf("/");
  const dir = slash > 0 ? path.slice(0, slash) : root;
  return { root, dir, base, ext, name: base.slice(0, base.length - ext.length) };
}

/** The path with these parts. `dir` overrides `root`, and `base` overrides `name` and `ext`. */
export function format({ root, dir, base, ext, name }: Partial<ParsedPath>): string {
  const last = base || `${name ?? ""}${ext && !ext.startsWith(".") ? "." : ""}${ext ?? ""}`;
  return !dir || dir === root ? (root ?? "") + last : `${dir}/${last}`;
}

/** `path` itself: only Windows has namespaces. */
export function toNamespacedPath(path: string): string {
  return path;
}

function checked(path: string): string {
  if (typeof path === "string") return path;
  throw new TypeError(`A path must be a string; got ${String(path)}`);
}
