// Reads the package's sources from its URL, by way of Deno's cache, tokens and --reload.

import { sha256 } from "./cache.ts";

/** The text of each of `files`, which are named from the package's top. */
export async function readRemote(top: string, files: readonly string[]): Promise<string[]> {
  // In a module of their own, because --reload passes over `import(url, { with })` of a variable.
  const imports = files.map((file: string, at: number): string =>
    `import $${at} from ${JSON.stringify(`${top}/${file}`)} with { type: "text" };`
  );
  const source = `${imports.join("")} export default [${files.map((_, at) => `$${at}`)}];`;
  // A data: URL takes ten times as long.
  const url = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
  try {
    return (await import(url)).default;
  } catch (cause) {
    const reason = (cause as Error).message.replace(/\s+at blob:[^]*/, "");
    throw new Error(`the sandbox cannot read underfoot's sources at ${top}: ${reason}`, { cause });
  } finally {
    URL.revokeObjectURL(url);
  }
}

/** Text that changes when any of `texts` does. */
export function digestOf(texts: readonly string[]): Promise<string> {
  return sha256(texts.join("\0"));
}
