// A server outlives more clients than it has descriptors for.

import { once } from "node:events";
import net from "node:net";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { callOnce } from "../../rpc.ts";
import { killAll, start, until } from "../support/background.ts";
import { SCRATCH } from "../support/env.ts";
import { bundle } from "../support/on-node.ts";
import { every } from "../support/rpc/every.ts";
import { DENO, ROOT, RUNNERS, script } from "../support/spawn.ts";
import { tempTree } from "../support/tree.ts";
import { wasmtimeScript } from "../support/wasmtime.ts";

const LIMIT = 200, CLIENTS = 300;
const source = script(`
  import { serve } from "underfoot/rpc";
  import { every } from "underfoot/tests/support/rpc/every";
  const [path, hog] = process.argv.slice(2), held = [];
  const onError = (error) => console.log(error.code, error.reason);
  const server = await serve(every, { add: () => 3 }, { onError, path: path || undefined });
  // Deno panics if it has no descriptor for what it sets up in its first second.
  await new Promise((resolve) => setTimeout(resolve, 1000));
  if (hog) {
    try { for (;;) held.push(Deno.listen({ port: 0, hostname: "127.0.0.1" })); } catch {}
    Deno.addSignalListener("SIGUSR2", () => held.forEach((listener) => listener.close()));
  }
  console.log(JSON.stringify(server.addresses[0]));
`);
const program = bundle(source);
const RUNTIMES = {
  "deno-ffi": [...RUNNERS.deno, program],
  "deno-wasi": ["env", "UNDERFOOT_BACKEND=wasi", ...RUNNERS.deno, program],
  "deno, with few permissions": [
    DENO,
    "run",
    "--allow-net",
    `--allow-read=${SCRATCH}`,
    "--allow-write",
    program,
  ],
  "bun-ffi": [...RUNNERS.bun, program],
  "node-wasi": ["node", program],
  wasmtime: wasmtimeScript(source, { net: true }),
};

const sockets = [];
test.after.each(() => {
  killAll();
  for (const socket of sockets.splice(0)) socket.destroy();
});

async function serverOn(argv: string[]) {
  const job = await start(["prlimit", `--nofile=${LIMIT}`, ...argv]).said("}\n");
  const { host, port, path } = JSON.parse(job.stdout.match(/\{.*\}/)[0]);
  return { job, address: path ? { path } : { host, port } };
}

const add = (address) => callOnce(every, "add", { x: 1, y: 2 }, { ...address, timeout: 60_000 });

for (const [name, argv] of Object.entries(RUNTIMES)) {
  for (const kind of name === "wasmtime" ? ["TCP"] : ["TCP", "Unix"]) {
    test(`${name}, ${kind}: idle clients past the descriptor limit do not shut out the next`, async () => {
      const { job, address } = await serverOn([...argv, kind === "Unix" ? `${tempTree()}/s` : ""]);
      // They all wait in the backlog, and so come at once; but wasmtime's is too short.
      if (name !== "wasmtime") job.kill("SIGSTOP");
      for (let i = 0; i < CLIENTS; i++) {
        sockets.push(net.connect(address).on("error", () => {}).resume());
      }
      await Promise.all(sockets.map((socket) => once(socket, "connect")));
      job.kill("SIGCONT");
      await until(() =>
        sockets.filter(({ readableEnded, destroyed }) => readableEnded || destroyed).length >=
          CLIENTS - LIMIT
      );
      assert.is(await add(address), 3);
      await job.said("EMFILE");
      if (!/permissions|wasmtime/.test(name)) assert.match(job.stdout, /^EMFILE Few descriptors/m);
      for (const socket of sockets) socket.destroy();
      assert.is(await add(address), 3);
    });
  }
}

test("ypserve says so too", async () => {
  const job = await start([
    "prlimit",
    `--nofile=${LIMIT}`,
    ...RUNNERS.bun,
    `${ROOT}/cli.ts`,
    "ypserve",
    "--json",
    tempTree(),
  ]).said("\n");
  const { host, port } = JSON.parse(job.stdout);
  for (let i = 0; i < CLIENTS; i++) sockets.push(net.connect({ host, port }).on("error", () => {}));
  await until(() => job.stderr !== "");
  assert.match(job.stderr, "idle connections are being closed");
});

test("Deno accepts again after the program itself had used up its descriptors", async () => {
  for (const path of ["", `${tempTree()}/s`]) {
    const { job, address } = await serverOn([
      ...RUNTIMES["deno, with few permissions"],
      path,
      "hog",
    ]);
    const answer = add(address);
    await job.said("EMFILE No descriptor");
    job.kill("SIGUSR2");
    assert.is(await answer, 3);
  }
});

test.run();
