// `cleanup` when the program itself ends. Only the test's bundle is at hand, so that is the program.

import process from "node:process";
import * as assert from "uvu/assert";
import { cmd } from "../../facade/process.ts";
import { jsArguments } from "../contract/process/programs.ts";
import { isRunning, until } from "../contract/process/support.ts";
import { test } from "../support/test.ts";

if (process.env.TREE) {
  const lines = cmd(JSON.parse(process.env.TREE)).with({ cleanup: true }).lines();
  console.log((await lines.next()).value);
  if (process.env.END === "exit") process.exit(7);
  throw new Error("uncaught");
}

const IS_DENO = "Deno" in globalThis;

async function endsOf(END: string) {
  const TREE = JSON.stringify([
    jsArguments("out(`${process.pid} ${start(args).pid}\\n`)"),
    jsArguments("await sleep(600)"),
  ]);
  await using job = cmd(process.execPath, IS_DENO ? ["run", "-A"] : [], process.argv[1])
    .with({ env: { TREE, END } }).redirect({ 1: "pipe", 2: "null" }).spawn();
  const { value } = await job.stdout.getReader().read();
  const pids = new TextDecoder().decode(value).match(/\d+/g).map(Number);
  return { status: (await job.wait()).status, pids };
}

test("exit ends the command and its descendants", async () => {
  const { status, pids } = await endsOf("exit");
  assert.equal([status, pids.length], [7, 2]);
  await until(() => !pids.some(isRunning));
});

test("so does an uncaught error, but on Deno it ends only the command", async () => {
  const { status, pids } = await endsOf("throw");
  assert.equal([status, pids.length], [1, 2]);
  if (IS_DENO) process.kill(pids[1]);
  await until(() => !pids.some(isRunning));
});

test.run();
