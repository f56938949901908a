import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { ROOT, run } from "../scripts/tools.mjs";
import { RUNTIME } from "./harness.ts";

/** floor.c, built and loaded into this process, so that no start-up is in its time. */
export function floorLoop() {
  const directory = mkdtempSync(join(tmpdir(), "underfoot-floor-"));
  const library = join(directory, "floor.so");
  run("gcc", ["-O2", "-shared", "-fPIC", "-o", library, join(ROOT, "bench/floor.c")]);
  const { symbols } = RUNTIME === "Deno"
    ? Deno.dlopen(library, { count_tree: { parameters: ["buffer"], result: "i32" } })
    : process.getBuiltinModule("bun:ffi").dlopen(library, {
      count_tree: { args: ["ptr"], returns: "i32" },
    });
  return {
    count: (root: string): number => symbols.count_tree(new TextEncoder().encode(`${root}\0`)),
    [Symbol.dispose]: () => rmSync(directory, { recursive: true }),
  };
}
