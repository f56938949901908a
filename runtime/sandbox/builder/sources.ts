// The package's own sources as the bundler sees them, whether they are on disk or at a URL.

import type { Backend } from "../../../src/sys/backend.ts";
import { joinPath, pathBelow, prefixOf } from "../../../src/sys/path.ts";
import { builtin } from "../../host.ts";
import { download } from "./download.ts";
import type { Inputs } from "./inputs.ts";
import type { Manifest } from "./manifest.ts";
import { isOwn } from "./own-files.ts";
import { digestOf } from "./remote.ts";
import { BUILDER, isRemote } from "./top.ts";

/** The directory in which esbuild takes the files of a URL to be. It is never looked at. */
const REMOTE_ROOT = "/underfoot@url";

/** Files are named from the package's top. */
export interface Sources {
  /** The top as a URL. */
  readonly url: string;
  /** The path by which esbuild knows `file`. */
  pathOf(file: string): string;
  /** The reverse, if `path` is one of the library's. */
  fileAt(path: string): string | undefined;
  /** The text of `file`, on which the build then depends. */
  read(file: string): string;
  /** For a manifest, what has been read from a URL. */
  remote(): Promise<Manifest["remote"]>;
}

/** The sources at `top`. Files on disk are noted in `inputs` as they are read. */
export async function openSources(
  backend: Backend,
  top: string,
  inputs: Inputs,
  signal: AbortSignal,
): Promise<Sources> {
  const fs = builtin("fs"), used = new Map<string, string>();
  const texts = isRemote(top) ? await download(backend, top, signal) : undefined;
  const root = texts ? REMOTE_ROOT : top, pathOf = (file: string): string => joinPath(root, file);
  const read = (file: string): string => {
    if (!texts) inputs.add(pathOf(file));
    const text = texts ? texts.get(file) : fs.readFileSync(pathOf(file), "utf8");
    if (text === undefined) throw new Error(`${file} is not among the files read from ${top}`);
    used.set(file, text);
    return text;
  };
  // Another builder might make another component of the same files.
  const builder = texts
    ? [...texts.keys()].filter((file: string) => file.startsWith(BUILDER))
    : fs.readdirSync(pathOf(BUILDER)).map((name: string) => `${BUILDER}/${name}`);
  builder.filter(isOwn).forEach(read);
  return {
    url: texts ? top : builtin("url").pathToFileURL(top).href,
    pathOf,
    fileAt(path: string): string | undefined {
      const file = pathBelow(prefixOf(root), path);
      return file !== undefined && isOwn(file) ? file : undefined;
    },
    read,
    remote: async () =>
      texts && { files: [...used.keys()], digest: await digestOf([...used.values()]) },
  };
}

/** `text`, in which esbuild names files, with those that came from a URL named by that. */
export function withUrls({ url }: Sources, text: string): string {
  return text.replace(new RegExp(`(?:\\.\\./)*${REMOTE_ROOT.slice(1)}/`, "g"), () => `${url}/`);
}
