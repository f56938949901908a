import { rootOf, toNativePath, toPath } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";

/** Turns one of our paths into the one that @std/fs gives. */
export type Speller = (path: string) => string;

/** A string as it is, and a URL as @std/path turns it into a path. */
export function stdText(given: string | URL): string {
  if (typeof given === "string") return given;
  const path = toNativePath(toPath(given)), drive = /^\/([a-z]):/.exec(given.pathname)?.[1];
  return IS_WINDOWS && drive ? drive + path.slice(1) : path;
}

/** On Windows, @std/fs gives backslashes, and keeps the `c:` or the `\\?\` that it was `given`. */
export function spellerFor(given: string): Speller {
  if (!IS_WINDOWS) return (path: string): string => path;
  const whole = toPath(given), ours = rootOf(whole);
  const theirs = given.slice(0, given.length - whole.length + ours.length);
  return (path: string): string => {
    return toNativePath(path.startsWith(ours) ? theirs + path.slice(ours.length) : path);
  };
}
