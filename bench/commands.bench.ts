// Whole commands, start-up included, against the native tools, on a system tree and on a project.

import { projectTree } from "./fixtures.ts";
import { pathSet, raceCommands, report, TREE } from "./harness.ts";
import { installedCommand } from "./installed.ts";
import { peerProgram } from "./peers.ts";

const CLI = installedCommand();
const [FD, RG, DUST, BFS] = (["fd", "rg", "dust", "bfs"] as const).map(peerProgram);
const PROJECT = projectTree();

/** Races `ours` against each peer in `cwd`, and reports a row for each. */
async function compare(
  task: string,
  cwd: string,
  commands: { ours: string[] } & Record<string, string[]>,
  digest: (output: string, name: string) => string | number,
): Promise<void> {
  const { ours, ...peers } = await raceCommands(commands, digest, { cwd, rounds: 7 });
  for (const [name, value] of Object.entries(peers)) {
    report({ task, unit: "ms", ours, peer: { name, value } });
  }
}

/** Only find prints the root, and "./" before each path. */
function paths(output: string): string {
  const lines = output.split("\n").filter((line) => line !== ".");
  return pathSet(lines.map((line) => line.replace(/^\.\//, "")));
}

/** The root's total in KiB. du prints it last, and dust, with these flags, first. */
function total(output: string, name: string): number {
  return parseInt(output.trim().split("\n").at(name === "dust" ? 0 : -1)!);
}

for (const [tree, cwd, pattern] of [["system tree", TREE, "*.h"], ["project", PROJECT, "*.ts"]]) {
  await compare(`\`find\`, ${tree}`, cwd, {
    ours: [...CLI, "find"],
    fd: [FD, "--unrestricted"],
    bfs: [BFS],
    "GNU find": ["find"],
  }, paths);

  await compare(`\`find -name\`, ${tree}`, cwd, {
    ours: [...CLI, "find", "-name", pattern],
    fd: [FD, "--unrestricted", "--case-sensitive", "--glob", pattern],
    "GNU find": ["find", "-name", pattern],
  }, paths);

  for (const [flag, depth] of [["-s", "0"], ["-d2", "2"]]) {
    await compare(`\`du ${flag}\`, ${tree}`, cwd, {
      ours: [...CLI, "du", flag],
      "GNU du": ["du", flag],
      dust: [DUST, "-Prbc", "--output-format", "k", "--depth", depth],
    }, total);
  }
}

await compare("`find --gitignore`, project", PROJECT, {
  ours: [...CLI, "find", "--gitignore", "-type", "f"],
  "rg --files": [RG, "--files", "--hidden", "--glob", "!.git"],
  "git ls-files": ["git", "ls-files", "--cached", "--others", "--exclude-standard"],
}, paths);
