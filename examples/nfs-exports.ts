// Lists what an NFS server exports and to whom, as `showmount -e` does.
// Run it with `deno run --allow-net examples/nfs-exports.ts HOST` or `bun examples/nfs-exports.ts HOST`.

import process from "node:process";
import { connect } from "../rpc.ts";
import { MOUNT_V3 } from "./nfs-mount.ts";

/** The names come from another machine, so they must not be able to act on the terminal. */
const printable = (text: string): string => text.replace(/\p{Cc}/gu, "?");

using mountd = await connect(MOUNT_V3, { host: process.argv[2] ?? "localhost" });
for await (const { directory, clients } of mountd.stream("EXPORT")) {
  const names = clients.map(({ name }) => name).join(",");
  console.log(printable(`${directory} ${names || "(everyone)"}`));
}
