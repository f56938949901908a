import { mkdirSync, renameSync, rmSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { killAll, start, until } from "../../support/background.ts";
import { ROOT, RUNNER } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

test.after.each(killAll);

test("task-runner reruns only the tasks whose inputs changed, also after a failure", async () => {
  const tasks = {
    code: { inputs: ["src/**/*.ts", "!src/vendor"], run: ["false"] },
    vendor: { inputs: ["src/vendor/*"], run: ["true"] },
    docs: { inputs: ["*.md"], run: ["echo", "done"] },
  };
  const cwd = tempTree({ "tasks.json": JSON.stringify(tasks), "src/a.ts": "", "src/vendor/": "" });
  const job = start([...RUNNER, `${ROOT}/examples/task-runner.ts`, "tasks.json"], { cwd });
  let expected = "";
  const printed = async (text) => {
    expected += text;
    await until(() => job.stdout.length >= expected.length || job.status !== undefined);
    assert.is(job.stdout, expected, job.stderr);
  };
  await printed("Running code\nRunning vendor\nRunning docs\ndone\n");
  mkdirSync(`${cwd}/unrelated`);
  renameSync(`${cwd}/src/a.ts`, `${cwd}/src/b.ts`);
  await printed("Running code\n");
  mkdirSync(`${cwd}/src/vendor/c.ts`);
  await printed("Running vendor\n");
  rmSync(`${cwd}/src/b.ts`);
  await printed("Running code\n");
  renameSync(`${cwd}/tasks.json`, `${cwd}/tasks.md`);
  await printed("Running docs\ndone\n");
  assert.match(job.stderr, "false exited with status 1");
});

test.run();
