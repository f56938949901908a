// A working directory that is not UTF-8, or is no longer where the runtime remembers it.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../../support/on-node.ts";
import { E8, E9, FFFD, outcomes, realTree, WAYS, WITHOUT_PROC } from "../../support/raw-start.ts";
import { DENO, script } from "../../support/spawn.ts";
import { link } from "../../support/tree.ts";

const deno = (flags: string) => [DENO, "run", "--no-prompt", ...flags.split(" ")];

/** A repository with the three directories in it, and links by which the runtimes can enter them. */
const tree = () =>
  realTree({
    ".git/HEAD": "ref: refs/heads/main\n",
    ".git/objects/": "",
    ".git/refs/": "",
    ".gitignore": "*.o\n",
    [`${E9}/sub/a.o`]: "",
    [`${E9}/sub/b`]: "right",
    [`${E9}/secret/file`]: "",
    [`${E8}/`]: "",
    [`${FFFD}/sub/b`]: "wrong",
    "plain/": "",
    e9: link(E9),
    e8: link(E8),
  });

const IN_RAW_DIRECTORY = `{
  walk: () => u.listPaths("sub").sort().join(),
  glob: () => Array.from(u.glob("s*/b"), ({ path }) => path).join(),
  copy: async () => (await u.copyAsync("sub", "copy"), u.listPaths("copy").length),
  child: () => cmd("cat", "sub/b").text(),
  cwd: () => cwd(),
  real: () => u.realPath("sub"),
  temp: () => u.tempDir({ dir: "." }).path.replace(/.tmp-\\w+$/, ""),
  ignored: () => u.listPaths("sub", { gitignore: true }).join(),
  preopen: () => u.decodeName(u.open({ preopens: { sub: "sub" } }).readFile("sub/b")),
  lock: () => (kept.lock = u.dotLockSync("mbox")).path,
  twin: () => (process.chdir("../e8"), [cwd(), u.realPath(".")]),
  released: () => (kept.lock?.release(), fs.readdirSync("../e9").sort().join().replace(/,tmp.*/, "")),
}`;

for (const [way, runner] of Object.entries(WAYS)) {
  test(`${way}: paths from a directory that is not UTF-8 are right, or EILSEQ`, () => {
    const root = tree(), cwd = `${root}/${E9}`;
    const absolute = {
      cwd,
      real: `${cwd}/sub`,
      temp: `${cwd}/.`,
      ignored: "sub/b",
      // Preopens take the fallback.
      preopen: way === "deno-ffi" ? "EILSEQ" : "right",
      lock: `${cwd}/mbox.lock`,
      twin: [`${root}/${E8}`, `${root}/${E8}`],
    };
    if (way === "deno-wasi") { for (const name in absolute) absolute[name] = "EILSEQ"; }
    assert.equal(outcomes(runner, IN_RAW_DIRECTORY, { cwd }), {
      walk: "sub/a.o,sub/b",
      glob: "sub/b",
      copy: 2,
      child: "right",
      ...absolute,
      released: "copy,secret,sub",
    });
  });

  test(`${way}: cwd follows a rename, and is ENOENT after a removal`, () => {
    const root = tree(), cwd = `${root}/${FFFD}`;
    const cases = `{
      real: () => [cwd(), u.realPath(".")],
      plain: () => (process.chdir("../plain"), process.cwd(), cwd()),
      moved: () => (fs.renameSync("../plain", "../moved"), cwd()),
      lock() { using lock = u.dotLockSync("mbox"); return lock.path; },
      removed: () => (fs.rmdirSync("../moved"), cwd()),
      removedRaw: () => (process.chdir("${root}/e8"), u.remove("${root}/${"caf\\udce8"}"), cwd()),
    }`;
    assert.equal(outcomes(runner, cases, { cwd }), {
      real: [cwd, cwd],
      plain: `${root}/plain`,
      moved: `${root}/moved`,
      lock: `${root}/moved/mbox.lock`,
      removed: "ENOENT",
      removedRaw: way === "deno-wasi" ? "EILSEQ" : "ENOENT",
    });
  });

  test(`${way}: a Worker sees a chdir of the main thread`, () => {
    const root = tree();
    const worker = bundle(script(`
      import { realPath } from "underfoot";
      import { cwd } from "underfoot/process";
      const { parentPort } = process.getBuiltinModule("node:worker_threads");
      parentPort.on("message", () => parentPort.postMessage([cwd(), realPath(".")]));`));
    const cases = `{ async seen() {
      const worker = new (process.getBuiltinModule("node:worker_threads").Worker)("${worker}");
      const ask = () => new Promise((resolve) => worker.once("message", resolve).postMessage(0));
      const seen = [await ask(), (process.chdir("plain"), await ask())];
      await worker.terminate();
      return seen;
    } }`;
    assert.equal(outcomes(runner, cases, { cwd: root }), {
      seen: [[root, root], [`${root}/plain`, `${root}/plain`]],
    });
  });
}

for (const way of ["bun-ffi", "bun-wasi", "node-wasi"]) {
  test(`${way}: without /proc, cwd is right or EILSEQ`, () => {
    const root = tree();
    const cases = `{
      raw: () => cwd(),
      real: () => (process.chdir("../${FFFD}"), cwd()),
      plain: () => (process.chdir("../plain"), cwd()),
      removed: () => (fs.rmdirSync("../plain"), cwd()),
    }`;
    assert.equal(outcomes([...WITHOUT_PROC, ...WAYS[way]], cases, { cwd: `${root}/${E9}` }), {
      raw: way === "bun-wasi" ? "EILSEQ" : `${root}/${E9}`,
      real: `${root}/${FFFD}`,
      plain: `${root}/plain`,
      removed: "ENOENT",
    });
  });
}

test("Workers of the pool run in such a directory", () => {
  for (const way of ["deno-ffi", "bun-ffi"]) {
    const cases = `{
      walk: () => u.listPaths("sub", { threads: 2, threadsAfter: 0 }).length,
      move: async () => (await u.moveAsync("sub", "moved"), u.listPaths("moved").length),
    }`;
    const options = { cwd: `${tree()}/${E9}`, env: { V: E9 } };
    assert.equal(outcomes(WAYS[way], cases, options), { walk: 2, move: 2 });
  }
});

test("cwd needs none of Deno's permissions", () => {
  const cwd = tree();
  assert.equal(outcomes(deno("--quiet"), "{ cwd }", { cwd }), { cwd });
});

test("Deno's relative flags hold in such a directory, for absolute paths too", () => {
  const cases = `{
    lock() { using lock = u.dotLockSync("mbox"); },
    temp() { using temp = u.tempDir({ dir: "." }); },
    tree: () => u.remove(cwd() + "/sub", { recursive: true }),
    secret: () => u.writeFile(cwd() + "/secret/new", ""),
    secretTree: () => u.remove(cwd(), { recursive: true }),
    fromOutside() {
      const path = cwd() + "/secret/file";
      process.chdir("../plain");
      u.remove(path);
    },
  }`;
  const denied = { secret: "EACCES", secretTree: "EACCES", fromOutside: "EACCES" };
  for (const write of ["--allow-write=.", "--allow-write"]) {
    const runner = deno(`--allow-ffi --allow-read ${write} --deny-write=secret`);
    assert.equal(outcomes(runner, cases, { cwd: `${tree()}/${E9}` }), {
      lock: null,
      temp: null,
      tree: null,
      ...denied,
    });
  }
});

test("--allow-write=. there grants nothing beside it, and a release from outside says so", () => {
  const cases = `{
    twin: () => u.writeFile(cwd().replace("\\udce9", "\\udce8") + "/new", ""),
    release() {
      const lock = u.dotLockSync("mbox");
      process.chdir("../plain");
      lock.release();
    },
  }`;
  assert.equal(
    outcomes(deno("--allow-ffi --allow-read --allow-write=."), cases, { cwd: `${tree()}/${E9}` }),
    { twin: "EACCES", release: "EACCES" },
  );
});

test.run();
