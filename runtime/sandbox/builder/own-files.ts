// The package's own files that go into a component, and the names by which a script imports them.

import { dirName, joinPath, normalize, toPath } from "../../../src/sys/path.ts";

/** The files of runtime/ whose place is taken by the one of the same name in runtime/sandbox/guest. */
export const REPLACED: readonly string[] = [
  "select.ts",
  "with-input.ts",
  "with-locks.ts",
  "with-network.ts",
  "with-process.ts",
  "with-threads.ts",
  "with-walker.ts",
  "with-watch.ts",
];

/** The source of the `underfoot` command's component. */
export const COMMAND_FILE = "runtime/sandbox/guest/cli.ts";

/** The entry point that cannot be used in the sandbox. */
export const HOST_ONLY = "facade/sandbox.ts";

const SUBJECTS = ["dir", "files", "lock", "process", "rpc", "std-fs", "text", "watch", "yp"];

/** The entry points that can. */
export const ENTRY_FILES: readonly string[] = [
  "mod.ts",
  ...SUBJECTS.map((subject: string) => `facade/${subject}.ts`),
];

/** An entry point by its name in package.json, or by its file. */
const ENTRY = `(?:facade/|dist/(?:node/|bun/)?)?(mod|sandbox|${SUBJECTS.join("|")})(?:\\.[jt]s)?`;
const BY_NAME = new RegExp(
  `^(?:(?:npm|jsr):/?)?(?:@underfoot/)?underfoot(?:@[^/]+)?(?:/${ENTRY})?$`,
);
/** A version or a branch may come after the package's name, but none of its inner folders. */
const BY_URL = new RegExp(
  `/underfoot(?:@[^/]+)?(?:(?:/(?!(?:src|ffi|wasm|runtime)/)[^/]+)*?/${ENTRY})?$`,
);

/** Whether `file`, from the package's top, is part of the library's source. */
export function isOwn(file: string): boolean {
  return /^(?:(?:src|ffi|wasm|runtime|facade)\/.+|[^/]+)\.[jt]s$/.test(file) &&
    (/\//.test(file) || /^(?:mod|rpc|text|std-fs)\.ts$/.test(file));
}

/** The entry file that `specifier` stands for, if it names any copy of underfoot. `top` is a URL. */
export function entryFor(specifier: string, top: string): string | undefined {
  const path = /^(?:https?|file):\/\/[^/]*([^?#]*)/.exec(specifier)?.[1];
  const match = specifier.startsWith(`${top}/`)
    ? BY_NAME.exec(`underfoot${specifier.slice(top.length).replace(/[?#].*/, "")}`)
    : path === undefined
    ? BY_NAME.exec(specifier)
    : BY_URL.exec(path);
  if (!match) return undefined;
  const [, subject = "mod"] = match;
  return subject === "mod" ? "mod.ts" : `facade/${subject}.ts`;
}

/** `file`, or the one that takes its place in a component. */
export function inGuest(file: string): string {
  const name = REPLACED.find((name: string) => file === `runtime/${name}`);
  return name ? `runtime/sandbox/guest/${name}` : file;
}

/** The file that a relative import in our own `file` leads to in a component. */
export function importedBy(file: string, specifier: string): string {
  return inGuest(toPath(normalize(joinPath(dirName(file), specifier))));
}
