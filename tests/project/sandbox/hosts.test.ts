// A component on a read-only mount, and on a host that gives no more than WASI 0.2 promises.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { buildScript } from "../../../scripts/build-component.mjs";
import { output, ROOT } from "../../support/spawn.ts";
import { link, setTimes, tempTree } from "../../support/tree.ts";
import { wasmtime } from "../../support/wasmtime.ts";

const HASHES = ["of size and time", "constant"];
const MOUNT = 'mount --bind ro ro && mount -o remount,bind,ro ro && exec "$@"';
const ON_MOUNT = ["unshare", "-rm", "sh", "-c", MOUNT, "sh"];
const READ_ONLY = { "ro/file": "a", "ro/sub/file": "b", "ro/link": link("file"), "rw/file": "c" };
const DEEP = "d/".repeat(40);

const component = buildScript(
  `${ROOT}/tests/project/sandbox/host-scenes.ts`,
  `${tempTree()}/s.wasm`,
);

function play(cwd, scene, { hash = "", before = [], dirs = ["rw", "rw::alias"] } = {}) {
  const [program, run, ...rest] = wasmtime(component, { dirs });
  const argv = [...before, program, run, `-Scwd=${cwd}`, ...rest, scene, hash];
  return JSON.parse(output(argv, { cwd }));
}

const HOSTS = {
  "on a read-only mount": { before: ON_MOUNT },
  "in a directory without mutate-directory": { hash: HASHES[0] },
};
for (const [where, host] of Object.entries(HOSTS)) {
  test(`${where}, reading works and each change is EROFS`, () => {
    const cwd = tempTree(READ_ONLY), options = { ...host, dirs: ["ro", "rw"] };
    const list = () => output(["find", "ro", "rw/file", "-printf", "%p %s %T@\n"], { cwd });
    const before = list(), changes = Object.entries(play(cwd, "changes", options));
    assert.ok(changes.length > 20);
    assert.equal(changes.filter(([, code]) => code !== "EROFS"), []);
    assert.equal([list(), readdirSync(`${cwd}/rw`)], [before, ["file"]]);
    assert.equal(play(cwd, "reads", options), {
      list: "ro/file ro/link ro/sub ro/sub/file",
      read: "b",
      copy: "b",
      isWritable: "false,false,false,true",
      root: "b",
    });
  });
}

test("a read-only mount inside a writable directory is told from the rest", () => {
  const cwd = tempTree({ ...READ_ONLY, "rw/into": link("../ro/link") });
  assert.equal(play(cwd, "nested", { before: ON_MOUNT, dirs: ["."] }), {
    top: "EROFS",
    byLink: "EROFS",
    below: "EROFS",
    beside: "made",
    out: "EROFS",
  });
});

for (const hash of ["", ...HASHES]) {
  const host = hash ? `with a hash that is ${hash}` : "with wasmtime's hash";

  test(`${host}, trees are copied and removed, and no file replaces itself`, () => {
    const cwd = tempTree({
      [`rw/deep/${DEEP}bottom`]: "",
      "rw/loop/a/up": link(".."),
      "rw/twins/a": "a",
      "rw/twins/b": "b",
      "rw/nest/nest/inner": "",
      "rw/file": "kept",
      "rw/link": link("file"),
    });
    for (const name of ["a", "b"]) {
      setTimes(`${cwd}/rw/twins/${name}`, 10n ** 18n);
      output(["ln", `rw/twins/${name}`, name], { cwd });
    }
    assert.equal(play(cwd, "trees", { hash }), {
      ino: hash ? "undefined" : "bigint",
      copy: 41,
      again: 41,
      times: `${10n ** 18n}`,
      remove: false,
      loop: "ELOOP",
      twins: "b",
      ontoTwin: "copied",
      ontoItself: "EINVAL",
      ontoTarget: "EINVAL",
      intoParent: "EINVAL",
      intoItself: "EINVAL",
    });
    assert.is(readFileSync(`${cwd}/rw/file`, "utf8"), "kept");
  });

  test(`${host}, a lock outlasts its refresh, and a stale one is broken`, () => {
    const cwd = tempTree({ "rw/old.lock": "" });
    setTimes(`${cwd}/rw/old.lock`, 10n ** 18n);
    assert.equal(play(cwd, "locks", { hash }), { held: [null, false], stale: true });
  });

  test(`${host}, the way back up a deep tree leads to no other directory`, () => {
    const swapped = tempTree({ [`rw/deep/${DEEP}bottom`]: "", [`rw/other/${DEEP}`]: "" });
    assert.equal(play(swapped, "swapped", { hash }), { remove: "ESTALE" });
    assert.ok(existsSync(`${swapped}/rw/other/${DEEP}`));

    const cwd = tempTree({
      "rw/top/a": link("../other/deep"),
      "rw/top/z": "",
      [`rw/other/deep/${DEEP}bottom`]: "",
      "rw/other/z": "",
    });
    assert.equal(play(cwd, "followed", { hash }), { delete: 0 });
    assert.equal(readdirSync(`${cwd}/rw/top`), ["a"]);
    assert.ok(existsSync(`${cwd}/rw/other/z`));
  });
}

test.run();
