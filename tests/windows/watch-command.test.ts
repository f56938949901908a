import { mkdirSync } from "node:fs";
import * as assert from "uvu/assert";
import { startUnderfoot, underfoot } from "./command-support.ts";
import { jsArguments } from "../contract/process/programs.ts";
import { isRunning, until } from "../contract/process/support.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";

function startWatch(...args: string[]) {
  const child = startUnderfoot(["watch", ...args]);
  const job = { child, stdout: "", stderr: "", [Symbol.dispose]: () => child.kill() };
  child.stdout.on("data", (chunk) => job.stdout += chunk);
  child.stderr.on("data", (chunk) => job.stderr += chunk);
  return job;
}

test("it takes backslashes, prints slashes, and ends on a closed pipe", async () => {
  const root = tempTree({ ".git/": "", ".gitignore": "out\r\n", "src/": "" });
  using job = startWatch(root.replaceAll("/", "\\"), "--exclude", "src\\gen");
  await until(() => job.stderr !== "");
  for (const name of ["out", "src/gen", "src/é"]) mkdirSync(`${root}/${name}`);
  await until(() => job.stdout.includes("é\n"));
  assert.is(job.stdout, `create ${root}/src/é\n`);
  job.child.stdout.destroy();
  let count = 0;
  await until(() => (mkdirSync(`${root}/${count++}`), job.child.exitCode !== null));
  assert.equal([job.child.exitCode, job.stderr], [0, "underfoot watch: ready\n"]);
});

test("a run's tree is ended before the next, and a failure is reported", async () => {
  const root = tempTree();
  const code = `if (fs.existsSync(args.shift())) process.exit(3);
    out(process.pid + " " + start(args).pid + "\\n")`;
  using job = startWatch(
    root,
    "--",
    ...jsArguments(code),
    `${root}/a`,
    ...jsArguments("await sleep(600)"),
  );
  await until(() => job.stdout.includes("\n"));
  const pids = job.stdout.match(/\d+/g);
  assert.equal(pids.map(isRunning), [true, true]);
  mkdirSync(`${root}/a`);
  await until(() => job.stderr.includes("exited with status 3\n"));
  assert.equal(pids.map(isRunning), [false, false]);
});

test("a missing path or command ends it", () => {
  const cwd = tempTree();
  assert.equal(underfoot(["watch", "gone"], cwd), {
    status: 1,
    stderr: "underfoot watch: 'gone': No such file or directory\n",
    lines: [],
  });
  assert.is(underfoot(["watch", "--", "no-such-program"], cwd).status, 127);
});

test.run();
