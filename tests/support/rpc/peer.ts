// The counterpart of peer.c on underfoot. `serve` registers, prints its port and serves; `check`
// exchanges the sample with whoever is registered; `sockets` prints how sockets differ here.

import { callOnce, connect, serve, xdr } from "../../../rpc.ts";
import { every, everything, handlers, SAMPLE } from "./every.ts";

async function check() {
  const text = (value: typeof SAMPLE) => xdr.encode(everything, value).join();
  for (const transport of ["udp", "tcp"] as const) {
    using client = await connect(every, { transport });
    const answers = [await client.call("sample"), await client.call("echo", SAMPLE)];
    const same = answers.every((answer) => text(answer) === text(SAMPLE));
    console.log(`${transport}: ${same ? "same" : "differs"}`);
  }
}

async function sockets() {
  const show = (action) => action.then(() => "ok", (error) => error.code).then(console.log);
  const closed = await serve(every, {});
  await closed.close();
  await show(callOnce(every, "sample", undefined, { ...closed.addresses[0], transport: "udp" }));
  const path = "/run/peer.sock";
  const server = serve(every, handlers, { path });
  await show(server);
  await show(callOnce(every, "sample", undefined, { path }));
  await server.then((opened) => opened.close(), () => {});
}

const mode = globalThis.process.argv.at(-1);
if (mode === "check") check();
else if (mode === "sockets") sockets();
else {
  serve(every, handlers, { portmapper: true })
    .then(({ addresses }) => console.log(String(addresses[0].port)));
}
