// All handling of path text, for Unix and Windows. No function here looks at the disk.
//
// On Windows a root can also be a drive or a share. `toPath` gives each path there one spelling, with
// slashes, and `toNativePath` is the way back. The other functions take a backslash too.

import { decodeName, encodeName } from "./names.ts";
import { IS_WINDOWS } from "./platform.ts";

/** A path: a string, a `file:` URL, or its raw bytes. */
export type PathLike = string | URL | Uint8Array;

/** The root directory; on Windows, that of the current drive. */
export const ROOT = "/";

const SEPARATOR = IS_WINDOWS ? /[\\/]/ : /\//;
/** `\\?\` before a drive or a share. No host is called `?` or `.`, which would be a prefix again. */
const LONG_PREFIX = /^\/\/[?.]\/(?:(UNC\/)(?![?.]\/)|(?=[a-z]:\/))/i;
const WINDOWS_ROOT = /^(?:[\\/]{2}[^\\/]+[\\/]+[^\\/]+|[a-z]:)?[\\/]?/i;

/**
 * `path` as the string form that backends take. On Windows that has only slashes, a capital drive
 * letter, and no `\\?\` before a drive or a share: names are always taken as they are written.
 */
export function toPath(path: PathLike): string {
  const text = typeof path === "string" ? path : textOf(path);
  if (!IS_WINDOWS) return text;
  return text.replaceAll("\\", "/")
    .replace(LONG_PREFIX, (_: string, unc?: string) => unc ? "//" : "")
    .replace(/^[a-z]:/, (drive: string): string => drive.toUpperCase());
}

/** `path` as other programs expect it: on Windows, with backslashes. */
export function toNativePath(path: string): string {
  return IS_WINDOWS ? path.replaceAll("/", "\\") : path;
}

/** How `path` begins: `/`, or on Windows also `C:\`, `C:` or `\\host\share\`. Empty if it is relative. */
export function rootOf(path: string): string {
  return IS_WINDOWS ? WINDOWS_ROOT.exec(path)![0] : path[0] === "/" ? ROOT : "";
}

/** Whether `path` has a root, so that no directory can go before it. */
export function isAbsolute(path: string): boolean {
  return rootOf(path) !== "";
}

/** Whether `path` means the same from any working directory. On Windows, `/a` and `C:a` do not. */
export function isFullPath(path: string): boolean {
  return IS_WINDOWS ? rootOf(path).length > 2 : isAbsolute(path);
}

/** Whether `path` is a root and nothing more. */
export function isRoot(path: string): boolean {
  return path !== "" && trimSeparators(path) === rootOf(path);
}

/** Whether `text` is more than one name: it has a root or a separator. */
export function hasDirectory(text: string): boolean {
  return SEPARATOR.test(text) || isAbsolute(text);
}

/** Whether `text` could be the name of a directory's entry: one name, and not `.` or `..`. */
export function isName(text: string): boolean {
  return text !== "" && text !== "." && text !== ".." && !hasDirectory(text);
}

/** Whether `path` ends in an entry's name. One that ends in a separator, `.` or `..` is a directory. */
export function endsInName(path: string): boolean {
  const last = path.slice(lastNameAt(path));
  return last !== "" && last !== "." && last !== "..";
}

/** Whether the last character of `path` is a separator. */
export function endsInSeparator(path: string): boolean {
  return isSeparator(path[path.length - 1]);
}

/** `path` without the separators at its end, other than its root's. */
export function trimSeparators(path: string): string {
  let end = path.length;
  for (const { length } = rootOf(path); end > length && isSeparator(path[end - 1]);) end--;
  return path.slice(0, end);
}

/**
 * What goes before a name to make its path inside `directory`. A relative `directory` starts from
 * the prefix `above`, which is not read, so a deep tree's prefixes can share their memory.
 */
export function prefixOf(directory: string, above: string = ""): string {
  // A walk comes here for each directory, mostly before the JIT has inlined any call.
  const path = (IS_WINDOWS ? isAbsolute(directory) : directory[0] === "/")
    ? directory
    : above + directory;
  const last = directory[directory.length - 1];
  if (last === undefined || last === "/") return path;
  return IS_WINDOWS && (last === "\\" || /^[a-z]:$/i.test(path)) ? path : path + "/";
}

/** `name` inside `directory`, not normalised: `..` after a link is the kernel's to resolve. */
export function joinPath(directory: string, name: string): string {
  return isAbsolute(name) ? name : prefixOf(directory) + name;
}

/** The last component of `path`, as basename(1) gives it. */
export function baseName(path: string): string {
  const trimmed = trimSeparators(path);
  return trimmed.slice(lastNameAt(trimmed)) || trimmed;
}

/** All but the last component of `path`, as dirname(1) gives it. */
export function dirName(path: string): string {
  const trimmed = trimSeparators(path);
  return trimSeparators(trimmed.slice(0, lastNameAt(trimmed))) || ".";
}

/** Every component after the root, even an empty one. */
export function splitPath(path: string): string[] {
  return path.slice(rootOf(path).length).split(SEPARATOR);
}

/** The components after the root, without `.` and empty ones. */
export function namesOf(path: string): string[] {
  return splitPath(path).filter((name: string): boolean => name !== "" && name !== ".");
}

/** As `namesOf`, and each `..` also takes the name before it along. */
export function normalNames(path: string): string[] {
  const names: string[] = [];
  for (const name of namesOf(path)) {
    if (name === ".." && names.length > 0 && names.at(-1) !== "..") names.pop();
    else if (name !== ".." || !isAbsolute(path)) names.push(name);
  }
  return names;
}

/** `names`, each inside the one before, from `directory` on. */
export function joinNames(directory: string, names: readonly string[]): string {
  return prefixOf(directory) + names.join("/");
}

/** `path` with `.`, `..` and spare separators taken out. After a link, that changes where it leads. */
export function normalize(path: string): string {
  const root = rootOf(path), normal = joinNames(root, normalNames(path));
  // On Windows `./c:x` is a stream of the file c, and must not become a path on the drive C.
  return root === "" && isAbsolute(normal) ? `./${normal}` : normal || ".";
}

/** `path` up to and with its last `..`, if it has one. */
export function upToLastDotDot(path: string): string | undefined {
  return (IS_WINDOWS ? /^(.*[\\/])?\.\.(?=[\\/]|$)/s : /^(.*\/)?\.\.(?=\/|$)/s).exec(path)?.[0];
}

/** `path` from the directory with this `prefix`, or `.` for that itself; nothing if it lies outside. */
export function pathBelow(prefix: string, path: string): string | undefined {
  if (!path.startsWith(prefix)) return prefixOf(path) === prefix ? "." : undefined;
  const rest = path.slice(prefix.length);
  const goesUp = rest.startsWith("..") && (rest.length === 2 || isSeparator(rest[2]));
  return path === "" || goesUp || isAbsolute(rest) ? undefined : rest || ".";
}

function textOf(path: URL | Uint8Array): string {
  if (path instanceof Uint8Array) return decodeName(path);
  if (typeof path?.protocol === "string") return pathOfUrl(path);
  throw new TypeError(`A path is a string, a file: URL or a Uint8Array; got ${String(path)}`);
}

function isSeparator(character: string): boolean {
  return character === "/" || (IS_WINDOWS && character === "\\");
}

function lastNameAt(path: string): number {
  let start = path.length;
  for (const { length } = rootOf(path); start > length && !isSeparator(path[start - 1]);) start--;
  return start;
}

function pathOfUrl({ protocol, hostname, pathname, href }: URL): string {
  const isValid = IS_WINDOWS ? !/%2f|%5c/i.test(pathname) : !hostname && !/%2f/i.test(pathname);
  if (protocol !== "file:" || !isValid) {
    throw new TypeError(`Not the file: URL of a local path: ${href}`);
  }
  // decodeURIComponent would refuse bytes that are not UTF-8.
  const escaped = pathname.replace(/%([0-9a-f]{2})/gi, (_: string, hex: string): string => {
    const byte = parseInt(hex, 16);
    return String.fromCharCode(byte < 0x80 ? byte : 0xdc00 + byte);
  });
  const path = decodeName(encodeName(escaped));
  if (hostname) return `//${hostname}${path}`;
  return IS_WINDOWS ? path.replace(/^\/(?=[a-z]:)/i, "") : path;
}

/**
 * The `path` of one of a Unix system's own files. On Windows, where any user may make `C:\etc` or
 * `C:\var`, it is the empty path, which is never found.
 */
export function systemPath(path: string): string {
  return IS_WINDOWS ? "" : path;
}
