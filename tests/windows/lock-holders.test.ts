import { mkdirSync } from "node:fs";
import process from "node:process";
import * as assert from "uvu/assert";
import { dotLockHolder, tryDotLockSync } from "../../facade/lock.ts";
import { RUNTIME } from "../../runtime/host.ts";
import { toPath } from "../../src/sys/path.ts";
import { killAll, until } from "../support/background.ts";
import { backdate, HOUR } from "../support/locks.ts";
import { COMMANDS } from "../support/locks-wine.ts";
import { holding, witnessTests } from "../support/locks-witness.ts";
import { test } from "../support/test.ts";
import { writeFile } from "../support/tree.ts";

const WITNESSES = toPath(`${process.env.LOCALAPPDATA}/Temp`), OWN = COMMANDS[RUNTIME];

test.after.each(killAll);

witnessTests(COMMANDS, WITNESSES);

test("a temp directory on a volume that others may share gets no witness", async () => {
  for (const local of ["D:\\local", "\\\\host\\share\\local"]) {
    mkdirSync(`${local}\\Temp`, { recursive: true });
    const { record, kill } = await holding(OWN, "async", { LOCALAPPDATA: local });
    await kill();
    assert.is(record.witness, undefined, local);
  }
});

test("a pid that another process now has keeps a lock only where Bun cannot lock its witness", async () => {
  const { target, path, text, record, kill } = await holding(OWN);
  await kill();
  writeFile(path, text.replace(/^\d+/, process.pid));
  writeFile(`${WITNESSES}/underfoot-${process.pid}-${record.token}`, "");
  assert.equal(
    [record.witness, dotLockHolder(target).alive],
    RUNTIME === "bun" ? ["pid", true] : ["lock", false],
  );
});

if (RUNTIME === "deno") {
  const permitted = (...flags) => [OWN[0], "run", "--allow-env", ...flags, OWN.at(-1)];

  test("Deno with permission for one directory locks there, and goes stale by age", async () => {
    const { target, path, kill } = await holding(
      permitted("--allow-read=C:/scratch", "--allow-write=C:/scratch"),
    );
    await kill();
    assert.equal([dotLockHolder(target).alive, tryDotLockSync(target)], [undefined, null]);
    backdate(path, HOUR);
    using lock = tryDotLockSync(target);
    assert.is(lock.broken, true);
  });

  test("without --allow-run it still leaves proof", async () => {
    const { target, kill } = await holding(
      permitted("--allow-read", "--allow-write", "--allow-sys=osUptime"),
    );
    await kill();
    await until(() => !dotLockHolder(target).alive);
    assert.is(dotLockHolder(target).alive, false);
  });
}

if (process.env.HOLD) await import("../support/locks-holder.ts");
else test.run();
