// Listing a tree in a new process, against the faster form of fdir and what the runtimes have.

import { projectTree, smallTree } from "./fixtures.ts";
import { report, RUNTIME, TREE } from "./harness.ts";
import { fastest, fdirScript, listScript, raceScripts } from "./walk-scripts.ts";

function walkScript(root: string, threads: 1 | "auto"): string {
  return `import { walk } from "underfoot";
    const paths = [], options = ${JSON.stringify({ threads })};
    for (const { path } of walk(${JSON.stringify(root)}, options)) paths.push(path);
    console.log(paths.length);`;
}

/** The runtime's own ways to list a tree. They give relative paths, which is less work. */
function builtInScripts(root: string): Record<string, string> {
  const path = JSON.stringify(root), scripts: Record<string, string> = {};
  // It follows links: in a system tree it lists more, and Bun runs out of memory.
  if (root !== TREE) {
    scripts["recursive readdir sync"] = `import { readdirSync } from "node:fs";
      console.log(readdirSync(${path}, { recursive: true }).length);`;
    scripts["recursive readdir async"] = `import { readdir } from "node:fs/promises";
      console.log((await readdir(${path}, { recursive: true })).length);`;
  }
  if (RUNTIME === "Bun") {
    const glob = 'new Bun.Glob("**")', options = `{ cwd: ${path}, dot: true, onlyFiles: false }`;
    scripts["Bun.Glob sync"] = `console.log([...${glob}.scanSync(${options})].length);`;
    scripts["Bun.Glob async"] =
      `console.log((await Array.fromAsync(${glob}.scan(${options}))).length);`;
  }
  return scripts;
}

const project = projectTree();
const rounds = RUNTIME === "Deno" ? 5 : 11;
for (
  const [name, root, count] of [
    ["system tree", TREE, rounds],
    ["76,000 entries", smallTree(76_000, 20), rounds],
    ["project", project, rounds],
    ["5,000 entries", smallTree(5000), rounds * 2 - 1],
    ["800 entries", smallTree(800), rounds * 2 - 1],
  ] as const
) {
  const times = await raceScripts({
    list: listScript(root),
    auto: walkScript(root, "auto"),
    one: walkScript(root, 1),
    "fdir sync": fdirScript(root, "sync"),
    "fdir async": fdirScript(root, "async"),
    ...builtInScripts(root),
  }, count);
  const peer = fastest(times, "fdir"), task = `\`walk\` with threads "auto", ${name}`;
  for (const prefix of ["fdir", "Bun.Glob", "recursive readdir"]) {
    const peer = fastest(times, prefix);
    if (peer) report({ task: `\`listPaths\`, ${name}`, ours: times.list, peer, unit: "ms" });
  }
  report({ task, ours: times.auto, peer, unit: "ms" });
  report({ task, ours: times.auto, peer: { name: "one thread", value: times.one }, unit: "ms" });
}

const ignoring = await raceScripts({
  many: listScript(project, { gitignore: true }),
  few: listScript(projectTree(5), { gitignore: true }),
}, 11);
report({
  task: "`listPaths` with `gitignore`, files of 200 rules",
  ours: ignoring.many,
  peer: { name: "files of 5 rules", value: ignoring.few },
  unit: "ms",
});
