import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { walk } from "../../../facade/dir.ts";
import { cmd } from "../../../facade/process.ts";
import { ROOT, run, RUNNER } from "../../support/spawn.ts";
import { below, setTimes, tempTree } from "../../support/tree.ts";

test("compress-old-files compresses only old files, reports a failure and leaves no lock", () => {
  const old = ["-n", "a b", "in/1", "in/2", "in/3", "\udce9"], others = ["taken", "taken.gz"];
  const files = [...old, ...others, "new"].map((name) => [`spool/${name}`, name]);
  const top = tempTree(Object.fromEntries(files));
  for (const name of [...old, ...others]) setTimes(`${top}/spool/${name}`, 10n ** 18n);
  const example = join(ROOT, "examples/compress-old-files.ts");
  const { status, stdout, stderr } = run([...RUNNER, example, `${top}/spool`, "30"]);
  assert.equal([status, stdout], [1, "Compressed 6 files\n"]);
  assert.match(stderr, "taken.gz already exists");
  assert.equal(
    below(top, walk(top, { types: ["file"] })).sort(),
    [...old.map((name) => `${name}.gz`), ...others, "new"].map((name) => `spool/${name}`).sort(),
  );
  assert.is(cmd("gzip", "-dc", `${top}/spool/\udce9.gz`).textSync(), "\udce9");
});

test.run();
