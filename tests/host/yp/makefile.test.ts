// serveYp's maps beside those that Debian's NIS Makefile builds from the same files.

import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { enterLab } from "../../support/nis-lab.ts";
import { output, RUNNER } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";
import { clientOf, closeAll, DOMAIN, serverOf } from "../../support/yp.ts";

// Without ypserv's part, the lab leaves the machine's /var/yp/Makefile in sight.
enterLab(import.meta.url, RUNNER, ["--rpcbind-only"]);
test.after.each(closeAll);

const lines = (...each) => each.join("\n") + "\n";
const SOURCES = {
  passwd: lines(
    "root:x:0:0:root:/root:/bin/bash",
    "toor:x:0:1:root:/root:/bin/csh",
    "ada:x:1815:100:Ada L,,,:/home/ada:/bin/sh",
    "zoe:x:1000:1000:Zoë # one:/home/zoe:/bin/sh",
    "far:x:70000:100::/:",
    "+::::::",
  ),
  shadow: lines("root:*:19000:0:99999:7:::", "ada:!:19000:0:99999:7:::"),
  "passwd.adjunct": lines("# hashes", "ada:hash:::::"),
  group: lines("users:x:100:ada,zoe", "staff:x:5000:zoe,ada,ghost", "zoe:x:1000:", "+:::"),
  hosts: lines(
    "# hosts",
    "127.0.0.1\tlocalhost",
    "192.0.2.1  Gate.example.test gate  # the router",
    "192.0.2.2 twice",
    "192.0.2.3 twice ",
    "",
    "2001:db8::1 six",
  ),
  networks: lines("# networks", "loopback\t127.0.0.0", "Office 192.0.2  lan work # first floor"),
  ethers: lines("08:00:20:01:02:03\tgate # sun", "0:a:b:c:d:e 192.0.2.2", "+"),
  netmasks: lines("192.0.2.0\t255.255.255.0 # office"),
  netgroup: lines(
    "# groups",
    "admins (-,ada,example.test) (-,zoe,)",
    "servers\t(gate,-,) (six,-,example.test)",
    "everyone admins \\",
    "   servers (,,) lost",
    "noted (gate,ada,) # old",
  ),
  netid: lines("# others", "unix.7@other 7:7"),
  aliases: lines(
    "# aliases",
    "postmaster:\tada",
    "team: ada,",
    "# on leave: grace",
    "   zoe",
    'robot: "|/bin/robot # 1"  ',
    "team2: ada",
    "team2: zoe",
  ),
  bootparams: lines("gate root=srv:/export/gate \\", " swap=srv:/swap", "six root=srv:/six # new"),
  publickey: lines("# keys", "unix.1815@example.test 0123:abcd"),
  timezone: lines("Europe/Oslo example.test # all"),
  locale: lines("nb_NO example.test"),
  printcap: lines(
    "# printers",
    "lp|Main printer:\\",
    "\t:sd=/var/spool/lp:\\",
    "\t:sh:",
    ".common:mx#0",
    "colour|lp",
    "  :rm=gate",
  ),
  "auto.master": lines("# master", "/home\tauto.home  --timeout 60 # homes"),
  "auto.home": lines("ada -rw \\", "  srv:/home/ada", "", "*\tsrv:/home/&#all", "#zoe old:/zoe"),
  "auto.local": lines("bin  srv:/local/bin"),
  "amd.home": lines("/defaults   type:=nfs;\\", "   opts:=rw # all", "ada\trhost:=a   rfs:=/b"),
  ypservers: lines("# servers", "gate", "six"),
  ...Object.fromEntries(
    ["services", "protocols", "rpc"].map((name) => [name, readFileSync(`/etc/${name}`, "utf8")]),
  ),
};
const TARGETS = "passwd shadow passwd.adjunct group hosts networks ethers netmasks netgrp netid " +
  "mail bootparams publickey timezone locale printcap autofs amd.home ypservers services " +
  "protocols rpc";

/** Each map's rows, as `makedbm -u` prints them. */
function built(directory, minId) {
  const top = tempTree({ Makefile: link("/var/yp/Makefile") }), folder = `${top}/${DOMAIN}`;
  const settings = {
    YPDIR: top,
    YPSRCDIR: directory,
    YPPWDDIR: directory,
    ALIASES: `${directory}/aliases`,
    YPSERVERS: `${directory}/ypservers`,
    MINUID: minId,
    MINGID: minId,
    // Without -c, which would call ypserv, and without looking the host's name up.
    DBLOAD: "makedbm",
  };
  mkdirSync(folder);
  const variables = Object.entries(settings).map((pair) => pair.join("="));
  output(["make", "-f", "../Makefile", ...variables, ...TARGETS.split(" ")], { cwd: folder });
  return new Map(
    readdirSync(folder).map((map) => {
      const rows = output(["makedbm", "-u", `${folder}/${map}`]).split("\n");
      return [map, rows.filter((row) => row !== "" && !row.startsWith("YP_")).sort()];
    }),
  );
}

for (const minId of [0, 1000]) {
  test(`every map has the Makefile's rows, with ids from ${minId}`, async () => {
    const directory = tempTree(SOURCES), expected = built(directory, minId);
    const server = await serverOf(undefined, { directory, minId }), yp = clientOf([server]);
    assert.equal(server.maps.toSorted(), [...expected.keys()].sort());
    assert.is(expected.size, 34);
    for (const [map, rows] of expected) {
      const served = Array.from(await yp.toMap(map), (row) => row.join("\t"));
      assert.equal({ [map]: served.sort() }, { [map]: rows });
    }
    assert.equal(server.warnings, [`${directory}/aliases:8: "team2" replaces an earlier entry`]);
  });
}

test.run();
