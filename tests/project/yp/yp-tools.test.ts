// Our commands beside those of yp-tools, on every runtime, against the same ypserv and ypbind.

import { join } from "node:path";
import { writeFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { enterLab, LAB_DOMAIN, makeCStringMap, stopDaemon } from "../../support/nis-lab.ts";
import { output, ROOT, run, RUNNER, RUNNERS } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";
import { wasmtimeCli } from "../../support/wasmtime.ts";

// What is missing has to be installed before the lab takes the network away.
const WASMTIME = wasmtimeCli({ dirs: ["/"], net: true });
enterLab(import.meta.url, RUNNER, ["--users", "3000"]);

const cli = join(ROOT, "cli.ts"), bundle = join(tempTree(), "cli.mjs");
const esbuild = join(ROOT, "node_modules/.bin/esbuild");
output([
  esbuild,
  cli,
  "--bundle",
  "--format=esm",
  "--platform=node",
  "--target=node20",
  `--outfile=${bundle}`,
]);
const RUNTIMES = {
  Deno: [...RUNNERS.deno, cli],
  Bun: [...RUNNERS.bun, cli],
  Node: ["node", bundle],
  wasmtime: WASMTIME,
};

const SAME = [
  "ypcat passwd",
  "ypcat -k -t hosts.byname",
  "ypcat -kh localhost -d lab.test odd.map",
  "ypcat -k sendmail.map",
  "ypcat shadow.byname",
  "ypcat empty.map",
  "ypcat -t passwd",
  "ypcat -d other passwd",
  "ypcat -x",
  "ypmatch -k user1 user2 nobody user3 passwd",
  "ypmatch latin1 utf8 long odd.map",
  "ypmatch -k root sendmail.map",
  "ypmatch team aliases",
  "ypmatch key no.map",
  "ypwhich",
  "ypwhich -V2 localhost",
  "ypwhich -d other",
  "ypwhich -m hosts",
  "ypwhich -t -m hosts",
  "ypwhich -m",
  "yppoll passwd.byname",
  "yppoll early",
  "yppoll passwd",
  "yppoll -d other netgroup",
];

function compare(ours, line, parts = ["status", "stdout", "stderr"], env = { TZ: "UTC" }) {
  const args = line.split(" ");
  const expected = run(args, { env }), actual = run([...ours, ...args], { env });
  for (const part of parts) assert.is(actual[part], expected[part], `${part} of ${line}`);
}

test.before(() => {
  makeCStringMap("sendmail.map", { root: "user0", abuse: "user1" });
  output(["makedbm", "-", `/var/yp/${LAB_DOMAIN}/early`], { input: "YP_LAST_MODIFIED 90000\n" });
});

for (const [runtime, ours] of Object.entries(RUNTIMES)) {
  test(`output, errors and status are the same on ${runtime}`, () => {
    for (const line of SAME) compare(ours, line);
  });
}

test("yppoll shows local time", () => {
  compare(RUNTIMES.Bun, "yppoll early", ["stdout"], { TZ: "Asia/Tokyo" });
});

test("where our message says more, output and status are still the same", () => {
  const usage = [
    "ypcat",
    "ypcat -x passwd",
    "ypmatch passwd",
    "ypwhich -t",
    "ypwhich -V9",
    "yppoll",
  ];
  const lines = [...usage, "ypmatch -d other k passwd", "yppoll -h localhost -d other netgroup"];
  for (const line of lines) compare(RUNTIMES.Bun, line, ["status", "stdout"]);
});

test("without ypbind, and then without a domain, they fail alike", async () => {
  await stopDaemon("ypbind");
  writeFileSync("/etc/yp.conf", "");
  for (const ours of Object.values(RUNTIMES)) {
    for (const line of ["ypwhich", "ypcat passwd"]) compare(ours, line, ["status", "stdout"]);
  }
  output(["domainname", "(none)"]);
  for (const ours of Object.values(RUNTIMES)) compare(ours, "ypcat passwd");
});

test.run();
