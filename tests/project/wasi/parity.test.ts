// The fallback against the kernel, on each runtime.

import { chmodSync, chownSync } from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { files } from "../../support/env.ts";
import { trace } from "../../support/file-trace.ts";
import { bundle } from "../../support/on-node.ts";
import { BUN, DENO, output, script, unprivileged } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const SEEDS = [1, 2, 3, 4, 5, 6];
// Short of --allow-all, Deno treats paths differently.
const RUNNERS = {
  "deno -A": [DENO, "run", "-A"],
  "deno -RW": [DENO, "run", "-RW"],
  bun: [BUN],
  node: ["node"],
};

const program = (source) =>
  bundle(script(`
    import { open } from "underfoot";
    import { selectBackend } from "underfoot/runtime/select";
    import { CWD } from "underfoot/src/sys/files";
    import { trace } from "underfoot/tests/support/file-trace";
    const [top, ...args] = process.argv.slice(2);
    ${source}
  `));

const tracing = program(`
  const traces = [{ backend: "wasi" }, { preopens: { [top]: top } }].map((options, index) => {
    const { files } = selectBackend(options);
    return ${JSON.stringify(SEEDS)}.map((seed) => {
      files.mkdir(CWD, top + "/" + index + seed, 0o755);
      return trace(files, top + "/" + index + seed, seed);
    });
  });
  console.log(JSON.stringify(traces));
`);
const expected = SEEDS.flatMap((seed) => trace(files, tempTree(), seed));

for (const [name, runner] of Object.entries(RUNNERS)) {
  test(`${name}: random operations end as they do with FFI, with preopens too`, () => {
    for (const traces of JSON.parse(output([...runner, tracing, tempTree()]))) {
      const lines = traces.flat();
      expected.forEach((line, index) => assert.is(lines[index], line));
    }
  });
}

test("a walk deeper than the descriptors allow is whole", () => {
  const root = tempTree({ [`${"d/".repeat(100)}leaf`]: "" });
  const walking = program(
    `console.log([...open({ backend: "wasi" }).walk(top, { maxOpen: 500 })].length + "");`,
  );
  for (const runner of [[BUN], ["node"]]) {
    assert.is(output(["prlimit", "--nofile=64", ...runner, walking, root]), "101\n");
  }
});

test("an unprivileged user is refused what the kernel refuses", () => {
  const root = tempTree({ "shut/x": "", "blind/x": "", "open/x": "", mine: "", run: "", no: "" });
  const modes = { shut: 0, blind: 0o444, mine: 0o600, run: 0o555, no: 0 };
  for (const [name, mode] of Object.entries(modes)) chmodSync(`${root}/${name}`, mode);
  const isRoot = process.getuid() === 0, { as, runner: [deno] } = unprivileged();
  if (isRoot) chownSync(`${root}/mine`, 65534, 65534);
  const asking = program(`
    if (args[1]) process.seteuid(65534);
    const options = { backend: args[0] }, { files } = selectBackend(options), api = open(options);
    const lines = [], note = (what, action) => {
      try {
        lines.push(what + " " + action());
      } catch (error) {
        lines.push(what + " " + error.code);
      }
    };
    const onError = ({ code, path }) => lines.push(code + " " + path);
    for (const { path } of api.walk(top, { sort: true, stat: true, onError })) lines.push(path);
    note("readDir", () => api.readDir(top + "/shut").close());
    for (const name of ["shut", "blind", "blind/x", "open", "mine", "run", "no", "none"]) {
      for (const use of ["read", "write", "execute"]) {
        note(name + " " + use, () => files.access(CWD, top + "/" + name, use));
      }
    }
    console.log(lines.join("\\n"));
  `);
  const byKernel = output([...as, deno, "run", "-A", asking, root, "ffi"]);
  assert.match(byKernel, `EACCES ${root}/shut\n`);
  assert.is(output([...as, deno, "run", "-RWS", asking, root, "wasi"]), byKernel);
  // As root, only the effective id is dropped, which access(2) would not go by.
  assert.is(output(["node", asking, root, "wasi", isRoot ? "drop" : ""]), byKernel);
});

test.run();
