// Where the running copy of the package is, whose sources go into each component.

import type { Backend } from "../../../src/sys/backend.ts";
import { ifPossible, SysError, UnsupportedError } from "../../../src/sys/errors.ts";
import { CWD } from "../../../src/sys/files.ts";
import { hasEscapedBytes } from "../../../src/sys/names.ts";
import { joinPath, toPath } from "../../../src/sys/path.ts";
import { realPath } from "../../../src/sys/real-path.ts";

/** The interfaces of the component, from the package's top. */
export const WORLD = "wasm/component/world.wit";

/** The builder's own folder, from the package's top. */
export const BUILDER = "runtime/sandbox/builder";

/** Whether a top is a URL, and not a path. */
export function isRemote(top: string): boolean {
  return /^https?:/.test(top);
}

/** The real path of the directory that holds mod.ts, also for the copy in dist/; or else its URL. */
export function packageTop(backend: Backend): string {
  // A CommonJS bundle has no URL.
  const url = import.meta.url ?? "";
  const [, top, folder] = /^(.+)\/(runtime\/sandbox\/builder|dist(?:\/[^/]+){0,2})\/[^/]+$/
    .exec(url) ?? [];
  if (isRemote(url) && folder === BUILDER) return top;
  if (top?.startsWith("file:")) {
    const path = toPath(new URL(`${top}/`));
    if (ifPossible(() => backend.files.stat(CWD, joinPath(path, WORLD), true))) {
      return needUtf8(realPath(backend, path));
    }
  }
  throw new UnsupportedError(
    "building for the sandbox in a bundled or compiled program",
    "It needs underfoot's source files, so leave underfoot out of the bundle, or run it from " +
      "node_modules, a checkout or the URL of one.",
  );
}

/** `path`, if the build tools can be given it. */
export function needUtf8(path: string): string {
  if (!hasEscapedBytes(path)) return path;
  throw new SysError("EILSEQ", "open", path, "The sandbox's build tools need paths in UTF-8");
}
