// For benchmarks that run on Node too. Node 20 runs no TypeScript, so Deno's run bundles the file.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { type Finding, report, RUNTIME } from "./harness.ts";

const IS_NODE = !("Deno" in globalThis || "Bun" in globalThis);

/** As `report`, under Node's name when on Node. */
export function reportHere(finding: Finding): void {
  report({ runtime: IS_NODE ? "Node" : RUNTIME, ...finding });
}

/** On Deno, runs the benchmark at `url` on Node. Elsewhere it does nothing. */
export function alsoOnNode(url: string): void {
  if (!("Deno" in globalThis)) return;
  const scratch = mkdtempSync(join(tmpdir(), "underfoot-bench-")),
    bundle = join(scratch, "bench.mjs");
  const flags = [
    "--bundle",
    "--format=esm",
    "--platform=node",
    "--target=node20",
    "--log-level=error",
  ];
  const options = { stdio: "inherit", env: process.env } as const;
  try {
    execFileSync("esbuild", [fileURLToPath(url), ...flags, `--outfile=${bundle}`], options);
    execFileSync("node", [bundle], options);
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
