// yp.conf, nsswitch.conf, passwd, group and netgroup, and the values of maps, as look-ups read them.

import * as assert from "uvu/assert";
import { SysError } from "../../src/sys/errors.ts";
import { decodeName } from "../../src/sys/names.ts";
import { groupInfo, userInfo } from "../../src/yp/accounts.ts";
import { parseServer } from "../../src/yp/arguments.ts";
import { readYpConf } from "../../src/yp/config.ts";
import { YpError, YpKeyError } from "../../src/yp/errors.ts";
import { lookUpHost, lookUpNetgroup } from "../../src/yp/lookups.ts";

/** The input's parts between form feeds, in order. The last is every value in NIS. */
const PARTS = ["/etc/yp.conf", "/etc/nsswitch.conf", "/etc/passwd", "/etc/group", "/etc/netgroup"];

export const seeds = [
  "domain d server [::1]:7 # x\nypserver h\nbroadcast\fpasswd: compat\ngroup: compat\n" +
  "netgroup: files [NOTFOUND=continue] nis\f-@g\n+@h:::::/h:\n-zoe\n+ada\n+::::::/bin/false\f" +
  "-a\n+ada\n+\fg (,zoe,) \\\n h\nh (,ada,)\fada:x:7:7:Ada:/h:/bin/sh",
  "domain d broadcast\fpasswd: files [!SUCCESS=continue] nis\ngroup: files [SUCCESS=merge] nis\f" +
  "ada:x: 7:7\fada:x:7:a, b\f\fada:x:7:c",
  "\f\fada:x:7:7:::\r\n\f\f\f::ffff:192.0.2.1 (a,b,c) g,h # x",
];

function split(bytes: Uint8Array) {
  const parts = [];
  for (let start = 0, end; start <= bytes.length; start = end + 1) {
    end = bytes.indexOf(0x0c, start);
    parts.push(bytes.subarray(start, end < 0 ? end = bytes.length : end));
  }
  return parts;
}

function filesOf(parts: Uint8Array[]) {
  let unread;
  return {
    open(_, path) {
      unread = parts[PARTS.indexOf(path)];
      if (unread === undefined) throw new SysError("ENOENT", "open", path);
      return 3;
    },
    read(_, into) {
      const chunk = unread.subarray(0, into.length);
      into.set(chunk);
      unread = unread.subarray(chunk.length);
      return chunk.length;
    },
    close() {},
  };
}

export async function fuzz(bytes: Uint8Array) {
  const parts = split(bytes), backend = { files: filesOf(parts) };
  const value = parts[PARTS.length] && decodeName(parts[PARTS.length]);
  const client = {
    defaultDomain: () => "d",
    match: () => value === undefined ? Promise.reject(new YpKeyError()) : Promise.resolve(value),
    matchMany: (_, keys) => Promise.resolve(new Map(keys.map((key) => [key, value ?? ""]))),
  };
  const assertIds = (record) => {
    for (const id of record ? [record.uid ?? 0, record.gid] : []) assert.is(id >>> 0, id);
  };
  const readers = [
    () => readYpConf(backend, "d").servers.map(parseServer),
    () => lookUpNetgroup(client, "g"),
    () => lookUpHost(client, value?.split(" ", 1)[0] ?? ""),
    ...[userInfo, groupInfo].flatMap((lookUp) =>
      ["ada", 7].map((wanted) => () => lookUp(backend, client, wanted).then(assertIds))
    ),
  ];
  for (const read of readers) {
    try {
      await read();
    } catch (error) {
      if (!(error instanceof YpError)) throw error;
    }
  }
}
