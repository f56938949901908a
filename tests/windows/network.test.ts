import dgram from "node:dgram";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { userInfo } from "../../facade/yp.ts";
import { broadcast, connect, serve } from "../../rpc.ts";
import { readProgramNames } from "../../src/rpc/program-names.ts";
import { readUsablePorts } from "../../src/rpc/reserved-port.ts";
import { machineDomain, readYpConf } from "../../src/yp/config.ts";
import { backend } from "../support/env.ts";
import { rejected } from "../support/failure.ts";
import { rowsAndAnswers } from "../support/rpc/dual-stack.ts";
import { every, handlers } from "../support/rpc/every.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";

const LOOPBACK = { host: "127.0.0.1", port: 0 };

test("a reset on a UDP socket is a refusal by its peer, and nothing if it has none", async () => {
  // Wine sends no reset, so the error is raised on the runtime's socket.
  const { createSocket } = dgram, errors = [];
  let made;
  dgram.createSocket = (options) => made = createSocket(options);
  const open = (remote) => {
    const onError = ({ code }) => errors.push(code);
    return backend.net.udp({ local: LOOPBACK, remote, onMessage() {}, onError });
  };
  const raise = (...codes) => {
    for (const code of codes) made.emit("error", Object.assign(new Error(code), { code }));
    return errors.splice(0);
  };
  const server = await open(undefined), onServer = raise("ECONNRESET", "UNKNOWN", "ENETDOWN");
  const client = await open(server.local), onClient = raise("ECONNRESET", "UNKNOWN");
  dgram.createSocket = createSocket;
  client.close();
  server.close();
  assert.equal([onServer, onClient], [["ENETDOWN"], ["ECONNREFUSED", "ECONNREFUSED"]]);
});

test("a socket's path names a pipe, and a file is refused", async () => {
  await using _server = await serve(every, handlers, { path: "//./pipe/underfoot" });
  using client = await connect(every, { path: "\\\\.\\pipe\\underfoot" });
  assert.is(await client.call("add", { x: 1, y: 2 }), 3);
  const path = `${tempTree({ file: "kept" })}/file`;
  for (const action of [() => serve(every, handlers, { path }), () => connect(every, { path })]) {
    assert.match((await rejected(action)).message, "name a pipe");
  }
  assert.is(readFileSync(path, "utf8"), "kept");
});

test("the files of C:\\etc, which any user may make, are not the system's", async () => {
  mkdirSync("C:/etc");
  const planted = {
    "yp.conf": "ypserver 127.0.0.1",
    defaultdomain: "planted",
    passwd: "planted:x:0:0::/:",
    rpc: "planted 100000",
    "bindresvport.blacklist": "700",
  };
  for (const name in planted) writeFileSync(`C:/etc/${name}`, `${planted[name]}\n`);
  assert.equal(readYpConf(backend, "planted").servers, []);
  assert.is(machineDomain(backend), undefined);
  assert.equal(readProgramNames(backend.files), []);
  assert.ok(readUsablePorts(backend.files).includes(700));
  assert.is(await userInfo("planted"), undefined);
});

test("a server and a portmapper on :: have IPv4 rows for the transports that take IPv4", async () => {
  const { rows, answers, portmapperRows } = await rowsAndAnswers();
  assert.equal(rows, answers);
  assert.equal(portmapperRows, ["tcp", "tcp6", "udp", "udp6"]);
});

test("a broadcast on a machine with only loopback is an error", async () => {
  assert.is((await rejected(broadcast(every, "sample").next())).code, "RPC_CANTSEND");
});

test.run();
