// `tempDir` and `overwrite: false` on every backend, where they meet the kernel and other processes.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { onEveryBackend } from "../../support/every-backend.ts";
import { output, script, unprivileged } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const top = tempTree(), isRoot = process.getuid() === 0;
const WRITING = `
  import { writeFile, writeFileAsync } from "underfoot/files";
  const [dir, mode] = process.argv.slice(2);
  for (const [name, write] of [["a", writeFile], ["b", writeFileAsync]]) {
    try {
      await write(dir + "/new/" + name, "job", { tempDir: dir + "/tmp", mode: mode && parseInt(mode, 8) });
    } catch (error) {
      console.log(error.message);
    }
  }`;
const WRITERS = onEveryBackend(script(WRITING), top);
const RACERS = onEveryBackend(
  script(`
    import { listPaths, rename, writeFile } from "underfoot";
    const [dir, me] = process.argv.slice(2), overwrite = false;
    writeFile(dir + "/ready/" + me, "", { atomic: false });
    while (listPaths(dir + "/ready").length < 3);
    const wins = (action, lost) => {
      try { return action(), true } catch (error) { if (error.code !== lost) throw error }
    };
    for (let i = 0; i < 150; i++) {
      const made = dir + "/made/" + i, job = dir + "/jobs/" + i;
      if (wins(() => writeFile(made, me, { overwrite, sync: false }), "EEXIST")) console.log("made", i, me);
      if (wins(() => rename(job, job + "." + me, { overwrite }), "ENOENT")) console.log("took", i + "." + me);
    }`),
  top,
);

const GROUPS = {
  "nothing special": "umask 027",
  ...isRoot && {
    "a setgid directory": "chgrp 77 new; chmod g+s new",
    "a setgid tempDir": "chgrp 77 tmp; chmod g+s tmp",
    "both setgid": "chgrp 77 tmp; chgrp 78 new; chmod g+s tmp new",
  },
};
const ACLS = {
  "a default ACL": "setfacl -d -m u:1234:rw,o::- new",
  "a default ACL in tempDir": "setfacl -d -m u:1234:rw tmp",
};

let count = 0;

function spool() {
  const cwd = `${top}/${++count}`;
  output(["mkdir", "-p", `${cwd}/new`, `${cwd}/tmp`]);
  const sh = (commands, argv = []) => output(["sh", "-ec", commands, "-", ...argv], { cwd });
  const access = (name) => sh(`stat -c '%a %g' new/${name}; getfacl -cnE new/${name}`);
  return { cwd, sh, access };
}

for (const [name, argv] of Object.entries(WRITERS)) {
  // wasmtime has no modes, groups or ACLs.
  for (const [kind, setUp] of Object.entries(name === "wasmtime" ? {} : { ...GROUPS, ...ACLS })) {
    test(`${name}: with ${kind}, tempDir gives a file no wider access`, () => {
      const { cwd, sh, access } = spool();
      assert.is(sh(`${setUp}; : > new/plain; "$@" $PWD`, argv), "");
      assert.equal([access("a"), readdirSync(`${cwd}/tmp`)], [access("b"), []]);
      if (name.endsWith("wasi") && kind in ACLS) assert.match(access("a"), /^600 /);
      else assert.is(access("a"), access("plain"));
    });
  }

  test(`${name}: a tempDir on another file system or mount is an error that says so`, () => {
    for (const mount of ["mount -t tmpfs none tmp", "mount --bind tmp tmp"]) {
      const { cwd } = spool(), commands = `${mount}; "$@" $PWD; find new tmp -mindepth 1`;
      const printed = output(["unshare", "-rm", "sh", "-ec", commands, "-", ...argv], { cwd });
      assert.match(printed, /^(E\w+: Cannot use tempDir .* another file system.*\n){2}$/, printed);
      assert.ok(printed.startsWith("EXDEV"), printed);
    }
  });

  test(`${name}: of three processes, one makes each name and one takes each job`, () => {
    const { cwd, sh } = spool();
    const lines = sh(
      `mkdir ready made jobs; (cd jobs; touch $(seq 0 149))
      for me in x y z; do timeout 60 "$@" $PWD $me > $me.out & done; wait; cat ?.out`,
      RACERS[name],
    ).trim().split("\n").sort();
    const made = readdirSync(`${cwd}/made`).map((i) => {
      return `made ${i} ${readFileSync(`${cwd}/made/${i}`, "utf8")}`;
    });
    const took = readdirSync(`${cwd}/jobs`).map((job) => `took ${job}`);
    assert.equal([lines.length, lines], [300, [...made, ...took].sort()]);
  });
}

test("a mode never lets in those whom tempDir's default ACL names", () => {
  for (const name of ["bun-ffi", "node-wasi"]) {
    const { cwd, sh, access } = spool();
    const printed = sh(`${ACLS["a default ACL in tempDir"]}; "$@" $PWD 640`, WRITERS[name]);
    if (name === "bun-ffi") assert.match(access("a"), /^640 \d+\nuser::rw-\ngroup::r--\nother/);
    else assert.ok(printed.includes("default ACL") && !existsSync(`${cwd}/new/a`), printed);
  }
});

test("an ordinary user gets the directory's group through a tempDir that has it too", () => {
  const { as, runner, root } = unprivileged(), { sh, access } = spool();
  const argv = [...as, ...runner, script(WRITING, root)], gid = isRoot ? 77 : process.getgid();
  sh(`chgrp ${gid} new; chmod 2777 new; chmod 777 tmp`);
  if (isRoot) {
    assert.match(sh('"$@" $PWD; ls -A new tmp', argv), /^(EPERM: .*setgid.*\n){2}new:\n\ntmp:\n$/);
  }
  assert.is(sh(`chgrp ${gid} tmp; chmod g+s tmp; umask 022; "$@" $PWD`, argv), "");
  assert.match(access("b"), `644 ${gid}\n`);
});

test.run();
