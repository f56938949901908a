// A glob with two exclusions in a new process, against the faster form of tinyglobby.

import { projectTree } from "./fixtures.ts";
import { report, RUNTIME, TREE } from "./harness.ts";
import { fastest, raceScripts } from "./walk-scripts.ts";

const PATTERN = "**/*.{ts,c}", EXCLUDE = ["**/node_modules", "**/dist"];

for (const [name, root] of [["system tree", TREE], ["project", projectTree()]]) {
  // Regular files only, and no link followed: what both can be told to do.
  const ours = (threads: 1 | "auto"): string => {
    const options = JSON.stringify({ root, exclude: EXCLUDE, types: ["file"], threads });
    return `import { glob } from "underfoot/dir";
      console.log(Array.from(glob("${PATTERN}", ${options}), (entry) => entry.path).length);`;
  };
  const tiny = (form: string): string => {
    const options = {
      cwd: root,
      ignore: EXCLUDE,
      followSymbolicLinks: false,
      expandDirectories: false,
    };
    return `import { ${form} } from "tinyglobby";
      console.log((await ${form}("${PATTERN}", ${JSON.stringify(options)})).length);`;
  };
  const times = await raceScripts({
    'threads "auto"': ours("auto"),
    "one thread": ours(1),
    "tinyglobby sync": tiny("globSync"),
    "tinyglobby async": tiny("glob"),
  }, RUNTIME === "Deno" ? 5 : 11);
  for (const how of ['threads "auto"', "one thread"] as const) {
    const task = `Glob, ${how}, ${name}`;
    report({ task, ours: times[how], peer: fastest(times, "tinyglobby"), unit: "ms" });
  }
}
