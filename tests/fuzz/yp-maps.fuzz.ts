// The source files of ypserve. What is read must be servable, and a refusal must name the file.

import * as assert from "uvu/assert";
import { linesOf } from "../../src/yp/config.ts";
import { deriveMaps, dropSystemAccounts } from "../../src/yp/derived-maps.ts";
import { YpBadDatabaseError } from "../../src/yp/errors.ts";
import { parseMapFile } from "../../src/yp/map-files.ts";
import { StoredMap } from "../../src/yp/map-store.ts";

const SAMPLES = {
  passwd: "# users\nada:x:1815:100:Ada:/home/ada:/bin/sh\r\n+::::::\nzoe:x:-2:1\n",
  group: "staff:x:100:ada, zoe\n",
  shadow: "ada:!:19000::::::\n",
  hosts: "192.0.2.1\tGate gw # router\n::1 gate\n",
  networks: "lan 192.0.2 office\n",
  services: "ssh 22/tcp login # note\n",
  ethers: "8:0:20:1:2:3 gate\n",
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

export function fuzz(bytes: Uint8Array) {
  const file = NAMES[(bytes[0] ?? 0) % NAMES.length], warnings = [];
  let parsed;
  try {
    parsed = parseMapFile(file, "PATH", linesOf(bytes.subarray(1), "PATH"), warnings);
  } catch (error) {
    if (!(error instanceof YpBadDatabaseError)) throw error;
    return assert.match(error.detail, /^PATH(:[1-9]\d*)?: /);
  }
  assert.ok(warnings.length <= 21);
  for (const warning of warnings) assert.match(warning, /^PATH(:[1-9]\d*)?: [^\n]+$/);
  const maps = Array.from(parsed, ([name, rows]) => ({ name, rows, order: 0, file }));
  const derived = deriveMaps(maps, "domain", warnings);
  dropSystemAccounts(maps, 1000);
  for (const source of [...maps, ...derived]) {
    const { keys, values } = new StoredMap(source, "master", false);
    assert.not([...keys, ...values].some((text) => /[\n\0]/.test(text)));
  }
}
