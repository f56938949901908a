// What an administrator does beside a running `underfoot ypserve`.

import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { killAll, start, until } from "../../support/background.ts";
import { enterLab, startDaemon, stopDaemon } from "../../support/nis-lab.ts";
import { CLI, output, run, RUNNER, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";
import { changePassword, hashOf, startYppasswdd } from "../../support/yppasswd.ts";

enterLab(import.meta.url, RUNNER, ["--own-etc"]);
test.after.each(killAll);

const ADA = "ada:x:1815:100::/:/bin/sh\n", ZOE = "zoe:x:1816:100::/:/bin/sh\n";

test("a password that yppasswd changes is served", async () => {
  const old = hashOf("Old-pass-1"), shadow = `ada:${old}:19000:0:99999:7:::\n`;
  const directory = tempTree({ passwd: ADA, shadow });
  await stopDaemon("ypbind");
  await stopDaemon("ypserv");
  const server = await start([...CLI, "ypserve", "--register", directory]).said("\n");
  await startDaemon("ypbind");
  await startYppasswdd(directory);
  changePassword("ada", "Old-pass-1", "New-pass-2");
  const served = () => output(["ypmatch", "ada", "shadow.byname"]).split(":")[1];
  await until(() => served() !== old);
  assert.is(served(), hashOf("New-pass-2", served()));
  assert.match(readFileSync(`${directory}/shadow.OLD`, "utf8"), old);
  assert.not.match(output(["ypwhich", "-m"]), /OLD|tmp/);
  assert.not.match(server.stderr, "not reloaded");
});

test("a file is not served while a slow program writes it, even in whole lines", async () => {
  const directory = tempTree({ passwd: ADA + ZOE });
  const server = await start([...CLI, "ypserve", "--json", directory]).said("\n");
  const { port } = JSON.parse(server.stdout);
  const users = () => output([...CLI, "ypcat", "-h", `127.0.0.1:${port}`, "passwd"]);
  const program = 'exec >"$0"; printf %s "$1"; read -r _';
  const writer = start(["sh", "-c", program, `${directory}/passwd`, ADA]);
  await until(() => server.stderr.includes(`passwd:2: process ${writer.pid} is writing it`));
  assert.is(users(), ADA + ZOE);
  writer.endInput();
  await until(() => server.stderr.includes("up to date again"));
  assert.is(users(), ADA);
});

test("a relative directory stays the same after a change of the working directory", () => {
  const cwd = tempTree({ "maps/m": "k 1\n", "other/maps/m": "k other\n" });
  const program = script(`
    import { writeFileSync } from "node:fs";
    import process from "node:process";
    import { serveYp, YpClient } from "underfoot/yp";
    await using server = await serveYp({ domain: "d", directory: "maps" });
    writeFileSync("maps/m", "k 2\\n");
    process.chdir("other");
    await server.reload();
    console.log(await new YpClient({ domain: "d", servers: [server.address] }).match("m", "k"));
  `);
  assert.is(output([...RUNNER, program], { cwd }), "2\n");
});

test("--check prints every warning and error, and fails only after an error", () => {
  const check = (files, ...args) => {
    const directory = tempTree(files),
      result = run([...CLI, "ypserve", "--check", ...args, directory]);
    return { ...result, stderr: result.stderr.replaceAll(`${directory}/`, "") };
  };
  const faulty = { passwd: `bad\n${ADA}worse\n`, hosts: "gate\n", securenets: "host gate\n" };
  const { status, stdout, stderr } = check({ ...faulty, rpc: "bad\n".repeat(30) });
  assert.equal([status, stdout], [1, "2 maps, 31 warnings, 4 errors\n"]);
  assert.equal(stderr.match(/(?<=error: )\w+:\d+/g), [
    "hosts:1",
    "passwd:1",
    "passwd:3",
    "securenets:1",
  ]);
  assert.match(stderr, "warning: rpc:30: skipped");

  const warned = check({ passwd: "" }, "--json"),
    { maps, warnings, errors } = JSON.parse(warned.stdout);
  assert.equal([warned.status, maps.length, warnings.length, errors], [0, 3, 1, []]);
  assert.match(check({ passwd: ADA }, "--min-id=2000").stderr, "no user has an id of 2000 or more");
  assert.match(check({}, "--protect=m").stderr, "error: m: there is no such map to protect");
  assert.is(check({}, "--follow=localhost").status, 2);
});

test.run();
