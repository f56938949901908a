import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { ROOT, run } from "../scripts/tools.mjs";
import { RUNTIME } from "./harness.ts";

type Walk = (root: string) => number;

interface BunFfi {
  dlopen(
    path: string,
    symbols: object,
  ): { symbols: { sum_tree(root: Uint8Array, sizes: number): number } };
}

/** floor.c, built and loaded into this process, so that no start-up is in its time. */
export function floorLoop(): { count: Walk; size: Walk } & Disposable {
  const directory = mkdtempSync(join(tmpdir(), "underfoot-floor-"));
  const library = join(directory, "floor.so");
  run("gcc", ["-O2", "-shared", "-fPIC", "-o", library, join(ROOT, "bench/floor.c")]);
  const { symbols } = RUNTIME === "Deno"
    ? Deno.dlopen(library, { sum_tree: { parameters: ["buffer", "i32"], result: "f64" } })
    : (process.getBuiltinModule("bun:ffi") as BunFfi).dlopen(library, {
      sum_tree: { args: ["ptr", "i32"], returns: "f64" },
    });
  const sum = (sizes: number) => (root: string): number =>
    symbols.sum_tree(new TextEncoder().encode(`${root}\0`), sizes);
  return {
    count: sum(0),
    size: sum(1),
    [Symbol.dispose]: () => rmSync(directory, { recursive: true }),
  };
}
