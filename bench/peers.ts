// The native programs that the benchmarks compare with, in current versions.

import { existsSync } from "node:fs";
import { installCondaPackages } from "../scripts/conda.mjs";
import { installSystemPackages, ROOT, run } from "../scripts/tools.mjs";

const FROM_CONDA = ["fd-find=10.4.2", "ripgrep=15.2.0", "dust=1.2.4"];

/** How to start a peer, which is installed if need be. */
export function peerProgram(name: "fd" | "rg" | "dust" | "bfs"): string {
  if (name !== "bfs") return `${installCondaPackages(FROM_CONDA)}/bin/${name}`;
  installSystemPackages({ bfs: "bfs" });
  return name;
}

/** cpz, which only crates.io has. It is built with `cargo`, which must be on PATH. */
export function cpzProgram(): string {
  const root = `${ROOT}/.tools/cargo/cpz-3.2.1`, program = `${root}/bin/cpz`;
  if (!existsSync(program)) {
    run("cargo", ["install", "-q", "--locked", "--root", root, "cpz@3.2.1"]);
  }
  return program;
}
