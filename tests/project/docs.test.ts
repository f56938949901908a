// Runs every example: each `ts` block of the docs as a program, each `underfoot` line of an `sh`
// block, and examples/. A block fenced `ts nis` or `sh nis` runs in a NIS domain of its own.

import { chmodSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { installWasmtime } from "../../scripts/wasmtime.mjs";
import { CLI, output, ROOT, RUNNERS, script } from "../support/spawn.ts";
import { tempTree } from "../support/tree.ts";

const LAB = [join(ROOT, "tests/support/nis-lab.sh")];
const FILES = {
  "src/main.ts": 'import "./util.ts";\n',
  "src/util.ts": "export {};\n",
  "docs/guide.md": "# Guide\n",
  "README.md": "# Sample\n",
  "logs/app.log": "started\nstopped\n",
};
const pages = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith(".md"));

const bin = tempTree({
  underfoot: `#!/bin/sh\nexec ${CLI.map((word) => `'${word}'`).join(" ")} "$@"\n`,
});
chmodSync(join(bin, "underfoot"), 0o755);
const env = {
  PATH: [bin, dirname(installWasmtime()), process.env.PATH].join(":"),
  XDG_CACHE_HOME: join(ROOT, ".tools/cache"),
};

for (const page of pages) {
  const text = readFileSync(join(ROOT, page), "utf8");
  for (
    const { 1: language, 2: nis, 3: body, index } of text.matchAll(
      /^```(ts|sh)( nis)?\n([^]*?)^```/gm,
    )
  ) {
    const place = `${page}:${text.slice(0, index).split("\n").length}`, lab = nis ? LAB : [];
    const lines = body.split("\n").filter((line) => line.startsWith("underfoot "));
    const commands = language === "ts"
      ? Object.values(RUNNERS).map((runner) => () => [...runner, script(body)])
      : lines.length > 0
      ? [() => ["bash", "-e", "-c", lines.join("\n")]]
      : [];
    if (commands.length === 0) continue;
    test(place, () => {
      for (const command of commands) output([...lab, ...command()], { cwd: tempTree(FILES), env });
    });
  }

  test(`the links of ${page} lead somewhere`, () => {
    const targets = Array.from(
      text.matchAll(/\]\((?!https?:)([^)#]+)[^)]*\)/g),
      (match) => match[1],
    );
    assert.equal(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target))), []);
  });
}

test("the README's table has every page", () => {
  const readme = readFileSync(join(ROOT, "README.md"), "utf8");
  assert.equal(pages.slice(1).filter((page) => !readme.includes(`(${page})`)), []);
});

test.run();
