import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  parseGroupLine,
  parseHostsLine,
  parsePasswdLine,
  YpBadDatabaseError,
} from "../../../mod.ts";
import { thrown } from "../../support/failure.ts";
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
    "a:hash:1:1",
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
      bad: "(a,b) c",
      open: "(a,b,c",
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
  for (const name of ["bad", "open"]) {
    assert.is((await failure(YpBadDatabaseError, yp.netgroup(name))).key, name);
  }
});

test("a long chain of netgroups needs no deep recursion", async () => {
  const chain = Array.from({ length: 400 }, (_, i) => [`g${i}`, `(h${i},,) g${(i + 1) % 400}`]);
  assert.is((await (await served({ netgroup: chain })).netgroup("g0")).members.length, 400);
});

test.run();
