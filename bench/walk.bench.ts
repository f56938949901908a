// Listing a tree in a new process, against the faster form of fdir.

import { projectTree, smallTree } from "./fixtures.ts";
import { report, RUNTIME, TREE } from "./harness.ts";
import { fastest, fdirScript, listScript, MOD, raceScripts } from "./walk-scripts.ts";

function walkScript(root: string, threads: 1 | "auto"): string {
  return `import { walk } from ${MOD};
    const paths = [], options = ${JSON.stringify({ threads })};
    for (const { path } of walk(${JSON.stringify(root)}, options)) paths.push(path);
    console.log(paths.length);`;
}

const project = projectTree();
const rounds = RUNTIME === "Deno" ? 5 : 11;
for (
  const [name, root, count] of [
    ["system tree", TREE, rounds],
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
  }, count);
  const peer = fastest(times, "fdir"), task = `\`walk\` with threads "auto", ${name}`;
  report({ task: `\`listPaths\`, ${name}`, ours: times.list, peer, unit: "ms" });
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
