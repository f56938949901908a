// A user's own tests, which Deno checks for leaks and may give permissions of their own.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { DENO, run, script } from "../../support/spawn.ts";
import { APP, expectedOn, workspace } from "./ways.ts";

const PRELUDE = `
  import { deepStrictEqual } from "node:assert";
  import * as underfoot from "underfoot";
  import { PARTS } from ${JSON.stringify(APP)};
  const test = (name, options, fn) =>
    Deno.test({ name, sanitizeOps: true, sanitizeResources: true, ...options, fn });
`;

function denoTest(source: string, flags = ["-A"]) {
  const argv = [DENO, "test", "--no-check", "--no-prompt", ...flags, script(PRELUDE + source)];
  const { stdout, stderr } = run(argv, { cwd: workspace() });
  return stdout + stderr;
}

test("the sanitizers do catch a library handle and a timer", () => {
  const report = denoTest(`
    test("handle", {}, () => void Deno.dlopen("libc.so.6", {}));
    test("timer", {}, () => void setTimeout(() => {}, 60_000).unref());`);
  assert.match(report, "0 passed | 2 failed");
});

for (const [backend, flags] of [["deno-ffi", ["-A"]], ["wasi", ["-A", "--deny-ffi"]]]) {
  test(`on ${backend}, no part leaks, at its first use or later, or into the next test`, () => {
    const expected = expectedOn(backend), count = 2 * Object.keys(expected).length + 1;
    const source = `
      for (const round of [1, 2]) {
        for (const [name, facts] of Object.entries(${JSON.stringify(expected)})) {
          test(name + round, {}, async () => deepStrictEqual(await PARTS[name](), facts));
        }
      }
      test("idle", {}, () => new Promise((resolve) => setTimeout(resolve, 200)));`;
    const report = denoTest(source, flags);
    assert.ok(report.includes(`ok | ${count} passed | 0 failed`), report);
  });
}

test("a stream does not start a Worker for each chunk, although none may linger", () => {
  const report = denoTest(`
    let started = 0;
    globalThis.Worker = new Proxy(Worker, { construct: (Real, args) => (started++, new Real(...args)) });
    test("stream", {}, async () => {
      underfoot.writeFile("large", new Uint8Array(5e6));
      using from = underfoot.openFile("large"), to = underfoot.openFile("copy", { write: true, create: true });
      await from.readable().pipeTo(to.writable());
      deepStrictEqual([to.info().size, started <= 2], [5e6, true]);
    });`);
  assert.ok(report.includes("ok | 1 passed | 0 failed"), report);
});

test("each test gets what its own permissions allow, whichever ran before it", () => {
  const report = denoTest(`
    const ffi = underfoot.open({ backend: "ffi" });
    const sizeOf = (api, path) => {
      try {
        return api.fileInfo(path).size;
      } catch (error) {
        return error instanceof underfoot.SysError && error.code;
      }
    };
    const cases = [
      [{ read: false }, "wasi", "EACCES", "EACCES"],
      ["inherit", "deno-ffi", 2, 0],
      [{ read: false, ffi: true }, "wasi", "EACCES", "EACCES"],
      [{ read: ["data"], ffi: true }, "wasi", 2, "EACCES"],
      [{ read: true }, "wasi", 2, 0],
      [{ read: true, ffi: true }, "deno-ffi", 2, 0],
    ];
    sizeOf(ffi, "shared");
    for (const [permissions, backend, ...sizes] of cases) {
      test(JSON.stringify(permissions), { permissions }, () => {
        deepStrictEqual(underfoot.capabilities().backend, backend);
        const sizesOn = (api) => [sizeOf(api, "data/0/in/0.txt"), sizeOf(api, "shared")];
        deepStrictEqual(sizesOn(underfoot), sizes);
        const hasFfi = permissions === "inherit" || permissions.ffi;
        deepStrictEqual(sizesOn(ffi), hasFfi ? sizes : ["EACCES", "EACCES"]);
      });
    }`);
  assert.ok(report.includes("ok | 6 passed | 0 failed"), report);
});

test("no symbol is called after its library is closed, in a test or in a program", () => {
  const source = `
    const { dlopen } = Deno;
    Deno.dlopen = (...args) => {
      const library = dlopen(...args), symbols = { ...library.symbols };
      const hasFunctions = Object.values(symbols).some((symbol) => typeof symbol === "function");
      const close = () => hasFunctions ? Deno.exit(1) : library.close();
      return { symbols, close };
    };
    for (const part of Object.values(PARTS)) await part();
    console.log("ran on", underfoot.capabilities().backend);`;
  assert.match(denoTest(source), "ran on deno-ffi");
  const { stdout } = run([DENO, "run", "-A", script(PRELUDE + source)], { cwd: workspace() });
  assert.is(stdout, "ran on deno-ffi\n");
});

test.run();
