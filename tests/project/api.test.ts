import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { apiLines, SNAPSHOT } from "../../scripts/api-lines.mjs";
import { ENTRIES } from "../../scripts/entries.mjs";
import { DENO, output, ROOT } from "../support/spawn.ts";

const recorded = readFileSync(SNAPSHOT, "utf8").trimEnd().split("\n");
const current = apiLines();

test("types/ is what the source gives (else: npm run generate)", () => {
  const build = `import { buildTypes } from "./scripts/build-types.mjs";
    console.log(JSON.stringify(await buildTypes()));`;
  const fresh = JSON.parse(output(["node", "--input-type=module", "-e", build], { cwd: ROOT }));
  assert.equal(
    readdirSync(join(ROOT, "types"), { recursive: true }).filter((name) => name !== "shared")
      .sort(),
    Object.keys(fresh).sort(),
  );
  for (const name in fresh) {
    assert.fixture(readFileSync(join(ROOT, "types", name), "utf8"), fresh[name]);
  }
});

test("nothing that was released is gone or changed", () => {
  assert.equal(recorded.filter((line) => !current.includes(line)), []);
});

test("each addition is on record (else: npm run generate)", () => {
  assert.equal(current.filter((line) => !recorded.includes(line)), []);
});

test("the public API has no `any`", () => {
  assert.equal(current.filter((line) => /\bany\b/.test(line)), []);
});

test("each public function has an example", () => {
  const declared = readdirSync(join(ROOT, "types"), { recursive: true }).filter((name) =>
    name !== "shared"
  )
    .flatMap((name) => [
      ...readFileSync(join(ROOT, "types", name), "utf8").matchAll(
        /^(\/\*\*(?:(?!\*\/)[^])*\*\/\n)?declare function (\w+)/gm,
      ),
    ]);
  const shown = declared.filter(([, doc]) => doc?.includes("@example")).map(([, , name]) => name);
  assert.ok(shown.length > 50);
  assert.equal(declared.map(([, , name]) => name).filter((name) => !shown.includes(name)), []);
});

test("deno doc --lint and deno publish --dry-run pass", () => {
  output([DENO, "doc", "--lint", ...Object.values(ENTRIES)], { cwd: ROOT });
  output([DENO, "publish", "--dry-run", "--allow-dirty"], { cwd: ROOT });
});

test.run();
