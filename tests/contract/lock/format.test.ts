// These bytes are in users' directories. Every release has to read them as it does here.

import * as assert from "uvu/assert";
import { dotLockHolder, dotLockSync, encodeName } from "../../../mod.ts";
import {
  asValue,
  formatRecord,
  parseRecord,
  queueName,
  spelledQueueName,
  ticketHashes,
  ticketPrefix,
} from "../../../src/lock/format.ts";
import { parseEntry } from "../../../src/lock/queue.ts";
import { place, textOf } from "../../support/locks.ts";
import { test } from "../../support/test.ts";

const VERSION_1 = `4242
underfoot-lock 1
token=5f0c9e1ab27d44c08e6b13f7
refresh=1000
host=mail1
boot=0b1f6c52-7d0e-4c1b-9a53-2f8e6d4a7c90
flock=2049
namespaces=pid:[4026531836] time:[4026531834]
started=873201
`;

const RECORD = {
  pid: 4242,
  token: "5f0c9e1ab27d44c08e6b13f7",
  refresh: 1000,
  host: "mail1",
  boot: "0b1f6c52-7d0e-4c1b-9a53-2f8e6d4a7c90",
  flock: "2049",
  namespaces: "pid:[4026531836] time:[4026531834]",
  started: "873201",
};

const parse = (text) => JSON.parse(JSON.stringify(parseRecord(encodeName(text))));

test("version 1 is read and written byte for byte", () => {
  assert.equal(parse(VERSION_1), RECORD);
  assert.is(formatRecord(RECORD), VERSION_1);
  assert.is(
    formatRecord({ token: "ab", refresh: 10 }),
    "0\nunderfoot-lock 1\ntoken=ab\nrefresh=10\n",
  );
  const { pid, host, alive } = dotLockHolder(place({ "mbox.lock": VERSION_1 }).target);
  assert.equal([pid, host, alive], [4242, "mail1", undefined]);
});

test("so are the keys of a holder on macOS or Windows", () => {
  const text = "7\nunderfoot-lock 1\ntoken=ab\nrefresh=10\nwitness=lock\nbooted=1700000000\n";
  const record = { pid: 7, token: "ab", refresh: 10, witness: "lock", booted: "1700000000" };
  assert.equal([parse(text), formatRecord(record)], [record, text]);
});

test("a real lock file has that form", () => {
  using lock = dotLockSync(place().target);
  const form = /^\d+\nunderfoot-lock 1\ntoken=[0-9a-f]{24}\nrefresh=1000\n([a-z]+=[ -~]+\n)*$/;
  assert.match(textOf(lock.path), form);
});

test("each lock has its own token and promise", () => {
  const records = [40, 40, 400].map((stale) => {
    using lock = dotLockSync(place().target, { stale });
    return parse(textOf(lock.path));
  });
  assert.equal(records.map(({ refresh }) => refresh), [10, 10, 100]);
  assert.is(new Set(records.map(({ token }) => token)).size, 3);
});

test("later versions and unknown lines are read for the keys known now", () => {
  const later = VERSION_1.replace("lock 1\n", "lock 12\ncolour=red\nno key\n") + "host=again\n";
  assert.equal(parse(later), RECORD);
});

test("a file cut short gives no half values, and a bad promise counts as the longest", () => {
  assert.equal(parse("7\nunderfoot-lock 1\nrefresh=10"), { pid: 7, refresh: 1000 });
  for (const bad of ["0", "-1", "x", "99999"]) {
    assert.is(parse(`7\nunderfoot-lock 1\nrefresh=${bad}\n`).refresh, 1000);
  }
});

test("other programs' files give a pid at most", () => {
  for (
    const text of ["123\n", "123", "       123\n", "123:host", "123\r\nhost=x\r\n", "\ufeff123"]
  ) {
    assert.equal(parse(text), { pid: 123 });
  }
  for (const text of ["", "0", "0\n", "-5\n", "99999999999\n", "\0\udcff"]) {
    assert.equal(parse(text), {});
  }
});

test("a value can add no line and act on no terminal", () => {
  assert.is(asValue("a\nflock=1\x1b"), "a?flock=1?");
  assert.is(parse("1\nunderfoot-lock 1\nhost=\x1b[2J\n").host, "?[2J");
});

test("tickets keep their names", () => {
  const prefix = (name) => ticketPrefix(ticketHashes(name));
  for (const name of ["mbox.lock", "MBox.lock", "m甲box.lock"]) {
    assert.is(prefix(name), ".underfoot-b388835a-");
  }
  assert.is(prefix("m\u00e9box.lock"), ".underfoot-b388835a-da5c1eed-");
  assert.is(prefix("me\u0301box.lock"), ".underfoot-da5c1eed-");
});

test("each case and normal form of a character gives the same last hash", () => {
  const last = (name) => ticketHashes(name).at(-1);
  // Beyond these, nothing has a case or a canonical form with ASCII in it.
  for (const [from, to] of [[0x20, 0x600], [0x1c80, 0x2300], [0xa720, 0xa800], [0xfb00, 0xfb10]]) {
    for (let code = from; code < to; code++) {
      const name = `a${String.fromCharCode(code)}.lock`;
      for (const cased of [name, name.toUpperCase(), name.toLowerCase()]) {
        for (const other of [cased, cased.normalize("NFC"), cased.normalize("NFD")]) {
          if (other !== name) assert.is(last(other), last(name), code.toString(16));
        }
      }
    }
  }
});

test("queues and their entries keep their names", () => {
  assert.is(queueName("mbox.lock"), ".underfoot-b388835a2115ec62.queue");
  assert.is(spelledQueueName("É.lock"), ".underfoot-_É.lock.queue");
  assert.is(encodeName(spelledQueueName("甲".repeat(79))).length, 255);
  assert.is(spelledQueueName("甲".repeat(80)), queueName("甲".repeat(80)));
  assert.is.not(queueName("甲.lock"), queueName("乙.lock"));
  const name = "1700000000000-5f0c.2-4242-873201-0b1f-s-8-24-1700000000250";
  assert.equal(parseEntry(name), {
    arrival: 1700000000000,
    id: "5f0c.2",
    pid: 4242,
    started: "873201",
    scope: "0b1f",
    exclusive: false,
    start: 8n,
    end: 24n,
    renewed: 1700000000250,
    name,
  });
});

test.run();
