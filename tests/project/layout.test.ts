// The rules of docs/architecture.md that a program can check.

import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { POLYFILLS } from "../../runtime/sandbox/builder/builtins.ts";
import { ENTRIES } from "../../scripts/entries.mjs";
import { VERSION } from "../../src/version.ts";
import { DENO, output, ROOT, script } from "../support/spawn.ts";

const read = (path: string) => readFileSync(join(ROOT, path), "utf8");
const shipped = output(["git", "ls-files", "-co", "--exclude-standard", "*.ts"], { cwd: ROOT })
  .split("\n").filter((path) => /^((src|ffi|wasm|runtime|facade)\/|[^/]+$)/.test(path)).filter((
    path,
  ) => existsSync(join(ROOT, path)));
const code = (path: string) => read(path).replace(/\/\*[^]*?\*\/|^\s*\/\/.*/gm, "");

/** Each import of the shipped files under `folder`, with relative ones resolved. */
function importsIn(folder: string) {
  const IMPORT = /^(?:import|export) (type )?(?:[^";]*? from )?"(.+)";|\bimport\(\s*"(.+?)"\s*\)/gm;
  const found = shipped.filter((path) => path.startsWith(folder)).flatMap((from) =>
    Array.from(code(from).matchAll(IMPORT), ([, type, fixed, dynamic]) => {
      const specifier = fixed ?? dynamic, isRelative = specifier.startsWith(".");
      return {
        from,
        to: isRelative ? join(dirname(from), specifier) : specifier,
        isRelative,
        isDynamic: dynamic !== undefined,
        type,
      };
    })
  );
  assert.ok(found.length > 10, `imports were found in ${folder}`);
  return found;
}

test("src imports only src, and names no runtime", () => {
  assert.equal(importsIn("src/").filter(({ to }) => !to.startsWith("src/")), []);
  const RUNTIME_NAMES =
    /\b(Deno|Bun)\.\w|(?<![.\w])(setTimeout|setInterval|require)\(|\bperformance\.now/;
  assert.equal(shipped.filter((path) => /^src/.test(path) && RUNTIME_NAMES.test(code(path))), []);
});

test("src/sys imports only itself; ffi and wasm only themselves and src/sys", () => {
  for (const folder of ["src/sys/", "ffi/", "wasm/"]) {
    const strays = importsIn(folder).filter(({ to, isRelative }) => {
      return isRelative && !to.startsWith(folder) && !to.startsWith("src/sys/");
    });
    assert.equal(strays, []);
  }
});

test("a folder of src imports only those before it", () => {
  const ORDER =
    "sys text pattern git files dir copy glob watch std-fs lock process rpc rpcgen yp cli".split(
      " ",
    );
  const rank = (path: string) => path === "src/version.ts" ? 0 : ORDER.indexOf(path.split("/")[1]);
  const strays = importsIn("src/").filter(({ from, to }) =>
    rank(from) < 0 || rank(to) > rank(from)
  );
  assert.equal(strays, []);
});

test("only src/sys/path.ts looks for a separator in a path", () => {
  // In these a slash is the syntax of a pattern or an address, on every platform.
  const OTHER_SYNTAX = /^src\/(pattern\/|git\/(gitignore|config)|cli\/fnmatch|yp\/securenets)/;
  const SEARCH = /\.(startsWith|endsWith|includes|indexOf|lastIndexOf|split)\("\/"|\] [!=]== "\/"/;
  const portable = shipped.filter((path) => /^(src|facade|runtime|wasm\/preview1)\//.test(path));
  const found = portable.filter((path) => !OTHER_SYNTAX.test(path) && SEARCH.test(code(path)));
  assert.equal(found, ["src/sys/path.ts"]);
});

test("src names no backend, but in the list of their names", () => {
  const found = shipped.filter((path) => /^src/.test(path) && /"(deno|bun)-ffi"/.test(code(path)));
  assert.equal(found, ["src/sys/backend.ts"]);
});

test("runtime does not import facade", () => {
  assert.equal(importsIn("runtime/").filter(({ to }) => to.startsWith("facade/")), []);
});

test("no files import each other, even by way of others", () => {
  const imports = Map.groupBy(importsIn(""), ({ from }) => from), cleared = new Set();
  const visit = (file: string, trail: string[]) => {
    assert.not(trail.includes(file), [...trail.slice(trail.indexOf(file)), file].join(" > "));
    if (cleared.has(file)) return;
    for (const { to } of imports.get(file) ?? []) visit(to, [...trail, file]);
    cleared.add(file);
  };
  for (const file of shipped) visit(file, []);
});

test("each entry point, and the command, loads only its own subject", () => {
  const imports = Map.groupBy(
    importsIn("").filter((one) => !one.type && !one.isDynamic),
    ({ from }) => from,
  );
  const loadedBy = (entry: string) => {
    const loaded = new Set([entry]);
    for (const file of loaded) for (const { to } of imports.get(file) ?? []) loaded.add(to);
    return [...loaded];
  };
  const PARTS = {
    walker: /^(src\/(dir|glob)|ffi\/linux\/walk)\//,
    watch: /^(src|runtime)\/watch\//,
    lock: /^src\/lock\//,
    process: /^(src|ffi\/linux|runtime)\/process\//,
    rpc: /^src\/rpc\/(?!errors)/,
    yp: /^src\/yp\//,
    sockets: /^runtime\/net\/(?!network)/,
    fallback: /^wasm\/preview1\/(?!bundled)/,
  };
  const partsOf = (file: string) =>
    Object.keys(PARTS).filter((part) => loadedBy(file).some((path) => PARTS[part].test(path)))
      .join();
  const files = { ...ENTRIES, cli: "cli.ts" };
  assert.equal(
    Object.fromEntries(Object.entries(files).map(([name, file]) => [name, partsOf(file)])),
    {
      mod: "walker,lock,yp",
      dir: "walker",
      files: "walker",
      lock: "lock",
      process: "process",
      yp: "yp",
      watch: "walker,watch",
      sandbox: "lock,process",
      rpc: "rpc",
      text: "",
      "std-fs": "walker",
      cli: "",
    },
  );
});

test("shipped code loads relative specifiers only, but for the component's WASI and polyfills", () => {
  const isPolyfill = ({ from, to }) =>
    from.startsWith("wasm/component/globals/polyfills/") && to.split("/")[0] in POLYFILLS;
  const bare = importsIn("").filter(({ isRelative, type }) => !isRelative && !type);
  assert.equal(
    bare.filter((one) => !isPolyfill(one)).filter(({ from, to }) =>
      !/^wasm\/component\/.* wasi:/.test(`${from} ${to}`)
    ),
    [],
  );
  assert.is(JSON.parse(read("package.json")).dependencies, undefined);
  const { devDependencies } = JSON.parse(read("package.json"));
  assert.equal({ ...devDependencies, ...POLYFILLS }, devDependencies);
});

test("importing needs no permission, opens no library and compiles no module", () => {
  const program = script(`
    const refuse = () => { throw new Error("used while importing"); };
    Deno.dlopen = Deno.permissions.querySync = WebAssembly.Module = refuse;
    for (const load of [
      ${Object.values(ENTRIES).map((file) => `() => import("${ROOT}/${file}")`)}
    ]) console.log(Object.keys(await load()).length > 0);
  `);
  // Through a shell, since Deno's child_process adds -A to a `deno run` that has no permission flag.
  const printed = output(["sh", "-c", 'exec "$RUNTIME" run --no-prompt "$0"', program], {
    env: { RUNTIME: DENO },
  });
  assert.is(printed, "true\n".repeat(Object.keys(ENTRIES).length));
});

test("each export has JSDoc", () => {
  const DECLARATION =
    /(?<!\*\/\n(?:(?:\/\/|@).*\n)*)^export (?:async |abstract )?(?:function\*?|class|const|let|interface|type) (\w+)/gm;
  const bare = shipped.flatMap((path) => {
    const text = read(path);
    // The body of an overloaded function comes after its documented signatures.
    return [...text.matchAll(DECLARATION)]
      .filter(({ 0: start, index }) =>
        !text.slice(0, index).includes(`${start.replace("async ", "")}(`)
      )
      .filter(({ 0: start, index }) => !text.slice(0, index).includes(`${start}<`))
      .map(([, name]) => `${path} ${name}`);
  });
  assert.equal(bare, []);
});

test("the version is the same everywhere", () => {
  for (const file of ["package.json", "deno.json"]) {
    assert.is(JSON.parse(read(file)).version, VERSION);
  }
});

test.run();
