// The counterpart of peer.c on underfoot. `serve` registers, prints its port and serves; `check`
// exchanges the sample with whoever is registered.

import { connect, serve, xdr } from "../../../rpc.ts";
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

if (globalThis.process.argv.at(-1) === "check") check();
else {
  serve(every, handlers, { portmapper: true })
    .then(({ addresses }) => console.log(String(addresses[0].port)));
}
