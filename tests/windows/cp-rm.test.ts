import { chmodSync, readdirSync, readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { underfoot } from "./command-support.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";

test("cp and rm take backslashes, in paths and in patterns", () => {
  const cwd = tempTree({ "[d]/src/a": "new", "[d]/src/gen/b": "", "[d]/to/src/a": "old" }) + "/[d]";
  const ran = (line: string) => underfoot(line.split(" "), cwd);
  const copied = ran("cp -rv --exclude src\\gen .\\src\\ to\\");
  assert.equal(copied, { status: 0, stderr: "", lines: ["'./src/a' -> 'to/src/a'"] });
  assert.is(readFileSync(`${cwd}/to/src/a`, "utf8"), "new");
  assert.match(ran("cp src\\a SRC\\A").stderr, "onto itself");
  chmodSync(`${cwd}/to/src/a`, 0o444);
  assert.match(ran("cp src\\a to\\src").stderr, "write-protected");
  assert.equal(ran("cp -f src\\a to\\src"), { status: 0, stderr: "", lines: [] });
  assert.match(ran("rm -r src\\gen\\..").stderr, "Refusing");
  assert.is(ran("rm -r --exclude src\\gen\\b src to\\").status, 0);
  assert.equal([readdirSync(cwd), readdirSync(`${cwd}/src`)], [["src"], ["gen"]]);
});

test.run();
