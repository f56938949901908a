import { decodeName, encodeName } from "./names.ts";

/** A path: a string, a `file:` URL, or its raw bytes. */
export type PathLike = string | URL | Uint8Array;

/** `path` as the string form that backends take. */
export function toPath(path: PathLike): string {
  if (typeof path === "string") return path;
  if (path instanceof Uint8Array) return decodeName(path);
  if (typeof path?.protocol === "string") return pathOfUrl(path);
  throw new TypeError(`A path is a string, a file: URL or a Uint8Array; got ${String(path)}`);
}

/** What goes before a name to make its path inside `directory`. */
export function prefixOf(directory: string): string {
  return directory.endsWith("/") ? directory : directory + "/";
}

/** `name` inside `directory`, not normalised: `..` after a link is the kernel's to resolve. */
export function joinPath(directory: string, name: string): string {
  return directory === "" || name.startsWith("/") ? name : prefixOf(directory) + name;
}

/** The last component of `path`, as basename(1) gives it. */
export function baseName(path: string): string {
  const trimmed = trimSlashes(path);
  return trimmed === "/" ? "/" : trimmed.slice(trimmed.lastIndexOf("/") + 1);
}

/** All but the last component of `path`, as dirname(1) gives it. */
export function dirName(path: string): string {
  const trimmed = trimSlashes(path);
  const slash = trimmed.lastIndexOf("/");
  return slash < 0 ? "." : trimSlashes(trimmed.slice(0, slash + 1));
}

function trimSlashes(path: string): string {
  let end = path.length;
  while (end > 1 && path[end - 1] === "/") end--;
  return path.slice(0, end);
}

function pathOfUrl(url: URL): string {
  if (url.protocol !== "file:" || url.hostname !== "" || /%2f/i.test(url.pathname)) {
    throw new TypeError(`Not the file: URL of a local path: ${url.href}`);
  }
  // decodeURIComponent would refuse bytes that are not UTF-8.
  const escaped = url.pathname.replace(/%([0-9a-f]{2})/gi, (_: string, hex: string): string => {
    const byte = parseInt(hex, 16);
    return String.fromCharCode(byte < 0x80 ? byte : 0xdc00 + byte);
  });
  return decodeName(encodeName(escaped));
}
