// Calls into C pass by Deno's permissions, so FFI must refuse for itself what Deno's API refuses.

import { readdirSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { DENO, output, script } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";

const PRELUDE = `
  import * as underfoot from "underfoot";
  const ffi = underfoot.open({ backend: "ffi" });
  const outcome = (action) => {
    try {
      action();
      return "done";
    } catch (error) {
      return error instanceof underfoot.SysError ? error.code : error.name;
    }
  };
  const report = (facts) => console.log(JSON.stringify(facts));
`;

const workspace = () =>
  tempTree({
    "data/file": "abc",
    "data/self": link("."),
    "data/environment": link("/proc/self/environ"),
    "data/tree/kept/file": "abc",
    "data/dev/file": "abc",
    "other/file": "abc",
  });

function reportOf(flags: string, source: string, cwd = workspace()) {
  const argv = [DENO, "run", "--no-prompt", ...flags.split(" "), script(PRELUDE + source)];
  return JSON.parse(output(argv, { cwd }));
}

test("a path that leaves the writable directory by a link and .. is refused", () => {
  const cwd = workspace();
  const source = `
    const out = "data/self/..";
    report([
      () => underfoot.tempFile({ dir: out }),
      () => underfoot.tempDir({ dir: out }),
      () => underfoot.writeFile(out + "/new", "x"),
      () => underfoot.makeDir(out + "/new"),
      () => underfoot.rename("data/file", out + "/new"),
      () => underfoot.rename(out + "/other/file", "data/new"),
      () => underfoot.remove(out + "/other", { recursive: true }),
      () => underfoot.tryDotLockSync(out + "/new"),
      () => underfoot.tryLockRegion(out + "/other/file"),
      () => underfoot.writeFile("data/tree/../inside", "x"),
    ].map(outcome));`;
  const outcomes = reportOf("--allow-ffi --allow-read --allow-write=data", source, cwd);
  assert.equal(outcomes, [...Array(9).fill("EACCES"), "done"]);
  assert.equal(readdirSync(cwd).sort(), ["data", "other"]);
  assert.equal(readdirSync(`${cwd}/other`), ["file"]);
});

test("a .. that stays inside is allowed, also where the writable directory is a link", () => {
  const cwd = tempTree({ "real/in/": "", data: link("real") });
  const source = `report(outcome(() => underfoot.makeDir("data/in/../new")));`;
  assert.is(reportOf("--allow-ffi --allow-read --allow-write=data", source, cwd), "done");
  assert.equal(readdirSync(`${cwd}/real`).sort(), ["in", "new"]);
});

test("a tree that holds a denied directory is neither removed nor moved", () => {
  const cwd = workspace();
  const source = `report([
    () => Deno.removeSync("data/tree", { recursive: true }),
    () => underfoot.remove("data/tree", { recursive: true }),
    () => underfoot.rename("data/tree", "data/moved"),
    () => underfoot.writeFile("data/tree/new", "x"),
  ].map(outcome));`;
  const outcomes = reportOf("-A --deny-write=data/tree/kept", source, cwd);
  assert.equal(outcomes, ["NotCapable", "EACCES", "EACCES", "done"]);
  assert.equal(readdirSync(`${cwd}/data/tree/kept`), ["file"]);
});

const SYSTEM_PATHS = `
  const asDeno = (action) => outcome(action).replace("NotCapable", "EACCES");
  const files = ["/proc/self/environ", "/proc/../proc/version", "data/environment", "/dev/null"];
  const directories = ["/proc", "/sys/kernel", "/dev", "data/dev"];
  report({
    ours: [
      ...files.map((path) => outcome(() => underfoot.readFile(path))),
      ...directories.map((path) => outcome(() => underfoot.fileInfo(path))),
      ...directories.map((path) => outcome(() => [...underfoot.readDir(path)])),
      ...directories.map((path) => outcome(() => [...underfoot.walk(path, { maxDepth: 1 })])),
    ],
    denos: [
      ...files.map((path) => asDeno(() => Deno.readFileSync(path))),
      ...directories.map((path) => asDeno(() => Deno.statSync(path))),
      ...[...directories, ...directories].map((path) => asDeno(() => [...Deno.readDirSync(path)])),
    ],
  });`;

for (const [flags, refused] of [["-A", 0], ["--allow-ffi -RW", 12], ["-A --deny-env", 12]]) {
  test(`/proc, /sys and /dev are as open as to Deno's own API with ${flags}`, () => {
    const { ours, denos } = reportOf(flags, SYSTEM_PATHS);
    assert.equal(ours, denos);
    assert.is(ours.filter((outcome) => outcome === "EACCES").length, refused);
  });
}

const READS = `
  const reads = (api) => [
    () => [...api.walk("data")],
    () => [...api.readDir("data")],
    () => api.fileInfo("data/file"),
    () => api.readFile("data/file"),
    () => api.dirStream("data").forEach(() => {}),
    () => [...api.stdFs.walkSync("data")],
    () => api.stdFs.existsSync("data"),
  ].map(outcome).join();
  const topLevel = { ...underfoot, stdFs };`;
const WITH_STD_FS = `import * as stdFs from "underfoot/std-fs";${READS}`;
const ALL_DONE = Array(7).fill("done").join();

test("reading ends as soon as its permission is revoked", () => {
  const source = `${WITH_STD_FS}
    const before = [reads(topLevel), reads(ffi)];
    Deno.permissions.revokeSync({ name: "read" });
    report([...before, reads(topLevel), reads(ffi)]);`;
  const refused = [...Array(5).fill("EACCES"), "NotCapable", "NotCapable"].join();
  assert.equal(reportOf("-A", source), [ALL_DONE, ALL_DONE, refused, refused]);
});

test("once ffi is revoked the top-level functions use the fallback, and FFI gives a SysError", () => {
  const source = `${WITH_STD_FS}
    const before = underfoot.capabilities().backend;
    Deno.permissions.revokeSync({ name: "ffi" });
    const made = [topLevel, ffi].map((api) => outcome(() => api.makeDir("data/new")));
    report([before, underfoot.capabilities().backend, reads(topLevel), ...made]);`;
  assert.equal(reportOf("-A", source), ["deno-ffi", "wasi", ALL_DONE, "done", "EACCES"]);
});

test("work under way when ffi is revoked comes to its end", () => {
  const source = `
    import { cmd } from "underfoot/process";
    const running = cmd("sh", "-c", "sleep 0.2; echo late").text();
    const walking = underfoot.walk("data/tree");
    walking.next();
    Deno.permissions.revokeSync({ name: "ffi" });
    report([await running, [...walking].length]);`;
  assert.equal(reportOf("-A", source), ["late\n", 1]);
});

test("the C library's functions survive garbage collection", () => {
  const source = `
    let total = 0;
    for (let round = 0; round < 4; round++, gc()) {
      for (let i = 0; i < 20_000; i++) total += ffi.fileInfo("data/file").size;
    }
    report(total);`;
  assert.is(reportOf("-A --v8-flags=--expose-gc", source), 240_000);
});

test.run();
