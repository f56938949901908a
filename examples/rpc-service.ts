// A key-value store as an RPC service, and a client of it.
// Run it with `deno run --allow-net examples/rpc-service.ts` or `bun examples/rpc-service.ts`.

import { connect, defineProgram, serve, xdr } from "../rpc.ts";

const key = xdr.string(255);
const entry = xdr.struct({ key, value: xdr.string() });

const store = defineProgram({
  number: 0x2000_0001,
  version: 1,
  procedures: {
    put: { number: 1, args: entry, result: xdr.void },
    get: { number: 2, args: key, result: xdr.optional(xdr.string()) },
    entries: { number: 3, args: xdr.void, result: xdr.list(entry) },
  },
});

const values = new Map<string, string>();

// With `{ portmapper: true }`, clients need no port and `rpcinfo -p` lists the service.
await using server = await serve(store, {
  put: ({ key, value }) => void values.set(key, value),
  get: (key) => values.get(key) ?? null,
  *entries() {
    for (const [key, value] of values) yield { key, value };
  },
});

using client = await connect(store, server.addresses[0]);
await client.call("put", { key: "motd", value: "Mind the gap" });
await client.call("put", { key: "shell", value: "/bin/sh" });
console.log(await client.call("get", "motd"));
for await (const { key, value } of client.stream("entries")) console.log(`${key}=${value}`);
