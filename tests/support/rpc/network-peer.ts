// What tests/project/rpc-networks.test.ts runs on each runtime. The last argument is JSON: the name
// of an action and its argument. It prints the result, or the error's message, as JSON.

import { YpClient } from "../../../facade/yp.ts";
import { broadcast, connect, createServer, PORTMAP, serve, xdr } from "../../../rpc.ts";
import { netidsOf, rowsAndAnswers } from "./dual-stack.ts";
import { every, handlers } from "./every.ts";

const NULL = { ...PORTMAP, procedures: { null: { number: 0, args: xdr.void, result: xdr.void } } };

const actions = {
  rowsAndAnswers,

  /** What rpcbind has after all of `listens`. */
  async register(listens) {
    await using server = createServer();
    await server.register(every, handlers);
    for (const options of listens) await server.listen({ ...options, portmapper: true });
    return await netidsOf(every.number, { port: 111 });
  },

  /** The source ports of `count` clients at once, on each transport. */
  async reserve({ count, reservedPort = true }) {
    await using server = await serve(every, { add: (_, { remote }) => remote.port });
    const found = [];
    for (const transport of ["udp", "tcp"]) {
      const options = { ...server.addresses[0], transport, reservedPort }, clients = [];
      try {
        while (clients.length < count) clients.push(await connect(every, options));
        const ports = [];
        for (const client of clients) ports.push(await client.call("add", { x: 0, y: 0 }));
        found.push(ports.sort((a, b) => a - b));
      } finally {
        for (const client of clients) client.close();
      }
    }
    return found;
  },

  /** The first `count` portmappers that answer, and any that follow them closely. */
  async broadcast({ count, addresses }) {
    const hosts = [], enough = new AbortController(), { signal } = enough;
    const options = { addresses, signal, timeout: 30_000, retryInterval: 20 };
    try {
      for await (const { from } of broadcast(NULL, "null", undefined, options)) {
        if (hosts.push(from.host) === count) setTimeout(() => enough.abort(), 100);
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    }
    return hosts.sort();
  },

  async bind(options) {
    using client = new YpClient({ domain: "lab.test", timeout: 30_000, ...options });
    const { source, host } = await client.bind();
    return [source, host, (await client.user("user1"))?.uid];
  },
};

const [name, argument] = JSON.parse(globalThis.process.argv.at(-1));
actions[name](argument).catch((error) => error.message)
  .then((result) => console.log(JSON.stringify(result)));
