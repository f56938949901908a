// Runs each task of a JSON file, and from then on only those whose inputs have changed. Tasks run
// one at a time, in the file's order. One task's output may be another's input, but not its own.
//
//   deno run -A examples/task-runner.ts tasks.json
//
//   {
//     "styles": { "inputs": ["styles/**/*.scss"], "run": ["sass", "styles:public"] },
//     "types": { "inputs": ["src/**/*.ts", "!src/vendor"], "run": ["tsc", "--noEmit"] }
//   }

import process from "node:process";
import { matcher } from "../facade/dir.ts";
import { readFile } from "../facade/files.ts";
import { cmd } from "../facade/process.ts";
import { type Change, watch } from "../facade/watch.ts";

interface Task {
  readonly inputs: string[];
  readonly run: string[];
}

function complain(error: Error): void {
  console.error(error.message);
}

async function runTask(name: string, { run }: Task): Promise<void> {
  console.log(`Running ${name}`);
  // With `cleanup`, nothing that a task started outlives this program.
  await cmd(run).with({ cleanup: true }).run().catch(complain);
}

function isAffected({ inputs }: Task, changes: Change[]): boolean {
  const inputFiles = matcher(".", { glob: inputs });
  return changes.some(({ path, type }) => inputFiles.test(path, type));
}

const [file, ...rest] = process.argv.slice(2);
if (!file || rest.length > 0) {
  console.error("Usage: task-runner.ts FILE");
  process.exit(2);
}
const tasks = Object.entries<Task>(JSON.parse(readFile(file, { encoding: "utf8" })));
// What one task leaves out with `!`, another may need.
const glob = tasks.flatMap(([, { inputs }]) => inputs).filter((input) => !/^!(?!\()/.test(input));

// Watching starts first, so an edit during a run is not missed: it waits in the next batch.
await using watcher = await watch(".", { glob, onError: complain });
for (const [name, task] of tasks) await runTask(name, task);
for await (const changes of watcher) {
  for (const [name, task] of tasks) if (isAffected(task, changes)) await runTask(name, task);
}
