// Whole commands, start-up included, against the native tools.

import { execFileSync } from "node:child_process";
import { closeSync, openSync, readFileSync } from "node:fs";
import process from "node:process";
import { BUN, DENO, installSystemPackages, ROOT } from "../scripts/tools.mjs";
import { pathSet, race, report, RUNTIME, TREE } from "./harness.ts";

installSystemPackages({ "fd-find": "fdfind", bfs: "bfs" });

const CLI = [...RUNTIME === "Deno" ? [DENO, "run", "-A"] : [BUN], `${ROOT}/cli.ts`];
const OUTPUT = `${process.env.BENCH_SCRATCH}/output`;

/** Runs with its output in a file, so that no reader competes for the cores. */
const command = (program: string, ...args: string[]) => () => {
  const fd = openSync(OUTPUT, "w");
  execFileSync(program, args, { stdio: ["ignore", fd, "inherit"] });
  closeSync(fd);
};
const printed = () => readFileSync(OUTPUT, "utf8");

const du = await race({
  ours: command(...CLI, "du", "-s", TREE),
  gnu: command("du", "-s", TREE),
}, printed);
report({
  task: "`du -s`",
  unit: "ms",
  ours: du.ours,
  peer: { name: "GNU du", value: du.gnu },
  atLeast: 1.3,
});

// fd leaves the root out.
const find = await race({
  ours: command(...CLI, "find", TREE),
  "GNU find": command("find", TREE),
  fd: command("fdfind", "--unrestricted", "", TREE),
  bfs: command("bfs", TREE),
}, () => pathSet(printed().split("\n").filter((path) => path !== TREE)));
for (const name of ["GNU find", "fd", "bfs"] as const) {
  report({
    task: "`find`",
    unit: "ms",
    ours: find.ours,
    peer: { name, value: find[name] },
    atLeast: name === "bfs" ? undefined : 1,
  });
}

// With a test like this one, each entry is made and looked at.
const named = await race({
  ours: command(...CLI, "find", TREE, "--name", "*.h"),
  "GNU find": command("find", TREE, "-name", "*.h"),
  fd: command("fdfind", "--unrestricted", "--case-sensitive", "--glob", "*.h", TREE),
}, () => pathSet(printed().split("\n")));
for (const name of ["GNU find", "fd"] as const) {
  const peer = { name, value: named[name] };
  report({ task: "`find --name '*.h'`", unit: "ms", ours: named.ours, peer });
}
