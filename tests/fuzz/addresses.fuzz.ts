// IP addresses, securenets files, and the small tables of /etc that RPC and find read.

import { BlockList, isIP } from "node:net";
import * as assert from "uvu/assert";
import { readTable } from "../../src/rpc/system-table.ts";
import { accountIn } from "../../src/sys/accounts.ts";
import { formatIp, parseIp } from "../../src/sys/ip.ts";
import { decodeName } from "../../src/sys/names.ts";
import { YpError } from "../../src/yp/errors.ts";
import { allowedBy, readSecurenets } from "../../src/yp/securenets.ts";

export const seeds = [
  "192.0.2.0/24 192.0.2.7",
  "2001:db8::/33 2001:DB8:8000::192.0.2.1",
  "\ufeff255.255.255.0 192.0.2.0 # office\r\nhost ::1\nffff:: fe80::\n10.0.0.0/8\n",
  "ada:x:-2:7::/home/ada:\n631 # ipp\n",
];

function filesOf(unread: Uint8Array) {
  const read = (_, into) => {
    const chunk = unread.subarray(0, into.length);
    into.set(chunk);
    unread = unread.subarray(chunk.length);
    return chunk.length;
  };
  return { open: () => 3, read, close() {} };
}

/** Whether Node agrees that `host` is in `range`. It differs on purpose for mapped addresses. */
function checkRange(range: string, host: string) {
  const answer = allowedBy([range])(host), [network, bits] = range.split("/");
  if (/ffff|%/i.test(range + host) || isIP(host) !== isIP(network)) return;
  const list = new BlockList(), type = `ipv${isIP(network)}`;
  list.addSubnet(network, Number(bits ?? (type === "ipv4" ? 32 : 128)), type);
  assert.is(answer, list.check(host, type));
}

export function fuzz(bytes: Uint8Array) {
  const text = decodeName(bytes), [range, host = ""] = text.split(" "), parts = parseIp(host);
  if (!host.includes("%")) assert.is(parts !== undefined, isIP(host) !== 0, host);
  if (parts) assert.equal(parseIp(formatIp(parts)), parts);
  const readers = [
    () => checkRange(range, host),
    () => readSecurenets(filesOf(bytes), "securenets", [])?.(host),
  ];
  for (const read of readers) {
    try {
      read();
    } catch (error) {
      if (!(error instanceof YpError)) throw error;
    }
  }
  assert.not(readTable(filesOf(bytes), "/etc/rpc")?.flat().some((word) => /^$|[ #\n]/.test(word)));
  const id = accountIn(text, { by: "name", value: "ada" })?.id ?? 0;
  assert.is(id >>> 0, id);
}
