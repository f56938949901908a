// Masters and slaves on separate machines: ours with Debian's ypserv, ypxfr, yppush and ypbind.

import { appendFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { killAll, start, until } from "../../support/background.ts";
import { enterLab, LAB_DOMAIN } from "../../support/nis-lab.ts";
import { machines } from "../../support/nis-machines.ts";
import { CLI, output, run, RUNNER } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

enterLab(import.meta.url, RUNNER, ["--rpcbind-only"]);
test.after.each(killAll);

const ADA = "ada:x:1815:100::/:/bin/sh", ZOE = "zoe:x:1816:100::/:/bin/sh";
const ORDINARY = ["setpriv", "--bounding-set=-net_bind_service"];
const [ours, real, client] = machines("ours", "real", "client");

const ypserve = (...args) =>
  start(ours(...CLI, "ypserve", "--register", "--host=0.0.0.0", ...args)).said("\n");
const ypcat = (host, map, as = []) => run(client(...as, "ypcat", "-k", "-h", host, map)).stdout;
const yppoll = (host, map) => output(client("yppoll", "-h", host, map));
const isUp = (host) => run(client("rpcinfo", "-t", host, "ypserv", "2")).status === 0;

async function startYpserv() {
  const job = start(real("ypserv", "-f"));
  await until(() => isUp("real"));
  return job;
}

async function stop(job) {
  job.kill("SIGKILL");
  await job.ended;
}

function makedbm(map, input, ...options) {
  output(real("makedbm", "-c", "-m", "real", ...options, "-", `/var/yp/${LAB_DOMAIN}/${map}`), {
    input,
  });
}

test("a real slave follows us by ypinit and ypxfr", async () => {
  const directory = tempTree({ passwd: `${ADA}\n`, tokens: "ada secret\n" });
  const master = await ypserve("--protect=tokens", directory);
  output(real("ypinit", "-s", "ours"));
  await startYpserv();
  assert.is(ypcat("real", "passwd.byname"), `ada ${ADA}\n`);
  assert.equal([ypcat("real", "tokens"), ypcat("real", "tokens", ORDINARY)], ["ada secret\n", ""]);

  appendFileSync(`${directory}/passwd`, `${ZOE}\n`);
  await until(() => master.stderr.includes("loaded passwd.byname"));
  output(real("ypxfr", "-h", "ours", "passwd.byname"));
  assert.match(ypcat("real", "passwd.byname"), ZOE);
  assert.is(yppoll("real", "passwd.byname"), yppoll("ours", "passwd.byname"));
});

test("CLEAR from another machine does nothing", async () => {
  const directory = tempTree({ phones: "ada 1\n" });
  await ypserve("--no-watch", directory);
  appendFileSync(`${directory}/phones`, "zoe 2\n");
  const clear = `import { callOnce } from "${new URL("../../../rpc.ts", import.meta.url)}";
    import { UPDATING_YPSERV } from "${new URL("../../../src/yp/push.ts", import.meta.url)}";
    await callOnce(UPDATING_YPSERV, "clear", undefined, { host: "ours" });`;
  output(client(...RUNNER, `${tempTree({ "clear.ts": clear })}/clear.ts`));
  assert.is(ypcat("ours", "phones"), "ada 1\n");
  output(ours("makedbm", "-c"));
  assert.is(ypcat("ours", "phones"), "ada 1\nzoe 2\n");
});

test("we follow a real master, answer its yppush, and start while it is down", async () => {
  output(real("sh", "-c", `rm -f /var/yp/${LAB_DOMAIN}/*`));
  real.configure("ypserv.conf", "* : * : by.rule : port\n");
  const master = await startYpserv(), directory = tempTree();
  makedbm("passwd.byname", `ada ${ADA}\n`);
  makedbm("by.rule", "k secret\n");
  makedbm("by.key", "k secret\n", "-s");
  const replica = await ypserve("--follow=real", "--poll=3600", directory);

  makedbm("passwd.byname", `zoe ${ZOE}\n`);
  makedbm("added", "k v\n");
  for (const map of ["passwd.byname", "added"]) {
    const { stderr } = run(real("yppush", "-v", "-h", "ours", map));
    assert.match(stderr, "Transfer done: Success");
  }
  const maps = ["passwd.byname", "added", "by.rule", "by.key"];
  const stateOf = (host) =>
    maps.map((map) => [yppoll(host, map), ypcat(host, map), ypcat(host, map, ORDINARY)]);
  const expected = stateOf("real");
  assert.equal(expected.map(([, all, open]) => [all, open === all]), [
    [`zoe ${ZOE}\n`, true],
    ["k v\n", true],
    ["k secret\n", false],
    ["k secret\n", false],
  ]);
  assert.equal(stateOf("ours"), expected);

  await Promise.all([stop(master), stop(replica)]);
  const alone = await ypserve("--follow=real", "--poll=0.1", directory);
  assert.equal(stateOf("ours"), expected);
  await until(() => alone.stderr.includes("not reloaded"));
  await startYpserv();
  makedbm("later", "k v\n");
  await until(() => ypcat("ours", "later") === "k v\n");
});

test("ypbind fails over from the master to us, and back", async () => {
  const master = await startYpserv();
  makedbm("passwd.byname", `ada ${ADA}\n`);
  client.configure("yp.conf", "ypserver real\nypserver ours\n");
  start(client("ypbind", "-n", "-i", "1"));
  const isBoundTo = (host) => run(client("ypwhich")).stdout === `${host}\n`;
  const lookUp = () => output(client("getent", "-s", "passwd:nis", "passwd", "ada"));
  await until(() => isBoundTo("real"));
  const replica = await ypserve("--follow=real", tempTree());
  await stop(master);
  await until(() => isBoundTo("ours"));
  assert.is(lookUp(), `${ADA}\n`);
  await startYpserv();
  await stop(replica);
  await until(() => isBoundTo("real"));
  assert.is(lookUp(), `${ADA}\n`);
});

test.run();
