// Users and groups that only the directory service has.

import { chownSync, writeFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { expandPath, open } from "../../mod.ts";
import { thrown } from "../support/failure.ts";
import { output, ROOT, run } from "../support/spawn.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";
import { commandFor, standIns } from "./support.ts";

// As the real one, it ends a record with an empty line, and succeeds when there is none.
const dscacheutil = String.raw`[ $# = 5 ] || exit 64
user() { printf 'name: %s\npassword: ********\nuid: %s\ngid: 20\ndir: %s\nshell: /bin/zsh\ngecos: A dir: b\n\n' "$@"; }
case "$*" in
  "-q user -a name ann") user ann 501 "/Users/Ann Lee" ;;
  "-q user -a uid 0") user root 0 /var/root ;;
  "-q group -a name dev team") printf 'name: dev team\npassword: *\ngid: 701\nusers: ann \n\n' ;;
esac`;
const etc = tempTree({ passwd: "# Single-user mode only.\nnobody:*:-2:-2:No One:/var/empty:/x\n" });
const layers = `lowerdir=${standIns({ dscacheutil, getent: "exit 127" })}:/usr/bin`;
output(["mount", "-t", "overlay", "-o", layers, "overlay", "/usr/bin"]);
output(["mount", "--bind", `${etc}/passwd`, "/etc/passwd"]);

test("~user, and ~ without HOME", () => {
  assert.is(expandPath("~ann/x"), "/Users/Ann Lee/x");
  assert.is(expandPath("~nobody"), "/var/empty");
  assert.is(expandPath("~/x", { env: {} }), "/var/root/x");
  for (const user of ["bob", "-h", "ann; true", "a\0b"]) {
    assert.match(thrown(() => expandPath(`~${user}`)).message, "the user database has no");
  }
});

test("a confined view runs no program for it", () => {
  const confined = open({ preopens: { "/etc": etc } });
  assert.is(confined.expandPath("~nobody"), "/var/empty");
  assert.instance(thrown(() => confined.expandPath("~ann")), RangeError);
});

test("find -user and -group", () => {
  const cwd = tempTree(), find = [...commandFor(`${ROOT}/cli.ts`), "find", "."];
  for (const [name, uid, gid] of [["a", 501, 0], ["b", 0, 701], ["c", 2 ** 32 - 2, 0]]) {
    writeFileSync(`${cwd}/${name}`, "");
    chownSync(`${cwd}/${name}`, uid, gid);
  }
  assert.is(output([...find, "-user", "ann"], { cwd }), "./a\n");
  assert.is(output([...find, "-group", "dev team"], { cwd }), "./b\n");
  assert.is(output([...find, "-user", "nobody"], { cwd }), "./c\n");
  assert.match(run([...find, "-user", "bob"], { cwd }).stderr, "'bob' is not a known user");
});

test.run();
