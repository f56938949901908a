// cp and rm where there is no FFI. tests/host/files compares them with GNU's.

import { chmodSync, readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../../support/on-node.ts";
import { DENO, ROOT, run } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";
import { wasmtimeCli } from "../../support/wasmtime.ts";

const cli = join(ROOT, "cli.ts");
const HOSTS = {
  node: () => ["node", bundle(cli)],
  deno: () => [DENO, "run", "--allow-read", "--allow-write", cli],
  wasmtime: () => wasmtimeCli({ dirs: ["."] }),
};

for (const [host, commandOf] of Object.entries(HOSTS)) {
  test(`on ${host}`, () => {
    const cwd = tempTree({ "src/a": "new", "src/l": link("a"), "src/sub/b.log": "", "own": "old" });
    const command = commandOf(), at = (path: string) => join(cwd, path);
    const underfoot = (line: string, input = "") => {
      const { status, stderr } = run([...command, ...line.split(" ")], { cwd, input });
      assert.is(status, 0, stderr);
      return stderr;
    };
    chmodSync(at("own"), 0o600);
    const said = underfoot("cp src/a own");
    assert.is(readFileSync(at("own"), "utf8"), "new");
    if (host === "wasmtime") assert.match(said, "each copy gets its default mode");
    else assert.equal([said, statSync(at("own")).mode & 0o777], ["", 0o600]);
    assert.match(
      underfoot("cp -a --exclude *.log src to"),
      "could not keep the extended attributes",
    );
    assert.equal([readlinkSync(at("to/l")), readdirSync(at("to/sub"))], ["a", []]);
    underfoot("cp -ri src/. to", "n\nn\n");
    underfoot("rm -r --exclude *.log to");
    underfoot("rm -rI src own", "y\n");
    assert.equal(readdirSync(cwd, { recursive: true }).sort(), ["to", "to/sub", "to/sub/b.log"]);
  });
}

test.run();
