// Gets all the sources that a component may need from the package's URL, and of one version.

import type { Backend } from "../../../src/sys/backend.ts";
import { builtin } from "../../host.ts";
import { BUILTIN_FILES } from "./builtins.ts";
import { cached } from "./cache.ts";
import { COMMAND_FILE, ENTRY_FILES, importedBy } from "./own-files.ts";
import { digestOf, readRemote } from "./remote.ts";
import { BUILDER, WORLD } from "./top.ts";

/** With the builder, which must be of the same version too. */
const ROOTS = [
  ...ENTRY_FILES,
  ...BUILTIN_FILES,
  COMMAND_FILE,
  WORLD,
  "wasm/component/start.ts",
  "wasm/component/globals/coroutines.ts",
  `${BUILDER}/build.ts`,
];
/** The relative imports of formatted source, without those of types alone and those in comments. */
const IMPORT =
  /^(?:import|export) (?!type )(?:[^";]*? from )?"(\.[^"]+)"|^(?!\s*(?:\/?\*|\/\/)).*\bimport\("(\.[^"]+)"/gm;
/** Small servers drop connections beyond a few. */
const AT_ONCE = 4;
const PATIENCE_MS = 10_000;

/** The text of each file by its path from `top`, which is a URL. */
export async function download(
  backend: Backend,
  top: string,
  signal: AbortSignal,
): Promise<ReadonlyMap<string, string>> {
  const texts = new Map<string, string>();
  for (let wanted = [...new Set(ROOTS)]; wanted.length > 0;) {
    signal.throwIfAborted();
    const read = await readRemote(top, wanted);
    wanted.forEach((file: string, at: number) => texts.set(file, read[at]));
    const imported = wanted.flatMap((file: string, at: number): string[] =>
      Array.from(read[at].matchAll(IMPORT), (match) => importedBy(file, match[1] ?? match[2]))
    );
    wanted = [...new Set(imported)].filter((file: string) => !texts.has(file));
  }
  // Once a set has passed, the server may move on.
  await cached(backend, `${await digestOf([...texts.values()])}.checked`, async (mark: string) => {
    await checkAgainstServer(top, texts, signal);
    builtin("fs").writeFileSync(mark, "");
  });
  return texts;
}

/** Deno keeps each file from when it was first needed, so those of a branch may not fit together. */
async function checkAgainstServer(
  top: string,
  texts: ReadonlyMap<string, string>,
  signal: AbortSignal,
): Promise<void> {
  const left = [...texts];
  await Promise.all(Array.from({ length: AT_ONCE }, async (): Promise<void> => {
    for (let next; !signal.aborted && (next = left.pop());) {
      const [file, text] = next, served = await fetchSource(`${top}/${file}`);
      if (served === text) continue;
      left.length = 0;
      if (served === undefined) return;
      throw new Error(
        `${top}/${file} has changed since Deno cached it; run this once with deno run --reload`,
      );
    }
  }));
  signal.throwIfAborted();
}

/** Nothing if the server is out of reach, or wants a token that only Deno's loader sends. */
async function fetchSource(url: string): Promise<string | undefined> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MS) });
    const text = await response.text();
    return response.ok && !/html/.test(response.headers.get("content-type") ?? "")
      ? text
      : undefined;
  } catch {
    return undefined;
  }
}
