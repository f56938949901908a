import { join } from "node:path";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { walk } from "../../mod.ts";
import { output, ROOT, RUNNER } from "../support/spawn.ts";
import { below, setTimes, tempTree } from "../support/tree.ts";

const example = (name: string) => [...RUNNER, join(ROOT, "examples", `${name}.ts`)];

test("clean-old-files deletes only old files, and leaves no lock", () => {
  const top = tempTree({ "spool/new": "", "spool/in/old": "", "spool/old": "" });
  for (const name of ["in/old", "old"]) setTimes(`${top}/spool/${name}`, 10n ** 18n);
  assert.is(output([...example("clean-old-files"), `${top}/spool`, "30"]), "Deleted 2 files\n");
  assert.equal(below(top, walk(top, { sort: true })), ["spool", "spool/in", "spool/new"]);
});

test("feed-workers counts each file once", () => {
  const names = Array.from({ length: 700 }, (_, i) => [`file-${i}`, "a\nb\n"]);
  const top = tempTree({ ...Object.fromEntries(names), "below/not-counted": "c\n" });
  assert.is(output([...example("feed-workers"), top]), "1400 lines\n");
});

test("usage-by-user names NIS users", () => {
  const top = tempTree({ big: "x".repeat(65536), small: "x".repeat(8192) });
  // Only root can give a file away; anyone else is root inside the lab.
  const isRoot = process.getuid() === 0;
  if (isRoot) output(["chown", "10003", `${top}/big`]);
  const lab = join(ROOT, "tests/support/nis-lab.sh");
  const printed = output([lab, ...example("usage-by-user"), top]);
  assert.is(printed, isRoot ? "64\tuser3\n8\troot\n" : "72\troot\n");
});

test.run();
