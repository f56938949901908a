// Calls a second on loopback, beside the client and server that rpcgen makes for libtirpc.
// Client and server are always two processes.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { connect, connectPortmapper, type Transport } from "../rpc.ts";
import { every } from "../tests/support/rpc/every.ts";
import { buildPeer, moveIntoLab, start } from "../tests/support/rpc/lab.ts";
import { median, report, RUNTIME } from "./harness.ts";

const CALLS = 5000, ROUNDS = 5, WINDOW = 32;

const runner = RUNTIME === "Deno" ? [process.execPath, "run", "-A"] : [process.execPath];
const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));
moveIntoLab([...runner, pathOf("rpc.bench.ts")]);

const directory = mkdtempSync(join(tmpdir(), "underfoot-bench-"));
process.on("exit", () => rmSync(directory, { recursive: true }));
const peer = buildPeer(directory);

function theirClient(transport: Transport, port: number): number {
  return Number(execFileSync(peer, ["add", transport, String(port), String(CALLS)]));
}

async function ourClient(transport: Transport, port: number, window: number): Promise<number> {
  using client = await connect(every, { port, transport });
  let next = 0;
  const work = async (): Promise<void> => {
    for (let x; (x = next++) < CALLS;) {
      if (await client.call("add", { x, y: 1 }) !== x + 1) throw new Error("A wrong sum");
    }
  };
  const started = performance.now();
  await Promise.all(Array.from({ length: window }, work));
  return performance.now() - started;
}

const theirServer = await start([peer, "serve"]);
using portmapper = await connectPortmapper();
const theirPorts = {
  udp: (await portmapper.getPort(every, "udp"))!,
  tcp: (await portmapper.getPort(every, "tcp"))!,
};
const ourServer = await start([...runner, pathOf("../tests/support/rpc/peer.ts"), "serve"]);

for (const transport of ["udp", "tcp"] as const) {
  const theirs = theirPorts[transport], ours = Number(ourServer.said);
  const contenders: Record<string, () => number | Promise<number>> = {
    libtirpc: () => theirClient(transport, theirs),
    "our client and server, one call at a time": () => ourClient(transport, ours, 1),
    [`our client and server, ${WINDOW} in flight`]: () => ourClient(transport, ours, WINDOW),
    "our client, libtirpc's server": () => ourClient(transport, theirs, 1),
    "libtirpc's client, our server": () => theirClient(transport, ours),
  };
  const times = Object.keys(contenders).map((): number[] => []);
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [index, run] of Object.values(contenders).entries()) times[index].push(await run());
  }
  // The first round only warms up.
  const [pair, ...rates] = times.map((all: number[]) => CALLS / median(all.slice(1)) * 1000);
  for (const [index, name] of Object.keys(contenders).slice(1).entries()) {
    report({
      task: `${transport.toUpperCase()}: ${name}`,
      ours: rates[index],
      // libtirpc's client makes one call at a time.
      peer: name.endsWith("in flight") ? undefined : { name: "libtirpc", value: pair },
      unit: "calls/s",
    });
  }
}
await Promise.all([theirServer.stop(), ourServer.stop()]);
