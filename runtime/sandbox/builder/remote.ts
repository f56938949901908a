// Reads the package's sources from its URL, by way of Deno's cache, tokens and --reload.

import { sha256 } from "./cache.ts";

/** The text of each of `files`, which are named from the package's top. */
export async function readRemote(top: string, files: readonly string[]): Promise<string[]> {
  // In a module of their own, because --reload passes over `import(url, { with })` of a variable.
  const imports = files.map((file: string, at: number): string =>
    `import $${at} from ${JSON.stringify(`${top}/${file}`)} with { type: "text" };`
  );
  const source = `${imports.join("")} export default [${files.map((_, at) => `$${at}`)}];`;
  const url = `data:text/javascript,${encodeURIComponent(source)}`;
  try {
    return (await import(url)).default;
  } catch (cause) {
    const reason = (cause as Error).message.replaceAll(url, "").replace(/\s+at data:[^]*/, "");
    throw new Error(`the sandbox cannot read underfoot's sources at ${top}: ${reason}`, { cause });
  }
}

/** Text that changes when any of `texts` does. */
export function digestOf(texts: readonly string[]): Promise<string> {
  return sha256(texts.join("\0"));
}
