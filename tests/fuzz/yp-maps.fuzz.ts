// The source files of ypserve. What is read must be servable, and a refusal must name the file.

import * as assert from "uvu/assert";
import { clock } from "../../runtime/clock.ts";
import { TimeSlicer } from "../../src/sys/time-slicer.ts";
import { netids, reverseNetgroups, withoutSystemAccounts } from "../../src/yp/derived-maps.ts";
import { YpBadDatabaseError } from "../../src/yp/errors.ts";
import { linesOf } from "../../src/yp/lines.ts";
import { parseSource } from "../../src/yp/parse-source.ts";

const SAMPLES = {
  passwd: "# users\nada:x:1815:100:Ada:/home/ada:/bin/sh\r\n+::::::\nzoe:x:-2:1\n",
  group: "staff:x:100:ada, zoe\n",
  shadow: "ada:!:19000::::::\n",
  hosts: "192.0.2.1\tGate gw # router\n::1 gate\n",
  networks: "lan 192.0.2 office\n",
  services: "ssh 22/tcp login # note\n",
  ethers: "8:0:20:1:2:3 gate\n00-11-22-33-44-55 pc\r\r\n\x1a",
  locale: "nb_NO example\n",
  netgroup: "a (h,u,d) b \\\n\t(,,) # (x,,)\nb a,c\n  (lost,,)\n",
  netid: "unix.7@other 7:7\n",
  aliases: "team: ada,\n# note\n\tzoe,\nroot\n+\n",
  printcap: "lp|Main one:\\\n\t:sd=/x:\n.c\n :sh\n",
  ypservers: "gate\n",
  "auto.home": "* -rw \\ \n srv:/&# all\n",
  "amd.home": "/defaults a;\\\n  b\n",
  other: "YP_LAST_MODIFIED\t42\nmy key\tvalue\\\n# on\nk\u00a0v\n",
};
const NAMES = Object.keys(SAMPLES);

export const seeds = NAMES.map((name, index) => String.fromCharCode(index) + SAMPLES[name]);

export async function fuzz(bytes: Uint8Array) {
  const file = NAMES[(bytes[0] ?? 0) % NAMES.length], slicer = new TimeSlicer(clock);
  let lines;
  try {
    lines = [...linesOf(bytes.subarray(1), "PATH")];
  } catch (error) {
    assert.instance(error, YpBadDatabaseError);
    return assert.match(error.detail, /^PATH:1: /);
  }
  const { maps, warnings, errors } = await parseSource(file, "PATH", lines, slicer, 20);
  assert.ok(warnings.length <= 21 && errors.length <= 20);
  for (const message of [...warnings, ...errors.map(({ detail }) => detail)]) {
    assert.match(message, /^PATH(:[1-9]\d*)?: [^\n]+$/);
  }
  if (errors.length > 0) return;
  const tables = [...maps.values()], tablesOf = (name) => name === file ? [...maps.values()] : [];
  if (file === "netgroup") tables.push(await reverseNetgroups(tables[0], "host", slicer));
  tables.push(await withoutSystemAccounts(file, tables[0], tablesOf, 1000, slicer));
  tables.push(await netids(tablesOf, "domain", slicer));
  for (const { keys, values } of tables) {
    assert.not([...keys, ...values].some((text) => /[\n\0]/.test(text)));
  }
}
