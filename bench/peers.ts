// The native programs that the benchmarks compare with, in current versions.

import { installCondaPackages } from "../scripts/conda.mjs";
import { installSystemPackages } from "../scripts/tools.mjs";

const FROM_CONDA = ["fd-find=10.4.2", "ripgrep=15.2.0", "dust=1.2.4"];

/** How to start a peer, which is installed if need be. */
export function peerProgram(name: "fd" | "rg" | "dust" | "bfs"): string {
  if (name !== "bfs") return `${installCondaPackages(FROM_CONDA)}/bin/${name}`;
  installSystemPackages({ bfs: "bfs" });
  return name;
}
