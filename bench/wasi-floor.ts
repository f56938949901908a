import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { ROOT } from "../scripts/tools.mjs";

const SOURCE = "bench/assembly/list.ts";
const FLAGS = ["-O3", "--runtime", "stub", "--noAssert", "--use", "abort="];

/** Compiles the least WASI module that lists a tree into `out`, and returns `out`. */
export async function buildFloor(out: string): Promise<string> {
  const asc = await import("assemblyscript/asc");
  const { error, stderr } = await asc.main([SOURCE, "--baseDir", ROOT, "-o", out, ...FLAGS], {
    // The compiler adds ".ts" to each specifier, and ours have it already.
    readFile: (name: string, base: string): string | null =>
      name.endsWith(".ts")
        ? readFileSync(resolve(base, name.replace(/\.ts\.ts$/, ".ts")), "utf8")
        : null,
    writeFile: (_name: string, contents: string | Uint8Array): void => writeFileSync(out, contents),
  });
  if (error) throw new Error(`${SOURCE} does not compile:\n${stderr}`);
  return out;
}
