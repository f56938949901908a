// The clients' UDP sockets, which on Deno are made through FFI.

import { readdirSync, readlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { YpServerError } from "../../../mod.ts";
import { NO_REPLY } from "../../../src/rpc/handlers.ts";
import { runBeside } from "../../support/rpc/lab.ts";
import { DENO, RUNNER, script } from "../../support/spawn.ts";
import { clientOf, closeAll, DOMAIN, failure, scripted, serverOf } from "../../support/yp.ts";

test.after.each(closeAll);

const slowly = async ({ key }) => (await sleep(20), { status: 1, value: key });

/** What a program prints that has a `client()` of `server`. */
async function printed(command, server, source) {
  const path = script(`
    import { YpClient } from "underfoot/yp";
    const client = () => new YpClient({ domain: "${DOMAIN}", servers: ["${server.address}"], timeout: 60_000 });
    const show = (call) => call.catch((error) => error.name).then(console.log);
    ${source}`);
  const { stdout, stderr } = await runBeside([...command, path]);
  return stdout + stderr;
}

test("a closed port is reported as refused", async () => {
  for (const host of ["127.0.0.1", "::1"]) {
    const server = await serverOf({}, { host });
    await server.close();
    const error = await failure(YpServerError, clientOf([server]).bind());
    assert.is(error.cause.cause.code, "ECONNREFUSED");
  }
});

test("many clients wait at once for a server that needs this event loop", async () => {
  const server = await scripted({ match: slowly });
  const polls = () =>
    readdirSync("/proc/self/fd").filter((fd) => {
      try {
        return readlinkSync(`/proc/self/fd/${fd}`).includes("eventpoll");
      } catch {
        return false;
      }
    }).length;
  const before = polls(), keys = Array.from({ length: 100 }, (_, i) => `k${i}`);
  const clients = keys.map(() => clientOf([server]));
  assert.equal(await Promise.all(clients.map((yp, i) => yp.match("m", keys[i]))), keys);
  for (const yp of clients) yp.close();
  for (let waits = 0; polls() > before; await sleep(10)) assert.ok(waits++ < 3000);
});

test("a call keeps the process alive, and an idle client does not", async () => {
  const source = `const yp = client(); show(yp.match("m", "a").then(() => yp.match("m", "b")));`;
  assert.is(await printed(RUNNER, await scripted({ match: slowly }), source), "b\n");
});

test("a socket that is already bound is taken over", async () => {
  const bind = "import os, socket, sys; s = socket.socket(type=socket.SOCK_DGRAM); " +
    "s.bind(('127.0.0.1', 0)); os.dup2(s.fileno(), 50); os.execv(sys.argv[1], sys.argv[1:])";
  const path = script(`
    import { callOnce, serve } from "underfoot/rpc";
    import { every, handlers } from "underfoot/tests/support/rpc/every";
    await using server = await serve(every, handlers, { fd: 50, transports: ["udp"] });
    console.log(String(await callOnce(every, "add", { x: 1, y: 2 }, { ...server.addresses[0], transport: "udp" })));`);
  const { stdout, stderr } = await runBeside(["python3", "-c", bind, ...RUNNER, path]);
  assert.is(stdout + stderr, "3\n");
});

test("on Deno, FFI sends only where --allow-net allows, also once that is revoked", async () => {
  let calls = 0;
  const server = await scripted({ match: (request) => (calls++, slowly(request)) });
  const run = (flags, source) =>
    printed([DENO, "run", "--no-prompt", "--allow-ffi", "--allow-read", ...flags], server, source);
  const once = `await show(client().match("m", "k"));`;
  const refusing = [[], ["--allow-net=127.0.0.1:0"], [
    "--allow-net",
    `--deny-net=${server.address}`,
  ]];
  for (const flags of refusing) assert.is(await run(flags, once), "YpAccessError\n");
  assert.is(calls, 0);
  assert.is(await run([`--allow-net=127.0.0.1:0,${server.address}`], once), "k\n");

  const revoking = (name) => `
    const yp = client();
    await yp.bind();
    Deno.permissions.revokeSync({ name: "${name}" });
    await show(yp.match("m", "k"));`;
  assert.is(await run(["--allow-net"], revoking("net")), "YpAccessError\n");
  assert.is(await run(["--allow-net"], revoking("ffi")), "k\n");
});

test("a call that is given up leaks nothing into Deno.test", async () => {
  const source = `
    for (const call of [(yp) => yp.maps(), (yp) => yp.match("m", "k", { timeout: 50 })]) {
      Deno.test({ name: "call", sanitizeOps: true, sanitizeResources: true, async fn() {
        await using yp = client();
        await yp.bind();
        await call(yp).catch(() => {});
      } });
    }`;
  const server = await scripted({ match: () => NO_REPLY, maps: () => ({ status: 1, value: [] }) });
  assert.match(await printed([DENO, "test", "-A", "--no-check"], server, source), "2 passed");
});

test.run();
