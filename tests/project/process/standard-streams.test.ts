// What shows on a program's own streams, and the lookup without PATH.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { cmd } from "../../../facade/process.ts";
import { readUntil, textOf } from "../../contract/process/support.ts";
import { bundle } from "../../support/on-node.ts";
import { DENO, RUNNERS, script } from "../../support/spawn.ts";

const HOSTS = {
  "deno-ffi": (path) => [RUNNERS.deno, path],
  "bun-ffi": (path) => [RUNNERS.bun, path],
  "deno-wasi": (path) => [DENO, "run", "--no-prompt", "--allow-run", path],
  node: (path) => ["node", bundle(path)],
};

for (const [name, host] of Object.entries(HOSTS)) {
  const program = (source) =>
    cmd(host(script(`import { cmd } from "underfoot/process";${source}`)));

  test(`${name}: tee shows output as it comes, and inherit leaves it uncaptured`, async () => {
    await using job = program(`
      const command = cmd\`sh -c 'echo out; echo err >&2; read line'\`;
      const results = [
        await command.capture({ tee: true }),
        command.captureSync({ tee: true }),
        await command.redirect({ 0: "null", 2: "null" }).redirect({ 0: "inherit", 2: "inherit" }).capture(),
      ];
      console.log(JSON.stringify(results.map(({ stdout, stderr }) => stdout + stderr)));
    `).redirect({ 0: "pipe", 1: "pipe", 2: "pipe" }).spawn();
    const input = job.stdin.getWriter();
    for (const isShown of [true, true, false]) {
      if (isShown) assert.is(await readUntil(job.stdout, "\n"), "out\n");
      assert.is(await readUntil(job.stderr, "\n"), "err\n");
      await input.write("\n");
    }
    assert.equal(JSON.parse(await textOf(job.stdout)), ["out\nerr\n", "out\nerr\n", "out\n"]);
  });

  test(`${name}: the capture is whole when nobody reads what tee shows`, async () => {
    const counting = program(
      `console.error(\`\${(await cmd\`seq 100000\`.text({ tee: true })).length}\`)`,
    );
    assert.is((await counting.pipe(cmd`head -n1`).capture()).stderr, "588895\n");
  });
}

test("on Deno without PATH, programs are found in the default path", () => {
  const path = script(`import { cmd } from "underfoot/process";
    const code = (command) => command.run().then(() => "found", ({ code, name }) => code ?? name);
    const commands = [cmd("true"), cmd("true").with({ clearEnv: true }), cmd("no-such-program")];
    // Without a permission to see PATH, a child's is left as Deno made it.
    if (Deno.permissions.querySync({ name: "env" }).state === "granted") commands.push(cmd("sh", "-c", "sleep 0"));
    console.log((await Promise.all(commands.map(code))).join());`);
  for (
    const flags of ["--allow-run", "--allow-run -R", "--allow-run -E", "--allow-run -RE", "-A"]
  ) {
    const deno = cmd(DENO, "run", "--no-prompt", flags.split(" "), path);
    for (const DENO_DISABLE_NODE_SHIM of [undefined, "1"]) {
      const printed = (PATH) => deno.with({ env: { PATH, DENO_DISABLE_NODE_SHIM } }).textSync();
      assert.match(printed(undefined), /^found,found,ENOENT(,found)?\n$/, flags);
      assert.match(printed("/none"), /^ENOENT,found,ENOENT/, flags);
    }
  }
});

test("on Deno without PATH, findProgram searches the default path too", () => {
  const path = script('import { findProgram } from "underfoot"; console.log(findProgram("sh"));');
  assert.is(cmd(RUNNERS.deno, path).with({ env: { PATH: undefined } }).textSync(), "/bin/sh\n");
});

test.run();
