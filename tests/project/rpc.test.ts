// RPC on Node and in wasmtime against the real rpcbind and libtirpc, and the types it infers.

import { buildSync } from "esbuild";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { CHECKED } from "../support/rpc/every.ts";
import { buildPeer, IN_LAB, moveIntoLab, start } from "../support/rpc/lab.ts";
import { DENO, output, ROOT, RUNNER } from "../support/spawn.ts";
import { tempTree } from "../support/tree.ts";
import { wasmtimeCli, wasmtimeScript } from "../support/wasmtime.ts";

// The lab has no network, so wasmtime is installed first.
if (!IN_LAB) wasmtimeCli();
moveIntoLab([...RUNNER, fileURLToPath(import.meta.url)]);

const peer = buildPeer(tempTree());
const PEER = join(ROOT, "tests/support/rpc/peer.ts");

function onNode(path: string) {
  const outfile = join(tempTree(), "peer.mjs");
  const options = { bundle: true, format: "esm", platform: "node", target: "node20" };
  buildSync({ ...options, entryPoints: [path], outfile });
  return ["node", outfile];
}

const RUNTIMES = { Node: onNode, wasmtime: (path) => wasmtimeScript(path, { net: true }) };

for (const [name, prepare] of Object.entries(RUNTIMES)) {
  test(`${name} exchanges every type with libtirpc, as client and as server`, async () => {
    const ours = prepare(PEER);
    const theirServer = await start([peer, "serve"]);
    try {
      assert.is(output([...ours, "check"]), "udp: same\ntcp: same\n");
    } finally {
      await theirServer.stop();
      output(["rpcinfo", "-d", "536871169", "1"]);
    }
    const ourServer = await start([...ours, "serve"]);
    try {
      for (const netid of ["udp", "tcp"]) assert.is(output([peer, "check", netid]), CHECKED);
    } finally {
      await ourServer.stop();
    }
  });

  test(`${name} hears of a refused UDP port, and has Unix sockets or says it lacks them`, () => {
    const unix = name === "Node" ? "ok\n" : "ENOTSUP\n";
    assert.is(output([...prepare(PEER), "sockets"]), `RPC_CANTRECV\n${unix}${unix}`);
  });
}

test("underfoot rpcinfo in wasmtime prints what rpcinfo does", () => {
  const cli = wasmtimeCli({ net: true, dirs: ["/etc"] });
  for (const args of [["-p"], ["-u", "localhost", "portmapper"], ["-t", "127.0.0.1", "100000"]]) {
    assert.is(output([...cli, "rpcinfo", ...args]), output(["rpcinfo", ...args]));
  }
});

test("types are inferred from codecs and programs, and wrong uses do not compile", () => {
  output([DENO, "check", "tests/support/rpc/types.ts", "examples/rpc-service.ts"], { cwd: ROOT });
});

test.run();
