// Deno, with nothing installed, on a checkout that is served over HTTP on loopback.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, rmSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ENTRIES } from "../../scripts/entries.mjs";
import {
  assertBuildsItself,
  assertSandboxInstalls,
  withEmptyCache,
} from "../support/sandbox-route.ts";
import { DENO, output, ROOT, run, RUNNERS, script } from "../support/spawn.ts";
import { tempTree, writeFile } from "../support/tree.ts";
import {
  assertCommandWorks,
  userOutput,
  userProgram,
  userProject,
} from "../support/user-program.ts";

/** What the server adds to each file, named with - for /, as a later version would. */
const added = tempTree();
let server, base, options;

test.before(async () => {
  const serve = script(`
    const onListen = ({ port }) => console.log(String(port));
    Deno.serve({ hostname: "127.0.0.1", port: 0, onListen }, async (request) => {
      const path = new URL(request.url).pathname;
      const source = await Deno.readTextFile(${JSON.stringify(ROOT)} + path) +
        await Deno.readTextFile("${added}/" + path.slice(1).replaceAll("/", "-")).catch(() => "");
      return new Response(source, { headers: { "content-type": "application/typescript" } });
    });
  `);
  server = spawn(DENO, [...RUNNERS.deno.slice(1), serve], { stdio: ["ignore", "pipe", "inherit"] });
  base = `http://127.0.0.1:${parseInt((await once(server.stdout, "data"))[0])}`;
  const cwd = userProject({
    "main.ts": userProgram((entry) => `${base}/${ENTRIES[entry]}`),
    "walk.ts": `import { walk } from "${base}/mod.ts";
      await Array.fromAsync(walk("data", { threads: "auto", threadsAfter: 0 }));`,
  });
  options = { cwd, env: { DENO_DIR: tempTree() } };
});

test.after(() => server.kill());

const PERMISSIONS = { "deno-ffi": ["--allow-read", "--allow-ffi"], wasi: ["--allow-read"] };

for (const [backend, flags] of Object.entries(PERMISSIONS)) {
  test(`the library, with ${flags.join(" ")}`, () => {
    const argv = [
      DENO,
      "run",
      "-q",
      "--no-prompt",
      "--allow-import=127.0.0.1",
      ...flags,
      "main.ts",
    ];
    const { stdout, stderr } = run(argv, options);
    assert.equal([stdout, stderr], [userOutput(backend), ""]);
  });

  test(`the command, with ${flags.join(" ")}`, () => {
    assertCommandWorks([DENO, "run", "--no-prompt", ...flags, `${base}/cli.ts`], backend, options);
  });
}

test("the README's example runs with the README's URL and flags", () => {
  const readme = readFileSync(`${ROOT}/README.md`, "utf8");
  const url = /`https:\/\/HOST\/underfoot(.*?)`/.exec(readme)[1];
  const flags = /`(--allow-.*?)`/.exec(readme)[1].replace("HOST", "127.0.0.1").split(" ");
  const example = /^```ts\n([^]*?)^```/m.exec(readme)[1].replace('"underfoot"', `"${base}${url}"`);
  const cwd = tempTree({ "main.ts": example, "src/main.ts": "" });
  const argv = [DENO, "run", "-q", "--no-prompt", ...flags, "main.ts"];
  assert.is(output(argv, { ...options, cwd }), '[ "backup/main.ts" ]\n');
});

test("the README has each entry point's URL, and flags with which it works", () => {
  const uses = {
    dir: 'u.listPaths("data")',
    files: 'u.copy("data", "copy")',
    lock: 'await u.withDotLock("data", () => {})',
    yp: `await using server = await u.serveYp({ domain: "d", maps: { m: { k: "v" } } });
      await using yp = new u.YpClient({ domain: "d", servers: [server.address] });
      await yp.match("m", "k")`,
    watch: 'await (await u.watch("data")).close()',
    process: 'await u.cmd("true").run()',
    text: '[...u.readLines("data/a")]',
    "std-fs": 'await u.copy("data", "copy")',
    rpc: `const program = u.defineProgram({ number: 0x20000001, version: 1, procedures: {} });
      await using server = await u.serve(program, {})`,
    // Another test builds a script.
    sandbox: "u.sandbox.name",
  };
  const readme = readFileSync(`${ROOT}/README.md`, "utf8");
  const rows = [...readme.matchAll(/^\| `underfoot\/(.+?)` +\| `(.+?)` +\| `(.+?)`/gm)];
  assert.equal(
    { mod: "mod.ts", ...Object.fromEntries(rows.map((row) => row.slice(1, 3))) },
    ENTRIES,
  );
  for (const [, name, file, flags] of rows) {
    const cwd = tempTree({
      "main.ts": `import * as u from "${base}/${file}"; ${uses[name]};`,
      "data/a": "",
    });
    const allowed = ["--allow-import=127.0.0.1", ...flags.split(" ")];
    output([DENO, "run", "-q", "--no-prompt", ...flags === "-A" ? [flags] : allowed, "main.ts"], {
      ...options,
      cwd,
    });
  }
});

test("workers load from the URL too", () => {
  const trace = ["strace", "-fy", "-e", "execve,getdents64", "-o", "/dev/stdout"];
  const argv = [DENO, "run", "--allow-import=127.0.0.1", ...PERMISSIONS["deno-ffi"], "walk.ts"];
  const lines = output([...trace, ...argv], options).split("\n");
  const readers = lines.filter((line) => line.includes("/data")).map((line) => parseInt(line));
  assert.ok(readers.length > 0 && !readers.includes(parseInt(lines[0])));
});

test("the sandbox, after one line, with the version that Deno has cached", async () => {
  const fresh = withEmptyCache(options), deno = [DENO, "run", "-qA"];
  const command = [...deno, `${base}/cli.ts`];
  const printed = assertSandboxInstalls(command, `${base}/mod.ts`, "deno", fresh);
  assert.match(printed, `(${base}/wasm/component/`);
  assertBuildsItself(command, fresh);

  const start = (...flags) =>
    run([...deno, ...flags, `${base}/cli.ts`, "sandbox", "boxed.ts", "--dir", "data"], fresh);
  writeFile(`${added}/wasm-component-start.ts`, "} {");
  assert.is(start().stdout, printed);
  assert.match(start("--reload").stderr, /wasm\/component\/start\.ts:\d+:1: Unexpected "}"/);

  // Now Deno has one file of an old version and one of a new, as after reloading only the library.
  rmSync(`${added}/wasm-component-start.ts`);
  writeFile(`${added}/src-version.ts`, "// new");
  output([...deno, `--reload=${base}/src/version.ts`, `${base}/cli.ts`, "--version"], fresh);
  assert.match(start().stderr, /start\.ts has changed since Deno cached it; .* --reload/);
  rmSync(`${added}/src-version.ts`);
  assert.is(start("--reload").stdout, printed);

  server.kill();
  await once(server, "exit");
  writeFile(`${fresh.cwd}/boxed.ts`, 'import { nothing } from "underfoot/yp"; nothing();');
  assert.match(start().stderr, `No matching export in "${base}/facade/yp.ts"`);
});

test.run();
