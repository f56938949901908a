// What is registered for a server on ::, beside what reaches it. Only for a network of the test's own.

import { callOnce, RPCBIND, serve, servePortmapper } from "../../../rpc.ts";
import { every, handlers } from "./every.ts";

export async function netidsOf(program: number, portmapper) {
  const table = await callOnce(RPCBIND, "dump", undefined, portmapper);
  return [...new Set(table.filter((row) => row.program === program).map((row) => row.netid))]
    .sort();
}

/** Deno may not hear of a refusal, so UDP is judged by whether the port is free on IPv4. */
async function isUdpTaken(port: number) {
  const options = { host: "0.0.0.0", port, transports: ["udp"] };
  return await serve(every, {}, options).then((free) => free.close().then(() => false), () => true);
}

/** The netids on which `port` answers. */
export async function answering(port: number) {
  const netids = [];
  for (const [host, suffix] of [["127.0.0.1", ""], ["::1", "6"]]) {
    for (const transport of ["tcp", "udp"]) {
      if (transport + suffix === "udp" && !await isUdpTaken(port)) continue;
      await callOnce(every, "sample", undefined, { host, port, transport })
        .then(() => netids.push(transport + suffix), () => {});
    }
  }
  return netids.sort();
}

/** With the embedded portmapper, which is on :: too. */
export async function rowsAndAnswers() {
  const errors = [], onError = (error) => errors.push(error);
  await using portmapper = await servePortmapper({ host: "::", port: 0, onError });
  const { port } = portmapper.addresses[0];
  await using server = await serve(every, handlers, { host: "::", portmapper: port, onError });
  const found = {
    rows: await netidsOf(every.number, { port, transport: "udp" }),
    answers: await answering(server.addresses[0].port),
    portmapperRows: await netidsOf(RPCBIND.number, { port, transport: "tcp" }),
  };
  if (errors.length > 0) throw errors[0];
  return found;
}
