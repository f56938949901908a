// Our portmapper in rpcbind's place, asked by the real tools, in namespaces of this test's own.

import { existsSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { callOnce, connectPortmapper, createServer, serve, servePortmapper } from "../../../rpc.ts";
import { eventually, succeeds } from "../../support/nis-lab.ts";
import { every, handlers, SAMPLE } from "../../support/rpc/every.ts";
import { buildPeer, moveIntoLab, runBeside, start } from "../../support/rpc/lab.ts";
import { pause, until } from "../../support/rpc/wire.ts";
import { CLI, output, run, RUNNER } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

moveIntoLab([...RUNNER, fileURLToPath(import.meta.url)]);

const peer = buildPeer(tempTree());
const NUMBER = String(every.number);

/** The lab's /proc shows only its own processes. */
async function stopRpcbind() {
  const pid = Number(run(["pidof", "rpcbind"]).stdout);
  if (pid) process.kill(pid, "SIGKILL");
  await eventually(() => !existsSync(`/proc/${pid}`));
}

async function restartRpcbind() {
  await stopRpcbind();
  const env = existsSync("/run/same-user.so") ? { LD_PRELOAD: "/run/same-user.so" } : {};
  output(["rpcbind", "-r"], { env });
  await eventually(() => succeeds("rpcinfo", "-p", "127.0.0.1"));
}

async function answersOfRpcinfo() {
  await using _server = await serve(every, handlers, { host: "::", port: 4000, portmapper: true });
  const answers = [];
  const questions = [
    ["-p"],
    ["-u", "localhost", NUMBER],
    ["-t", "127.0.0.2", NUMBER, "1"],
    ["-t", "localhost", NUMBER, "2"],
    ["-u", "localhost", "99"],
    ["-t", "localhost", "portmapper"],
    ["-T", "udp6", "::1", NUMBER],
    ["-T", "tcp6", "::1", NUMBER],
    ["-d", NUMBER, "1"],
    ["-p", "127.0.0.1"],
  ];
  for (const args of questions) answers.push([args, await runBeside(["rpcinfo", ...args])]);
  const { stdout } = await runBeside(["rpcinfo", "-s"]);
  return [...answers, /^ +100000 +2,3,4 .* superuser$/m.test(stdout)];
}

test("rpcinfo gets the answers that rpcbind gives", async () => {
  const real = await answersOfRpcinfo();
  assert.is(real.at(-1), true);
  await stopRpcbind();
  await using _ours = await servePortmapper({ host: "::", path: "/run/rpcbind.sock" });
  assert.equal(await answersOfRpcinfo(), real);
});

test("libtirpc's servers register with it and its clients find them", async () => {
  await stopRpcbind();
  for (const path of ["/run/rpcbind.sock", undefined]) {
    await using _ours = await servePortmapper({ host: "::", path });
    const { stop } = await start([peer, "serve"]);
    try {
      for (const netid of ["udp", "tcp", "udp6", "tcp6"]) {
        assert.match(
          (await runBeside([peer, "check", netid])).stdout,
          /^sample: same\necho: same\n/,
        );
      }
      assert.equal(await callOnce(every, "sample"), SAMPLE);
      using client = await connectPortmapper({ host: "127.0.0.2" });
      assert.is((await client.getAddress(every, "tcp")).host, "127.0.0.2");
    } finally {
      await stop();
    }
  }
});

test("underfoot rpcinfo is content with a portmapper on UDP", async () => {
  await stopRpcbind();
  await using _ours = await servePortmapper({ transports: ["udp"] });
  await using _server = await serve(every, handlers, { portmapper: true });
  assert.match((await runBeside([...CLI, "rpcinfo", "-p"])).stdout, `${NUMBER}    1   tcp`);
  const { stdout } = await runBeside([...CLI, "rpcinfo", "-t", "127.0.0.1", NUMBER]);
  assert.is(stdout, `program ${NUMBER} version 1 ready and waiting\n`);
});

test("a registration comes back when rpcbind restarts", async () => {
  await restartRpcbind();
  await using _server = await serve(every, handlers, { portmapper: true, renewInterval: 50 });
  await restartRpcbind();
  await until(() => output(["rpcinfo", "-p"]).split(NUMBER).length === 3);
  assert.is((await runBeside(["rpcinfo", "-u", "localhost", NUMBER])).status, 0);
});

test("renewal does not displace a server that took over, but follows it", async () => {
  await restartRpcbind();
  const answer = () => callOnce(every, "add", { x: 0, y: 0 });
  const [second, first] = [createServer(), createServer()];
  await first.register(every, { add: () => 1 });
  await second.register(every, { add: () => 2 });
  await first.listen({ portmapper: true, renewInterval: 300 });
  await second.listen({ portmapper: true });
  await pause(700);
  assert.is(await answer(), 2);
  await second.close();
  await until(() => output(["rpcinfo", "-p"]).split(NUMBER).length === 3);
  assert.is(await answer(), 1);
  await first.close();
});

test.run();
