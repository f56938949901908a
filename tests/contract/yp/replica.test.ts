// A server that follows another. tests/host/yp/replication.test.ts has the real ypserv and yppush.

import * as assert from "uvu/assert";
import {
  fileInfo,
  readFile,
  remove,
  YpBadArgumentsError,
  YpCommunicationError,
} from "../../../mod.ts";
import { callOnce, serve, xdr } from "../../../rpc.ts";
import { UPDATING_YPSERV } from "../../../src/yp/push.ts";
import { capabilities } from "../../support/env.ts";
import { collect, rejected } from "../../support/failure.ts";
import { until } from "../../support/rpc/wire.ts";
import { IS_WINDOWS, test } from "../../support/test.ts";
import { tempTree, writeFile } from "../../support/tree.ts";
import {
  clientOf,
  closeAll,
  closeLater,
  DOMAIN,
  failure,
  row,
  scripted,
  serverOf,
  status,
  valueOf,
} from "../../support/yp.ts";

const NEVER = Infinity;
const follow = ({ address }, options = {}) =>
  serverOf(undefined, { follow: address, pollInterval: NEVER, ...options });

test.after.each(closeAll);

/** All that a server says of its maps, as it is on the wire. */
async function contentsOf({ host, port, maps }) {
  const all = {};
  for (const map of maps) {
    const call = (name, key?) =>
      callOnce(UPDATING_YPSERV, name, { domain: DOMAIN, map, key }, { host, port });
    const replies = [call("order"), call("master"), call("match", "YP_INTERDOMAIN")];
    all[map] = [...await Promise.all(replies), await collect(await call("all"))];
  }
  return all;
}

test("it has the master's bytes, order numbers and master, also when that is down", async () => {
  const odd = { "k\0": "v\0", "line\nbreak": "\r\x1a", "\udcff": "\ufeff", YP_INTERDOMAIN: "" };
  const maps = { odd, empty: {}, "..": { YP_LAST_MODIFIED: "7", YP_MASTER_NAME: "far", k: "" } };
  const master = await serverOf(maps, { master: "chief" }), expected = await contentsOf(master);
  const directory = `${tempTree()}/new/copy`, first = await follow(master, { directory });
  assert.equal(await contentsOf(first), expected);
  await Promise.all([master.close(), first.close()]);
  assert.equal(await contentsOf(await follow(master, { directory })), expected);
  if (capabilities.ownership) {
    assert.is(fileInfo(`${directory}/.replica.jsonl`).mode & 0o777, 0o600);
  }
});

test("it polls, and takes new, changed and removed maps", async () => {
  const directory = tempTree({ a: "k 1\n", b: "k 1\n" }), log = [];
  const master = await serverOf(undefined, { directory, watch: false });
  const replica = await follow(master, { pollInterval: 20, log: (line) => log.push(line) });
  writeFile(`${directory}/a`, "k 2\n");
  writeFile(`${directory}/c`, "k 3\n");
  remove(`${directory}/b`);
  await master.reload();
  const yp = clientOf([replica]);
  await until(async () => await valueOf(yp, "a", "k") === "2" && log.length > 1);
  await replica.reload();
  assert.equal(await contentsOf(replica), await contentsOf(master));
  assert.ok(log.includes("no longer serving b"));
});

test("it copies a map that is pushed, and reports to the pusher", async () => {
  const directory = tempTree({ a: "k 1\n" }), reports = [];
  const master = await serverOf(undefined, { directory, watch: false });
  const done = { number: 1, args: xdr.struct({ id: xdr.uint, status: xdr.int }), result: xdr.void };
  const program = { number: 0x4000_0000, version: 1, procedures: { done } };
  const pusher = closeLater(await serve(program, { done: (report) => void reports.push(report) }));
  const push = ({ host, port }, id, about = {}) => {
    const back = { id, program: program.number, port: pusher.addresses[0].port };
    const args = { domain: DOMAIN, map: "a", order: 0, master: "", ...back, ...about };
    return callOnce(UPDATING_YPSERV, "transfer", args, { host, port, transport: "udp" });
  };
  const replica = await follow(master), closed = await follow(master, { allow: [] });
  writeFile(`${directory}/a`, "k 2\n");
  await master.reload();
  assert.equal(await push(closed, 9), { id: 9, status: -14 });
  for (const [id, about] of [{}, {}, { map: "none" }, { domain: "other" }].entries()) {
    await push(replica, id, about);
    await until(() => reports.length > id);
    assert.is(await clientOf([replica]).match("a", "k"), "2");
  }
  assert.equal(reports, [1, 2, -1, -2].map((status, id) => ({ id, status })));
  assert.is((await rejected(push(master, 0))).code, "RPC_PROCUNAVAIL");
});

test("a broken transfer, or a master without maps, leaves the old maps", async () => {
  let order = 1, names = ["m"], end = status(2);
  const master = await scripted({
    maps: () => ({ status: 1, value: names }),
    order: () => ({ status: 1, value: order }),
    master: () => ({ status: -3, value: "" }),
    match: () => ({ status: -3, value: "" }),
    all: () => [row("k", String(order)), end],
  });
  const replica = await follow(master), yp = clientOf([replica]);
  [order, end] = [2, status(-5)];
  assert.is((await rejected(replica.reload())).code, "YPERR_BADDB");
  names = [];
  assert.match((await rejected(replica.reload())).message, "has no maps");
  assert.equal([await yp.match("m", "k"), await yp.order("m")], ["1", 1]);
  // As after a restore from a backup.
  [order, names, end] = [0, ["m"], status(2)];
  await replica.reload();
  assert.equal([await yp.match("m", "k"), await yp.master("m")], ["0", "127.0.0.1"]);
});

test("a map that the master refuses is closed, until the master gives it again", async () => {
  let orderStatus = 1;
  const master = await scripted({
    maps: () => ({ status: 1, value: ["m"] }),
    order: () => ({ status: orderStatus, value: 1 }),
    master: () => ({ status: 1, value: "chief" }),
    match: () => ({ status: -3, value: "" }),
    all: () => [row("k"), status(2)],
  });
  const replica = await follow(master), yp = clientOf([replica], { reservedPort: false });
  for (const [next, expected] of [[-1, undefined], [1, "k"]]) {
    orderStatus = next;
    await replica.reload();
    assert.is(await valueOf(yp, "m", "k"), expected);
  }
});

test("a protected map is never served openly, and is stored only in a private file", async () => {
  const master = await serverOf({ open: { k: "v" }, own: { k: "secret" }, kept: { k: "secret" } }, {
    protect: ["kept"],
  });
  const directory = tempTree(), replica = await follow(master, { directory, protect: ["own"] });
  const yp = clientOf([replica], { reservedPort: false });
  const values = ["open", "own", "kept"].map((map) => valueOf(yp, map, "k"));
  assert.equal(await Promise.all(values), ["v", undefined, undefined]);
  // An ordinary user cannot copy it.
  assert.is(replica.maps.includes("kept"), !/kept: not copied/.test(replica.warnings.join()));
  const isStored = String.fromCharCode(...readFile(`${directory}/.replica.jsonl`)).includes(
    "secret",
  );
  assert.is(isStored, capabilities.ownership || IS_WINDOWS);
  assert.is(/own: kept in memory only/.test(replica.warnings.join()), !isStored);
});

test("a copy of version 1 is read, a damaged one is replaced, and a foreign one is left", async () => {
  const copy = (version, domain) =>
    `{"version":${version},"domain":"${domain}","maps":1}\n` +
    '{"map":"m","order":7,"master":"chief","protected":false,"rows":1}\n["k","stored"]\n';
  const master = await serverOf({ m: { YP_LAST_MODIFIED: "7", k: "fresh" } });
  const start = (text) => follow(master, { directory: tempTree({ ".replica.jsonl": text }) });
  assert.is(await clientOf([await start(copy(1, DOMAIN))]).match("m", "k"), "stored");
  const mended = await start(copy(1, DOMAIN).slice(0, -5));
  assert.match(mended.warnings.join(), "it is damaged");
  assert.is(await clientOf([mended]).match("m", "k"), "fresh");
  for (const [text, words] of [[copy(1, "other"), '"other"'], [copy(2, DOMAIN), "later version"]]) {
    assert.match((await failure(YpBadArgumentsError, start(text))).message, words);
  }
});

test("without a copy, it does not start unless the master answers", async () => {
  const master = await serverOf({}, { domain: "other" });
  await failure(YpCommunicationError, follow(master, { directory: tempTree() }));
});

test.run();
