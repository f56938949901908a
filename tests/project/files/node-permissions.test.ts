// Writing under Node's permission model, which refuses fsync, fchmod, fchown and futimes.

import { readdirSync, readFileSync, statSync } from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../../support/on-node.ts";
import { output, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const program = bundle(script(`
  import * as u from "underfoot/files";
  for (const line of process.argv.slice(2)) {
    try {
      await new Function("u", "return " + line)(u);
      console.log("done");
    } catch (error) {
      console.log(error.code);
    }
  }`));
const FLAG = output(["node", "--help"]).includes("--experimental-permission")
  ? "--experimental-permission"
  : "--permission";
const OWNER = process.getuid() === 0 ? "2001:2002" : `${process.getuid()}:${process.getgid()}`;

// With all of /proc readable, the fallback reaches an open directory through it.
for (const readsAll of [false, true]) {
  const restricted = (setUp) => {
    const cwd = tempTree({ "data/tmp/": "", "other/file": "old" });
    const sh = (commands, argv = []) => {
      return output(["sh", "-ec", `umask 022; cd data; ${commands}`, "-", ...argv], { cwd });
    };
    const reads = (readsAll ? ["*"] : [`${cwd}/*`, program]).map((path) =>
      `--allow-fs-read=${path}`
    );
    const node = ["node", FLAG, ...reads, `--allow-fs-write=${cwd}/data/*`, program];
    sh(setUp);
    return { cwd, sh, run: (...lines) => sh('"$@"', [...node, ...lines]).trim().split("\n") };
  };

  for (const write of ["u.writeFile", "u.writeFileAsync"]) {
    const name = `${write}, ${readsAll ? "all" : "some"} readable`;

    test(`${name}: each kind of write works, and keeps owner and mode`, () => {
      const { cwd, sh, run } = restricted(`echo > old; chown ${OWNER} old; chmod 755 old
        echo > acl; chmod 600 acl; setfacl -m u:1234:rw acl; echo > real; ln -s real alias`);
      const { ino } = statSync(`${cwd}/data/old`), acl = sh("getfacl acl");
      const writes = {
        old: {},
        acl: {},
        fresh: { overwrite: false },
        open: { mode: 0o666 },
        staged: { tempDir: "tmp", mode: 0o644 },
        log: { append: true, sync: true, mode: 0o600 },
        alias: { atomic: false, mode: 0o640 },
        "../other/file": {},
      };
      const lines = Object.entries(writes).map(([path, options]) => {
        return `${write}("${path}", "new", ${JSON.stringify(options)})`;
      });
      assert.equal(run(...lines), [...Array(7).fill("done"), "EACCES"]);
      assert.is(
        sh("stat -c %a old fresh open staged log real | xargs"),
        "755 644 666 644 600 640\n",
      );
      assert.equal([sh("stat -c %u:%g old"), sh("getfacl acl")], [`${OWNER}\n`, acl]);
      assert.is(
        sh("cat old acl fresh open staged log real ../other/file"),
        `${"new".repeat(7)}old`,
      );
      assert.is.not(statSync(`${cwd}/data/old`).ino, ino);
    });

    test(`${name}: where another user could swap a name, no mode is set by name`, () => {
      const { cwd, run } = restricted("chmod 777 .; echo > old; chmod 755 old");
      const path = `${cwd}/data/old`, before = statSync(path);
      const modes = [0o600, 0o666].map((mode) => `${write}("m${mode}", "", { mode: ${mode} })`);
      assert.equal(run(`${write}("old", "new")`, ...modes), ["done", "done", "EACCES"]);
      const { ino, mode } = statSync(path);
      assert.equal([ino, mode, readFileSync(path, "utf8")], [before.ino, before.mode, "new"]);
      assert.equal(readdirSync(`${cwd}/data`).sort(), [`m${0o600}`, "old", "tmp"]);
    });
  }

  test(`${readsAll ? "all" : "some"} readable: an open file changes only itself, where permitted`, () => {
    const { sh, run } = restricted("touch a b");
    const swap = 'u.rename("b", "moved"), u.writeFile("b", "")';
    assert.equal(
      run(
        'u.openFile("a").setInfo({ mode: 0o600, mtimeNs: 5_000_000_000n })',
        'u.openFile("../other/file").setInfo({ mode: 0o666 })',
        `[u.openFile("b", { write: true }), ${swap}][0].setInfo({ mode: 0o666 })`,
        'u.openFile("a", { write: true }).syncAsync()',
      ),
      ["done", "EACCES", "EACCES", "EACCES"],
    );
    assert.is(sh("stat -c '%a %Y' a; stat -c %a b ../other/file | xargs"), "600 5\n644 644\n");
  });
}

test.run();
