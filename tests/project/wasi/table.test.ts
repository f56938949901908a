// The table of capabilities in docs/backends.md against what each backend says of itself.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { WASI } from "@bjorn3/browser_wasi_shim";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { open } from "../../../mod.ts";
import { output, ROOT, RUNNERS } from "../../support/spawn.ts";
import { wasmtimeCli } from "../../support/wasmtime.ts";

const doctor = (argv, env = {}) => JSON.parse(output([...argv, "doctor", "--json"], { env }));

test("each cell of the table is true, and no capability is missing from it", () => {
  const columns = [
    open({ backend: "ffi" }).capabilities(),
    doctor([...RUNNERS.bun, join(ROOT, "cli.ts")], { UNDERFOOT_BACKEND: "wasi" }),
    open({ backend: "wasi" }).capabilities(),
    open({ wasiHost: new WASI([], [], [], { debug: false }) }).capabilities(),
    doctor(wasmtimeCli()),
  ];
  const flags = Object.keys(columns[0]).filter((name) => typeof columns[0][name] === "boolean");
  const expected = flags.map((flag) => [flag, ...columns.map((has) => has[flag] ? "yes" : "no")]);
  const rows = readFileSync(join(ROOT, "docs/backends.md"), "utf8")
    .match(/^\| `\w+` +(\| (yes|no) +)+\|$/gm).map((row) => row.match(/\w+/g));
  assert.equal(rows.sort(), expected.sort());
});

test.run();
