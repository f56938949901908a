import * as assert from "uvu/assert";
import {
  parseGroupLine,
  parseHostsLine,
  parsePasswdLine,
  YpBadDatabaseError,
} from "../../../mod.ts";
import { thrown } from "../../support/failure.ts";
import { test } from "../../support/test.ts";
import { closeAll, DOMAIN, failure, served } from "../../support/yp.ts";

const ADA = "ada:x:1815:100:Ada L,Room 1:/home/ada:/bin/sh";

test.after.each(closeAll);

test("lines become records", () => {
  assert.equal(parsePasswdLine(ADA), {
    name: "ada",
    password: "x",
    uid: 1815,
    gid: 100,
    gecos: "Ada L,Room 1",
    home: "/home/ada",
    shell: "/bin/sh",
  });
  assert.equal(["a:x:1:2", "a:x:1:2:A:/h"].map((line) => parsePasswdLine(line).shell), ["", ""]);
  assert.is(parsePasswdLine("nobody:*:-2:4294967295:::").uid, 4294967294);
  assert.equal(parseGroupLine("staff:x:100:a, b,"), {
    name: "staff",
    password: "x",
    gid: 100,
    members: ["a", "b"],
  });
  assert.equal([parseGroupLine("g::1:").members, parseGroupLine("g::1").members], [[], []]);
  assert.equal(parseHostsLine("::1\tlocal  lo six # note"), {
    address: "::1",
    name: "local",
    aliases: ["lo", "six"],
  });
});

test("a malformed line is an error that does not repeat the password", () => {
  const passwd = [
    "",
    "a:hash:1",
    "a:hash::1:::",
    "a:hash:1x:1:::",
    "a:hash:4294967296:1:::",
    ":hash:1:1:::",
  ];
  const cases = [
    ...passwd.map((line) => () => parsePasswdLine(line)),
    () => parseGroupLine("g:hash:one:"),
    () => parseHostsLine("192.0.2.1"),
    () => parseHostsLine("name 192.0.2.1"),
  ];
  for (const error of cases.map(thrown)) {
    assert.instance(error, YpBadDatabaseError);
    assert.not.match(error.message, "hash");
  }
});

test("users, groups and hosts are found by name and by number", async () => {
  const host = "192.0.2.1 Alpha a";
  const yp = await served({
    "passwd.byname": { ada: ADA, broken: "broken:x" },
    "passwd.byuid": { 1815: ADA },
    "group.byname": { staff: "staff:x:0:ada" },
    "group.bygid": { 0: "staff:x:0:ada" },
    "hosts.byname": { alpha: host, Upper: host },
    "hosts.byaddr": { "192.0.2.1": host },
  });
  assert.equal([(await yp.user("ada")).uid, (await yp.user(1815)).name], [1815, "ada"]);
  assert.equal([(await yp.group("staff")).gid, (await yp.group(0)).members], [0, ["ada"]]);
  for (const name of ["ALPHA", "Upper", "192.0.2.1"]) {
    assert.equal(await yp.host(name), parseHostsLine(host));
  }
  for (const missing of [yp.user("1815"), yp.user(1), yp.group("none"), yp.host("None")]) {
    assert.is(await missing, undefined);
  }
  const { domain, map, key } = await failure(YpBadDatabaseError, yp.user("broken"));
  assert.equal([domain, map, key], [DOMAIN, "passwd.byname", "broken"]);
});

test("netgroups nest, and a cycle ends", async () => {
  const yp = await served({
    netgroup: {
      all: "(gate, ,) staff,machines lost",
      staff: "(-,ada,Example.Test)(-,grace,) all staff # (-,gone,)",
      machines: "( Alpha ,-,) (gate,,) staff",
      above: "(first,,) bad open (last,,)",
      bad: "(good,,) (a,b) c",
      open: `(kept,,) ${"n".repeat(2000)} (a,b,c`,
    },
  });
  const { members, groups } = await yp.netgroup("all");
  assert.equal(groups, ["staff", "machines", "lost"]);
  assert.equal(members.map(({ host, user, domain }) => [host, user, domain]), [
    ["gate", undefined, undefined],
    ["-", "ada", "Example.Test"],
    ["-", "grace", undefined],
    ["Alpha", "-", undefined],
  ]);
  assert.is(await yp.netgroup("lost"), undefined);
  assert.ok(await yp.inNetgroup("staff", { host: "alpha" }));
  assert.ok(await yp.inNetgroup("staff", { host: "gate", user: "anyone" }));
  assert.not(await yp.inNetgroup("staff", { host: "alpha", user: "ada" }));
  assert.not(await yp.inNetgroup("staff", { host: "-" }));
  assert.not(await yp.inNetgroup("lost", {}));
  const hosts = (await yp.netgroup("above")).members.map(({ host }) => host);
  assert.equal(hosts, ["first", "last", "good", "kept"]);
});

test("an IPv6 address is found however it and its key are written", async () => {
  const spellings = {
    "2001:db8::1": ["2001:0DB8:0000:0000:0000:0000:0000:0001", "2001:db8:0:0::1"],
    "2001:0:0:1::1": ["2001::1:0:0:0:1"],
    "2001:db8:0:1:1:1:1:1": ["2001:db8::1:1:1:1:1"],
    "::1": ["0:0:0:0:0:0:0:1"],
    "fd00::": ["fd00:0:0:0:0:0:0:0"],
    "::ffff:192.0.2.1": ["0:0:0:0:0:ffff:c000:201", "0::FFFF:192.0.2.1"],
    "fd00:0000:0000:0000:0000:0000:0000:0002": ["fd00::2"],
  };
  const yp = await served({ "hosts.byaddr": Object.keys(spellings).map((at) => [at, `${at} h`]) });
  for (const [key, others] of Object.entries(spellings)) {
    for (const address of [key, ...others]) assert.is((await yp.host(address))?.address, key);
  }
  for (const address of ["2001:db8::2", "1::2::3", ":::"]) {
    assert.is(await yp.host(address), undefined);
  }
});

test("a long chain of netgroups needs no deep recursion", async () => {
  const chain = Array.from({ length: 400 }, (_, i) => [`g${i}`, `(h${i},,) g${(i + 1) % 400}`]);
  assert.is((await (await served({ netgroup: chain })).netgroup("g0")).members.length, 400);
});

test.run();
