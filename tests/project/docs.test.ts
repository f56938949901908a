// Runs the examples in the docs and in JSDoc: each `ts` block as a program on Deno and on Bun, and
// each `underfoot` line of an `sh` block. A block fenced `ts nis` or `sh nis` runs in a NIS domain of
// its own. Comments of the form `// => text` or `# => text` state the output, one line each.
// Set EXAMPLES to a regular expression to run only the files whose path it matches.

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
const manual = readdirSync(join(ROOT, "docs")).filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);
const pages = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", ...manual];

const bin = tempTree({
  underfoot: `#!/bin/sh\nexec ${CLI.map((word) => `'${word}'`).join(" ")} "$@"\n`,
});
chmodSync(join(bin, "underfoot"), 0o755);
const env = {
  PATH: [bin, dirname(installWasmtime()), process.env.PATH].join(":"),
  XDG_CACHE_HOME: join(ROOT, ".tools/cache"),
};

const sources = output(["git", "ls-files", "-co", "--exclude-standard", "*.ts"], { cwd: ROOT })
  .split("\n").filter((path) =>
    /^((src|facade|wasm)\/|[^/]+$)/.test(path) && existsSync(join(ROOT, path))
  );
const only = new RegExp(process.env.EXAMPLES ?? "");

for (const file of [...pages, ...sources].filter((path) => only.test(path))) {
  let text = readFileSync(join(ROOT, file), "utf8");
  if (file.endsWith(".ts")) text = text.replace(/^ +\*( |$)/gm, "").replaceAll("*\\/", "*/");
  const blocks = text.matchAll(/^```(ts|sh)( nis)?\n([^]*?)^```/gm);
  for (const { 1: language, 2: nis, 3: body, index } of blocks) {
    const place = `${file}:${text.slice(0, index).split("\n").length}`, lab = nis ? LAB : [];
    const stated = Array.from(
      body.matchAll(/(?:\/\/|#) =>(?: (.*))?$/gm),
      (match) => match[1] ?? "",
    );
    const lines = body.split("\n").filter((line) => line.startsWith("underfoot "));
    const commands = language === "ts"
      ? Object.values(RUNNERS).map((runner) => () => [...runner, script(body)])
      : lines.length > 0
      ? [() => ["bash", "-e", "-c", lines.join("\n")]]
      : [];
    if (commands.length === 0) continue;
    test(place, () => {
      for (const command of commands) {
        const printed = output([...lab, ...command()], { cwd: tempTree(FILES), env });
        if (stated.length > 0) assert.equal(printed.replace(/\n$/, "").split("\n"), stated);
      }
    });
  }
}

const anchorsOf = (path: string) =>
  Array.from(
    readFileSync(path, "utf8").matchAll(/^#+ (.*)/gm),
    ([, heading]) => heading.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"),
  );

for (const page of pages.filter((path) => only.test(path))) {
  const text = readFileSync(join(ROOT, page), "utf8");
  test(`the links of ${page} lead somewhere`, () => {
    const broken = [...text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(
      ([, target, anchor]) => {
        const path = join(ROOT, target ? join(dirname(page), target) : page);
        return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
      },
    );
    assert.equal(broken.map(([link]) => link), []);
  });
}

if (only.test("README.md")) {
  test("the README's table has every page", () => {
    const readme = readFileSync(join(ROOT, "README.md"), "utf8");
    assert.equal(manual.filter((page) => !readme.includes(`(${page})`)), []);
  });
}

test.run();
