// The programs that underfoot calls, as Alpine has them: BusyBox is mounted over each.

import { chmodSync, statSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { buildBusyBoxNice } from "../../../scripts/busybox.mjs";
import { bundle } from "../../support/on-node.ts";
import { output, ROOT, run, RUNNERS, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

// BusyBox has no getent, so that name gives a program that fails.
const MOUNTS = `for name in sh env ls cp grep getent; do
    mount --bind "$(command -v busybox)" "$(realpath /usr/bin/$name)" || exit
  done
  mount --bind "$0" /usr/bin/nice && exec "$@"`;
const WITH_BUSYBOX = ["unshare", "--mount", "bash", "-c", MOUNTS, buildBusyBoxNice()];

const BACKENDS = {
  "deno-ffi": (path) => [...RUNNERS.deno, path],
  "bun-ffi": (path) => [...RUNNERS.bun, path],
  wasi: (path) => ["node", bundle(path)],
};

test("they are BusyBox's", () => {
  for (const name of ["sh", "nice", "env", "ls", "cp"]) {
    const { stdout, stderr } = run([...WITH_BUSYBOX, `/bin/${name}`, "--help"]);
    assert.match(stdout + stderr, "BusyBox");
  }
});

for (const [backend, command] of Object.entries(BACKENDS)) {
  const printed = (source: string, cwd: string) =>
    output([...WITH_BUSYBOX, ...command(script(source))], { cwd });

  test(`${backend}: sh, env and nice set up a child`, () => {
    const cwd = tempTree({
      "-a=b/tool": '#!/bin/sh\numask; nice; printf %s "$1"',
      plain: "echo no line",
    });
    for (const name of ["-a=b/tool", "plain"]) chmodSync(join(cwd, name), 0o755);
    // The fallback leaves it to the shell whether such a name is passed on.
    const odd = backend === "wasi" ? "a_b" : "a.b";
    const results = printed(
      `import { cmd } from "underfoot/process";
      const env = { "${odd}": "c d", IFS: "x", RAW: "\\udce9" };
      console.log(JSON.stringify([
        cmd("-a=b/tool", "\\udce9 \\\\c'").with({ umask: 0o27, nice: 39 }),
        cmd("printenv", "${odd}", "RAW").with({ umask: 0, env }),
        cmd("./plain").redirect({ 0: "close", 2: 1 }),
      ].map((command) => command.textSync())));`,
      cwd,
    );
    assert.equal(JSON.parse(results), ["0027\n19\n\udce9 \\c'", "c d\n\udce9\n", "no line\n"]);
  });

  test(`${backend}: an ACL that ls does not mark never becomes access for the group`, () => {
    const cwd = tempTree({ "from/file": "old" });
    chmodSync(join(cwd, "from/file"), 0o600);
    output(["setfacl", "-m", "u:12345:rw", "from/file"], { cwd });
    const aclOf = (path) => output(["getfacl", "-cn", path], { cwd }), before = aclOf("from/file");
    printed(
      `import { copy, writeFile } from "underfoot/files";
      copy("from", "to");
      try { writeFile("from/file", "new"); } catch (error) { if (error.code !== "ENOTSUP") throw error; }`,
      cwd,
    );
    assert.is(aclOf("from/file"), before);
    if (backend === "wasi") assert.is(statSync(join(cwd, "to/file")).mode & 0o777, 0o600);
    else assert.is(aclOf("to/file"), before);
  });
}

test("without getent, find -user knows the users of /etc/passwd, and names any other", () => {
  const cwd = tempTree(),
    find = [...WITH_BUSYBOX, ...RUNNERS.bun, join(ROOT, "cli.ts"), "find", "."];
  assert.is(output([...find, "-user", "root"], { cwd }), ".\n");
  assert.match(run([...find, "-user", "no-such"], { cwd }).stderr, "'no-such' is not a known user");
});

test.run();
