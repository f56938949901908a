// The built code in the tarball: what each runtime loads, and that it behaves as the source does.

import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ENTRIES } from "../../../scripts/entries.mjs";
import { copyCheckout, packCopy, unpackInto } from "../../../scripts/pack-copy.mjs";
import { installWasmtime } from "../../../scripts/wasmtime.mjs";
import { BUN, DENO, output, ROOT, RUNNERS, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";
import {
  assertCommandWorks,
  userOutput,
  userProgram,
  userProject,
} from "../../support/user-program.ts";
import { APP, assertAppWorks } from "./ways.ts";

const ESBUILD = [join(ROOT, "node_modules/.bin/esbuild"), "--bundle", "--minify", "--format=esm"];
const LAUNCHER = "node_modules/underfoot/bin/underfoot.js";
const ON = {
  bun: [RUNNERS.bun, "bun-ffi"],
  deno: [RUNNERS.deno, "deno-ffi"],
  node: [["node", "--enable-source-maps"], "wasi"],
};

const FIND = "bin/underfoot command/_core command/_find command/_walker command/cli";
const FILES = {
  bun: { dir: "_core _walker dir", find: FIND },
  deno: { dir: "_core _walker dir", find: FIND },
  node: { dir: "_core _walker dir node/dir node/polyfill", find: `${FIND} node/polyfill` },
};

/** Calls each part that Bun loads late, and prints true for each. */
const LATE_PARTS = `
  import { glob, globQuote, listPaths, matcher, open, SysError } from "underfoot";
  const fallback = open({ backend: "wasi" });
  try { fallback.fileInfo("none"); } catch (error) { console.log(String(error instanceof SysError)); }
  console.log([
    open({ preopens: { "/in": "data" } }).listPaths("/in").length === 3,
    listPaths("data", { glob: "**/b", gitignore: true }).join() === "data/in/b",
    [...glob(globQuote("data") + "/*/b")].length === 1,
    matcher("data", { glob: "a" }).test("a"),
  ].join());`;
const LATE_OUTPUT = "true\ntrue,true,true,true\n";

const specifier = (entry: string) => entry === "mod" ? "underfoot" : `underfoot/${entry}`;
const IMPORT_ALL = Object.keys(ENTRIES)
  .map((entry, index) => `import * as m${index} from "${specifier(entry)}";`).join("\n") +
  `const modules = [${Object.keys(ENTRIES).map((_, index) => `m${index}`)}];`;

let cwd, count = 0;

test.before(() => {
  const packing = tempTree();
  copyCheckout(packing);
  cwd = userProject({ "package.json": '{ "type": "module" }' });
  unpackInto(packCopy(packing), cwd);
});

/** Saves a program beside the package. */
function save(source: string) {
  const path = join(cwd, `${count++}.js`);
  writeFileSync(path, source);
  return path;
}

/** The code and the source maps that `argv` opens in the package. */
function filesLoaded(argv: string[]) {
  const log = join(tempTree(), "log");
  output(["strace", "-fzy", "-e", "trace=open,openat,openat2", "-o", log, ...argv], { cwd });
  const OPENED = /(?<=modules\/underfoot\/)[^"<>]+\.([jt]s|map)(?=>)/g;
  // Deno reads some of the maps at the start. The others must wait for an error.
  const paths = [...new Set(readFileSync(log, "utf8").match(OPENED))]
    .filter((path) => argv[0] !== DENO || !path.endsWith(".map"));
  const folder = argv[0] === BUN ? "dist/bun/" : "dist/";
  return paths.map((path) => path.replace(folder, "").replace(/\.js$/, "")).sort().join(" ");
}

for (const [runtime, [runner, backend]] of Object.entries(ON)) {
  const printed = (source: string) => output([...runner, save(source)], { cwd });
  const isNode = runtime === "node", plain = isNode ? ["node"] : runner;

  test(`${runtime}: a walk loads a few built files`, () => {
    const walking = (from: string) => save(`import { walk } from "${from}"; [...walk("data")];`);
    const loaded = (entry: string) => filesLoaded([...plain, walking(specifier(entry))]);
    assert.is(loaded("dir"), FILES[runtime].dir);
    const all = loaded("mod");
    assert.not.match(all, /\.(ts|map)\b/);
    assert.ok(all.split(" ").length <= 15, all);
  });

  test(`${runtime}: the command loads only its subcommand`, () => {
    assert.is(filesLoaded([...plain, LAUNCHER, "find", "data"]), FILES[runtime].find);
    // npm's own variables would tell the launcher who called it.
    assertCommandWorks([...plain, LAUNCHER], backend, { cwd, env: { npm_config_user_agent: "" } });
  });

  test(`${runtime}: the entry points share their classes and their default backend`, () => {
    const source = `${IMPORT_ALL}
      import { capabilities, listPaths, SysError } from "underfoot";
      import { readFile } from "underfoot/files";
      import { walk } from "underfoot/dir";
      const classes = modules.flatMap(Object.entries).filter(([name]) => /^[A-Z]/.test(name));
      const byName = Object.fromEntries(classes);
      const copies = classes.filter(([name, value]) => byName[name] !== value).map(([name]) => name);
      const thrown = [() => readFile("none"), () => [...walk("none")]].map((call) => {
        try { call(); } catch (error) { return error instanceof SysError; }
      });
      // A second copy of the default backend would be chosen now, and refuse this name.
      process.env.UNDERFOOT_BACKEND = "none";
      const { isDirectory } = (await import("underfoot/std-fs")).walkSync("data").next().value;
      console.log(JSON.stringify([copies, thrown, isDirectory, capabilities().backend]));`;
    assert.equal(JSON.parse(printed(source)), [[], [true, true], true, backend]);
  });

  test(`${runtime}: patterns and the fallback work`, () => {
    assert.is(printed(LATE_PARTS), LATE_OUTPUT);
  });

  test(`${runtime}: exports and objects have the names that they have in the source`, () => {
    const source = `${IMPORT_ALL}
      const [entry] = m0.walk("data"), objects = [entry, m0.fileInfo("data"), m0.walk("data")];
      const names = modules.flatMap(Object.entries).map(([key, value]) => key + " " + value.name);
      console.log([...names.sort(), ...objects.map((one) => one.constructor.name)].join("\\n"));`;
    const expected = output([...RUNNERS.deno, script(source)], { cwd });
    assert.is(printed(source), isNode ? expected.replace("StatxInfo", "NodeInfo") : expected);
  });

  test(`${runtime}: a stack trace names the line in the source`, () => {
    const stack = printed(`import { readDir } from "underfoot/dir";
      try { [...readDir("none")]; } catch (error) { console.log(error.stack); }`);
    const [, path, line] = /(\/[^\s(:]+\/underfoot\/[^\s:]+):(\d+):/.exec(stack);
    assert.match(path, /\.ts$/);
    assert.match(stack, /openListing \(.*\/src\/dir\/read-dir\.ts:/);
    assert.match(readFileSync(path, "utf8").split("\n")[line - 1], "new SysError(");
  });

  test(`${runtime}: the app runs, Workers and lazy parts included`, () => {
    const source = readFileSync(APP, "utf8").replace(/^import .*\/runtime\/.*/gm, "")
      .replace(/"\.\.\/.*?(\w+)\.ts"/g, (_, entry) => `"${specifier(entry)}"`)
      .replace("withWalker(defaultBackend())", `{ scanners: ${!isNode} && { whyNoThreads() {} } }`);
    const input = `${source} main();`;
    const lowered = output([ESBUILD[0], "--loader=ts", "--target=node20"], { input });
    assertAppWorks([...runner, save(lowered)], backend);
  });
}

test("Node without getBuiltinModule runs the library and the command", () => {
  const node = ["node", "--import", save("delete process.getBuiltinModule;")];
  assert.is(output([...node, save(userProgram(specifier))], { cwd }), userOutput("wasi"));
  assertCommandWorks([...node, LAUNCHER], "wasi", { cwd, env: { npm_config_user_agent: "" } });
});

test("bundlers leave out about as much as they do of the source", () => {
  for (const bundler of [ESBUILD, [BUN, "build", "--minify", "--target=bun"]]) {
    for (const name of ["walk", "readFile"]) {
      const [built, source] = [save, script].map((write) =>
        output([...bundler, write(`export { ${name} } from "underfoot";`)], { cwd }).length
      );
      assert.ok(built < source + 3000, `${bundler[0]}, ${name}: ${built} against ${source}`);
    }
  }
});

test("bun build --compile makes a program that needs no package", () => {
  const elsewhere = userProject(), app = join(elsewhere, "app");
  const main = save(
    `import "${save(userProgram(specifier))}"; await import("${save(LATE_PARTS)}");`,
  );
  output([BUN, "build", "--compile", `--outfile=${app}`, main], { cwd });
  assert.is(output([app], { cwd: elsewhere }), userOutput("bun-ffi") + LATE_OUTPUT);
});

test("the sandbox's builder finds the source from the built command", () => {
  for (const tool of ["esbuild", "componentize-qjs"]) {
    symlinkSync(join(ROOT, "node_modules", tool), join(cwd, "node_modules", tool));
  }
  const program = save(`import { listPaths } from "underfoot/dir";
    console.log(listPaths("data").length);`);
  const PATH = `${dirname(installWasmtime())}:${process.env.PATH}`;
  const env = { XDG_CACHE_HOME: tempTree(), PATH };
  assert.is(output([BUN, LAUNCHER, "sandbox", "--dir", "data", program], { cwd, env }), "3\n");
});

test.run();
