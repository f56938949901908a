// The fuzz targets stand on mocks, which a change to the product can leave behind.

import { readdirSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { BUN, output, ROOT } from "../support/spawn.ts";

for (const file of readdirSync(`${ROOT}/tests/fuzz`).filter((name) => name.endsWith(".fuzz.ts"))) {
  test(`${file} takes its own seeds`, () => {
    const source = `import { fuzz, seeds } from "./tests/fuzz/${file}";
      for (const seed of seeds) await fuzz(Buffer.from(seed));
      console.log(seeds.length);`;
    assert.ok(parseInt(output([BUN, "-e", source], { cwd: ROOT })) > 0);
  });
}

test.run();
