// The glob command, and the parts of the kit that meet the host: its users, PATH and streams.

import { Buffer } from "node:buffer";
import { createReadStream, mkdirSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { exists, expandPath, findProgram, tempFile, tempIterate } from "../../../mod.ts";
import { readLines } from "../../../text.ts";
import { collect, thrown } from "../../support/failure.ts";
import { CLI, output, run } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const cwd = tempTree({ ".a.c": "", "B.C": "", "a.c": "x\r\ny", "d/b\udce9\n.c": "", "e/c.c": "" });
const globbed = (line: string) => run([...CLI, "glob", ...line.split(" ")], { cwd });

test("underfoot glob prints exact paths", () => {
  assert.is(globbed("--sort -0 **/*.c !e").stdout, "a.c\0d/b\udce9\n.c\0");
  assert.is(globbed("--sort --dot -i *.c --exclude a*").stdout, ".a.c\nB.C\n");
  const entry = { path: "e/c.c", name: "c.c", depth: 1, type: "file" };
  assert.equal(JSON.parse(globbed("--json --root e *").stdout), entry);
});

test("its status tells no match, an error and a wrong command line", () => {
  const outcome = (line) => [globbed(line)].flatMap(({ status, stderr }) => [status, stderr]);
  assert.equal(outcome("*.none"), [1, ""]);
  assert.equal(outcome("--root none *"), [
    1,
    "underfoot glob: 'none': No such file or directory\n",
  ]);
  assert.is(globbed("--dot").status, 2);
});

test("~user and the search path agree with the shell", () => {
  const shell = (command: string) => output(["bash", "-c", command]).trimEnd();
  assert.is(expandPath("~daemon/a"), shell("echo ~daemon/a"));
  assert.is(expandPath("~", { env: {} }), shell("unset HOME; echo ~"));
  assert.match(thrown(() => expandPath("~no-such-user/a")).message, "has no no-such-user");
  assert.is(findProgram("git"), shell("type -P git"));
});

test("a temp file in a relative directory is removed after a change of directory", () => {
  const home = process.cwd();
  process.chdir(tempTree());
  const file = tempFile({ dir: "." });
  process.chdir(home);
  assert.ok(exists(file.path));
  file.remove();
  assert.not(exists(file.path));
});

test("tempIterate knows a collision in the runtime's own calls", async () => {
  let calls = 0;
  const makeDirectory = globalThis.Deno?.mkdirSync ?? mkdirSync;
  using _directory = tempIterate((path) => makeDirectory(calls++ < 1 ? cwd : path), { dir: cwd });
  const create = (path) => writeFile(calls++ < 3 ? `${cwd}/a.c` : path, "", { flag: "wx" });
  using _file = await tempIterate(create, { dir: cwd });
  assert.is(calls, 4);
});

test("web and Node streams are read, and cancelled on break", async () => {
  assert.equal(await collect(readLines(createReadStream(`${cwd}/a.c`))), ["x", "y"]);
  let cancelled = false;
  const endless = new ReadableStream({
    pull: (controller) => controller.enqueue(Buffer.from("line\n")),
    cancel: () => void (cancelled = true),
  });
  for await (const line of readLines(endless)) if (line === "line") break;
  assert.ok(cancelled);
});

test.run();
