// A seeded search runs the dot-lock code on a simulated directory. It stalls and kills processes
// between any two system calls while the clock jumps, and also simulates witnesses and how Windows
// renames and removes files. LOCK_SEEDS sets its length.

import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { explore } from "./explore.ts";
import { LOCK } from "./world.ts";

const SEEDS = Number(process.env.LOCK_SEEDS ?? 1000);

// Millions of errors are made, and none of their stacks is read.
Error.stackTraceLimit = 0;

for (const [system, seeds] of [["Linux", SEEDS], ["macOS", SEEDS / 2], ["Windows", SEEDS / 2]]) {
  test(`${system}: in every history explored, no live lock is taken and none is stuck`, () => {
    const totals = {};
    for (let seed = 0; seed < seeds; seed++) {
      const { faults, counts, history } = explore(seed, { system });
      if (faults.length > 0) assert.unreachable(`seed ${seed}: ${faults}\n${history()}`);
      for (const name in counts) totals[name] = (totals[name] ?? 0) + counts[name];
    }
    for (const name in totals) assert.ok(totals[name] > seeds / 50, `too few histories: ${name}`);
  });
}

function losesALock(options) {
  for (let seed = 0; seed < 5000; seed++) {
    if (explore(seed, options).faults.some((fault) => /took the live/.test(fault))) return true;
  }
  return false;
}

const WEAKENED = {
  "revokes no tickets": () => ({ readDir: () => ({ names: [], last: true }) }),

  "does not look again before it breaks"(calls, world) {
    let seen, listed = false;
    const asSeen = (call) => (at, path, flags) => {
      if (path !== LOCK || flags.create) return call(at, path, flags);
      if (!listed) return seen = world.names.get(LOCK), call(at, path, flags);
      world.names.set("seen", seen);
      try {
        return call(at, "seen", flags);
      } finally {
        world.names.delete("seen");
      }
    };
    return {
      stat: asSeen(calls.stat),
      open: asSeen(calls.open),
      link: (...args) => (listed = false, calls.link(...args)),
      rename: (...args) => (listed = false, seen = undefined, calls.rename(...args)),
      openDir: (
        at,
        path,
      ) => (listed ||= path === "/d/" && seen !== undefined, calls.openDir(at, path)),
    };
  },

  "overlooks a holder's flock": (calls) => ({
    flock: (fd, type) => (calls.flock(fd, type), true),
  }),

  "trusts a flock that does not follow a link": () => ({ hasReliableFlock: () => true }),

  "trusts the wall clock": (calls) => ({ monotonic: calls.now }),
};

for (const [flaw, weaken] of Object.entries(WEAKENED)) {
  test(`the exploration catches a protocol that ${flaw}`, () => {
    assert.ok(losesALock({ weaken }));
  });
}

test("it catches a witness that another machine can see", () => {
  assert.ok(losesALock({ system: "macOS", weaken: () => ({ directory: () => "/shared" }) }));
});

test("it catches the protocol of Unix on Windows", () => {
  assert.ok(losesALock({ system: "Windows", protocol: "macOS" }));
});

test("it also finds the documented limit: a holder frozen just before its last unlink", () => {
  assert.ok(losesALock({ stallLastUnlink: true }));
});

test.run();
