// `--read-only`, against a component that calls WASI itself, as root and as an ordinary user.

import { chmodSync, cpSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { installWasmtime } from "../../../scripts/wasmtime.mjs";
import { CLI, output, ROOT, run, unprivileged } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";
import { lines, SCENES } from "./support.ts";

const CONTENTS = { file: "abc", spare: "", link: link("file"), "empty/": "" };
const FILL = "printf abc >file && : >spare && ln -s file link && mkdir empty";

// Built here, since the ordinary user has no build tools.
const shared = tempTree(),
  [direct, scenes] = ["direct", "scenes"].map((name) => join(shared, name));
output([
  ...CLI,
  "sandbox",
  join(ROOT, "tests/project/sandbox/direct.ts"),
  "--no-run",
  "-o",
  direct,
]);
output([...CLI, "sandbox", SCENES, "--no-run", "-o", scenes]);
cpSync(installWasmtime(), join(shared, "wasmtime"));
output(["chmod", "-R", "a+rX", shared]);

const { as, runner, root } = unprivileged(), PATH = `${shared}:${process.env.PATH}`;
const USERS = {
  "this user": { before: [], cli: CLI },
  "an ordinary user": {
    before: as,
    cli: [...runner, join(root, "cli.ts")],
    owner: as.length > 0 ? "65534:65534" : undefined,
  },
};

/** Everything that a change to the tree would show in. */
const stateOf = (path) =>
  output(["find", path, "-printf", "%p %y %s %n %T@ %C@ %l\n"]).split("\n").sort();

/** The calls that were not refused. */
function doneIn({ status, stdout, stderr }) {
  assert.equal([status, stderr], [0, ""]);
  const { read, ...changes } = JSON.parse(stdout);
  assert.is(read, "3");
  return Object.keys(changes).filter((name) => changes[name] === "done");
}

for (const [user, { before, cli, owner }] of Object.entries(USERS)) {
  const place = (directory, more = {}) => {
    const entries = Object.entries(CONTENTS).map(([name, is]) => [`${directory}/${name}`, is]);
    const top = tempTree({ ...Object.fromEntries(entries), "out/": "", ...more });
    if (owner) output(["chown", "-hR", owner, top]);
    return top;
  };
  const command = (top, args) => {
    const cache = owner ? ["XDG_CACHE_HOME="] : [];
    return ["env", "-C", top, `PATH=${PATH}`, ...cache, ...cli, "sandbox", ...args];
  };
  const sandbox = (top, ...args) => run([...before, ...command(top, args)]);

  test(`${user}: each call that changes a writable directory is refused in a read-only one`, () => {
    const writable = sandbox(place("data"), direct, "--dir=data", "--dir=out", "data", ".");
    assert.equal(Object.values(JSON.parse(writable.stdout)).filter((is) => is !== "done"), ["3"]);
    const top = place("data"), state = stateOf(top);
    assert.equal(doneIn(sandbox(top, direct, "--read-only=data", "--dir=out", "data", ".")), []);
    assert.equal(stateOf(top), state);
  });

  test(`${user}: inside a writable directory, it is safe from above too`, () => {
    const path = "a b/it's \\040$HOME*\n/data", top = place(path), state = stateOf(`${top}/a b`);
    const grants = ["--dir=.", `--read-only=${path}`, "--dir=out"];
    assert.equal(doneIn(sandbox(top, direct, ...grants, ".", path)), []);
    assert.equal(stateOf(`${top}/a b`), state);
  });

  test(`${user}: the library says EROFS, and a writable directory may lie inside`, () => {
    const top = place("data", { "out/kept/": "" });
    for (const outer of [".", "/"]) {
      const grants = [`--read-only=${outer}`, "--dir=out", "--read-only=out/kept"];
      const paths = ["data/file", "data/new", "out/new", "out/kept/new"];
      const codes = lines(sandbox(top, scenes, ...grants, "writes", ...paths))
        .map((line) => line.split(":")[0]);
      assert.equal(codes, ["EROFS", "EROFS", "written", "EROFS"]);
    }
    assert.match(sandbox(top, scenes, "--read-only=data", "touches", "data/file").stdout, /^EROFS/);
  });

  test(`${user}: it gives the script no more rights than it has without`, () => {
    const top = place("data", { "out/closed/file": "" });
    chmodSync(`${top}/out/closed`, 0);
    const [without, withIt] = [[], ["--read-only=data"]].map((more) =>
      sandbox(top, scenes, "--dir=out", ...more, "sizes", "out/closed/file").stdout
    );
    chmodSync(`${top}/out/closed`, 0o700);
    assert.is(withIt, without);
    assert.match(withIt, owner || process.getuid() !== 0 ? /^EACCES/ : /^0\n/);
  });

  // Only root can set these up.
  if (process.getuid() !== 0) continue;
  const inNamespace = (top, setUp, args) =>
    run([
      "unshare",
      "--mount",
      "sh",
      "-ec",
      `${setUp}; "$@"`,
      "sh",
      ...before,
      ...command(top, args),
    ], {
      cwd: top,
    });

  test(`${user}: what is mounted below is read-only too, whatever its flags`, () => {
    const top = place("data"), inner = "data/one 1\\%s/deep";
    mkdirSync(join(top, inner), { recursive: true });
    const setUp = `mount -t tmpfs -o nosuid,noexec,noatime tmpfs '${inner}'
      (cd '${inner}' && ${FILL} && chown -hR ${owner ?? "0:0"} .)`;
    const args = (option) => [direct, `${option}=data`, "--dir=out", "data", inner.slice(5)];
    assert.ok(doneIn(inNamespace(top, setUp, args("--dir"))).length > 10);
    output(["mv", "data/elsewhere", "data/one 1\\%s"], { cwd: top });
    assert.equal(doneIn(inNamespace(top, setUp, args("--read-only"))), []);
  });

  test(`${user}: where it cannot be enforced, nothing runs and the reason is given`, () => {
    const top = place("data"),
      args = [scenes, "--read-only=data", "--dir=out", "writes", "out/new"];
    for (const program of owner ? ["unshare", "mount", "sed", "setpriv"] : ["unshare", "mount"]) {
      // The ordinary user is made by setpriv, so that one fails only when it drops capabilities.
      const failing = join(
        tempTree({
          [program]: `#!/bin/sh\ncase "$*" in --reuid*) exec ${shared}/setpriv "$@";; esac
          echo "${program}: not here" >&2; exit 1`,
        }),
        program,
      );
      cpSync("/usr/bin/setpriv", `${shared}/setpriv`);
      output(["chmod", "-R", "a+rx", join(failing, "..")]);
      const { status, stdout, stderr } = inNamespace(
        top,
        `mount --bind ${failing} /usr/bin/${program}`,
        args,
      );
      assert.match(stderr, new RegExp(`^.*a read-only directory \\(${program}: not here\\).*\n$`));
      assert.equal([status, stdout, stateOf(`${top}/out`).length], [1, "", 2]);
    }
  });
}

test("without user namespaces or the right to mount, it refuses", () => {
  // The limit is that of a namespace of our own.
  const forbid =
    'echo 0 >/proc/sys/user/max_user_namespaces; exec setpriv --bounding-set=-all "$@"';
  const argv = [...CLI, "sandbox", scenes, "--read-only=.", "writes", "new"], cwd = tempTree();
  const { status, stdout, stderr } = run(["unshare", "-r", "sh", "-ec", forbid, "sh", ...argv], {
    cwd,
  });
  assert.match(
    stderr,
    /a read-only directory \(unshare: .*user namespaces. The script was not run/,
  );
  assert.equal([status, stdout], [1, ""]);
});

test.run();
