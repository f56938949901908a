import * as assert from "uvu/assert";
import { authSys, defineProgram, xdr, XdrError } from "../../../rpc.ts";
import { decodeName } from "../../../src/sys/names.ts";
import { thrown } from "../../support/failure.ts";
import { seeded } from "../../support/random.ts";
import { everything, SAMPLE, tree } from "../../support/rpc/every.ts";
import {
  call,
  damaged,
  NONE,
  parseCall,
  parseReply,
  reply,
  words,
} from "../../support/rpc/wire.ts";
import { test } from "../../support/test.ts";

const hex = (bytes) =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("").replace(
    /.{8}\B/g,
    "$& ",
  );

function kindOf(action) {
  const error = thrown(action);
  assert.instance(error, XdrError);
  return error.kind;
}

/** A random codec, with a function that makes random values for it. */
function randomType(random, depth) {
  const word = () => random.int(2 ** 32);
  const wide = () => BigInt(word()) << 32n | BigInt(word());
  const some = (make) => Array.from({ length: random.int(4) }, make);
  if (depth === 0 || random.chance(0.3)) {
    const length = 1 + random.int(9);
    return random.pick([
      [xdr.int, () => word() | 0],
      [xdr.uint, word],
      [xdr.hyper, () => BigInt.asIntN(64, wide())],
      [xdr.uhyper, wide],
      [xdr.float, () => Math.fround(word() / 7)],
      [xdr.double, () => random.pick([-word() / 7, Infinity, 5e-324])],
      [xdr.bool, () => random.chance(0.5)],
      [xdr.enum({ A: -1, B: 7 }), () => random.pick(["A", "B"])],
      [xdr.opaque(9), () => random.bytes(random.int(10))],
      [xdr.fixedOpaque(length), () => random.bytes(length)],
      [xdr.string(), () => decodeName(random.bytes(random.int(9)))],
    ]);
  }
  const [a, makeA] = randomType(random, depth - 1), [b, makeB] = randomType(random, depth - 1);
  const arms = [
    () => ({ kind: 1, value: makeA() }),
    () => ({ kind: 2 }),
    () => ({ kind: 9, value: makeB() }),
  ];
  return random.pick([
    [xdr.array(a), () => some(makeA)],
    [xdr.fixedArray(a, 2), () => [makeA(), makeA()]],
    [xdr.list(a), () => some(makeA)],
    [xdr.optional(a), () => random.chance(0.3) ? null : makeA()],
    [xdr.struct({ a, b }), () => ({ a: makeA(), b: makeB() })],
    [xdr.union(xdr.int, { 1: a, 2: xdr.void }, b), () => random.pick(arms)()],
  ]);
}

test("each type has the bytes that RFC 4506 gives it", () => {
  const cases = [
    [xdr.int, -2, "fffffffe"],
    [xdr.uint, 2 ** 32 - 1, "ffffffff"],
    [xdr.hyper, -2n, "ffffffff fffffffe"],
    [xdr.uhyper, 2n ** 63n + 1n, "80000000 00000001"],
    [xdr.float, -1.5, "bfc00000"],
    [xdr.double, 1, "3ff00000 00000000"],
    [xdr.bool, true, "00000001"],
    [xdr.void, undefined, ""],
    [xdr.enum({ A: 3 }), "A", "00000003"],
    [xdr.fixedOpaque(1), Uint8Array.of(9), "09000000"],
    [xdr.opaque(), Uint8Array.of(9), "00000001 09000000"],
    [xdr.string(), "abcdé", "00000006 61626364 c3a90000"],
    [xdr.string(), "\u0141", "00000002 c5810000"],
    [xdr.array(xdr.int), [5], "00000001 00000005"],
    [xdr.fixedArray(xdr.int, 1), [5], "00000005"],
    [xdr.list(xdr.int), [5], "00000001 00000005 00000000"],
    [xdr.optional(xdr.int), null, "00000000"],
    [xdr.union(xdr.bool, { true: xdr.int }), { kind: true, value: 5 }, "00000001 00000005"],
    [xdr.convert(xdr.uint, (n) => new Date(n * 1000), (d) => d / 1000), new Date(2000), "00000002"],
  ];
  for (const [codec, value, bytes] of cases) {
    assert.is(hex(xdr.encode(codec, value)), bytes);
    assert.equal(xdr.decode(codec, xdr.encode(codec, value)), value);
  }
});

test("random values of random types survive the round trip, and no prefix decodes", () => {
  const random = seeded(1);
  for (let i = 0; i < 500; i++) {
    const [codec, make] = randomType(random, 3), value = make();
    const bytes = xdr.encode(codec, value);
    assert.equal(xdr.decode(codec, bytes), value);
    const prefix = bytes.subarray(0, random.int(bytes.length));
    assert.is(kindOf(() => xdr.decode(codec, prefix)), "truncated");
  }
});

test("strings keep their bytes whatever their neighbours are", () => {
  const random = seeded(2), codec = xdr.list(xdr.string());
  const odd = ["é", "\u{1f600}", "\udce2\udc82", "\udcff", "\ufeff", "\ufffd", "\0"];
  for (let i = 0; i < 40; i++) {
    const strings = Array.from({ length: 60 }, (_, n) => {
      const length = random.int(random.pick([5, 5, 5, 300]));
      return (random.chance(i / 200) ? random.pick(odd) : "") + String(n).padEnd(length, "x");
    });
    assert.equal(xdr.decode(codec, xdr.encode(codec, strings)), strings);
  }
});

test("damaged bytes give a value or an XdrError", () => {
  const random = seeded(3), bytes = xdr.encode(everything, SAMPLE), kinds = new Set();
  for (let i = 0; i < 1000; i++) {
    try {
      xdr.decode(everything, damaged(bytes, random));
    } catch (error) {
      assert.instance(error, XdrError);
      kinds.add(error.kind);
    }
  }
  assert.equal([...kinds].sort(), ["invalid", "limit", "truncated"]);
});

test("a length is checked against its limit and the bytes present", () => {
  for (const make of [xdr.opaque, xdr.string, (limit) => xdr.array(xdr.int, limit)]) {
    assert.is(kindOf(() => xdr.decode(make(), words(2 ** 32 - 1, 0))), "truncated");
    assert.is(kindOf(() => xdr.decode(make(1), words(2, 0, 0))), "limit");
  }
  assert.is(kindOf(() => xdr.decode(xdr.list(xdr.int, 1), words(1, 5, 1, 6, 0))), "limit");
  assert.is(kindOf(() => xdr.encode(xdr.string(3), "éé")), "limit");
  assert.is(kindOf(() => xdr.decode(xdr.int, words(1, 2))), "invalid");
  assert.is(kindOf(() => xdr.decode(xdr.bool, words(2))), "invalid");
});

test("a list is any length, and a recursive type nests 100 deep and no more", () => {
  const numbers = Array.from({ length: 50_000 }, (_, i) => i), list = xdr.list(xdr.uint);
  assert.is(xdr.decode(list, xdr.encode(list, numbers)).at(-1), 49_999);
  const nested = (depth) => words(...Array(depth * 2).fill(1), 0, 0, ...Array(depth + 1).fill(0));
  assert.is(hex(xdr.encode(tree, xdr.decode(tree, nested(100)))), hex(nested(100)));
  assert.is(kindOf(() => xdr.decode(tree, nested(101))), "limit");
  const cycle = { label: 0, right: null };
  cycle.left = cycle;
  assert.is(kindOf(() => xdr.encode(tree, cycle)), "limit");
});

test("a wrong value is refused, with the path to it", () => {
  const wrong = {
    low: [2 ** 31, 1.5, "1", NaN],
    high: [-1, 2 ** 32],
    wideLow: [1, 2n ** 63n],
    wideHigh: [-1n, 2n ** 64n],
    tiny: [1n],
    flag: [1],
    hue: ["PINK", "toString", 1],
    tag: [new Uint8Array(4), [1, 2, 3, 4, 5]],
    title: [undefined, "x".repeat(65)],
    triple: [[1, 2], "abc"],
    result: [{ kind: 5 }, null],
    root: [null],
  };
  for (const [field, values] of Object.entries(wrong)) {
    for (const value of values) {
      assert.equal(thrown(() => xdr.encode(everything, { ...SAMPLE, [field]: value })).path, [
        field,
      ]);
    }
  }
  const shapes = [{ kind: "GREEN" }, { kind: "RED", value: { x: 1 } }];
  const { message } = thrown(() => xdr.encode(everything, { ...SAMPLE, shapes }));
  assert.is(message, "shapes.1.y: expected an int; got undefined");
});

test("a wrong definition is refused when it is made", () => {
  assert.throws(() => xdr.struct({ name: xdr.string }), /call it/);
  assert.throws(() => xdr.struct({ b: xdr.int, 0: xdr.int }), /cannot be named 0/);
  assert.throws(() => xdr.array(xdr.void), /cannot be empty/);
  assert.throws(() => xdr.string(-1), /limit must be/);
  const one = { number: 1, args: xdr.void, result: xdr.void };
  const program = { number: 1, version: 1, procedures: { a: one, b: one } };
  assert.throws(() => defineProgram(program), /a and b both have the number 1/);
});

test("calls, replies and credentials have the bytes that RFC 5531 gives them", () => {
  assert.is(hex(call()), hex(words(7, 0, 2, 0x2000_0101, 1, 3, 0, 0, 0, 0, 1, 2)));
  assert.equal(parseCall(call()).body, words(1, 2));
  const replies = [
    [{ status: "SUCCESS", verifier: NONE }, [0, 0, 0, 0]],
    [{ status: "PROG_MISMATCH", verifier: NONE, low: 3, high: 4 }, [0, 0, 0, 2, 3, 4]],
    [{ status: "SYSTEM_ERR", verifier: NONE }, [0, 0, 0, 5]],
    [{ status: "RPC_MISMATCH", low: 2, high: 2 }, [1, 0, 2, 2]],
    [{ status: "AUTH_ERROR", reason: "AUTH_TOOWEAK" }, [1, 1, 5]],
  ];
  for (const [fields, rest] of replies) {
    assert.is(hex(reply(7, NONE.body, fields)), hex(words(7, 1, ...rest)));
    assert.equal(parseReply(words(7, 1, ...rest)), { xid: 7, ...fields, body: NONE.body });
  }
  const identity = { stamp: 1, machineName: "", uid: 2, gid: 3, gids: [4] };
  assert.is(hex(xdr.encode(authSys, identity)), hex(words(1, 0, 2, 3, 1, 4)));
});

test("a union with an arm that can never be chosen is refused", () => {
  const status = xdr.enum({ OK: 0, FINE: 0, BAD: 1 });
  const cases = [
    [status, "OKAY", /arm OKAY can never be chosen: expected one of OK, FINE, BAD/],
    [status, "0", /arm 0 can never/],
    [status, "FINE", /it is read as OK/],
    [xdr.openEnum({ OK: 0 }), "0", /it is read as OK/],
    [xdr.uint, "-1", /expected an unsigned int/],
    [xdr.int, "0x10", /expected an int/],
    [xdr.int, "1.5", /expected an int/],
    [xdr.bool, "TRUE", /expected a boolean/],
    [xdr.bool, "1", /expected a boolean/],
  ];
  for (const [kind, key, message] of cases) {
    assert.throws(() => xdr.union(kind, { [key]: xdr.int }, xdr.void), message);
  }
});

test("two names for one number take the same arm, and a discriminant may be defined later", () => {
  const early = xdr.union(xdr.lazy(() => status), { OK: xdr.int }, xdr.void);
  const status = xdr.enum({ OK: 0, FINE: 0 });
  for (const codec of [early, xdr.union(status, { OK: xdr.int, FINE: xdr.int })]) {
    const bytes = xdr.encode(codec, { kind: "FINE", value: 7 });
    assert.equal(xdr.decode(codec, bytes), { kind: "OK", value: 7 });
  }
});

test("an open enum lets unknown values through as numbers", () => {
  const status = xdr.openEnum({ OK: 0 }), result = xdr.union(status, { OK: xdr.int }, xdr.void);
  const again = (codec, value) => xdr.decode(codec, xdr.encode(codec, value));
  assert.equal(["OK", 0, -70].map((value) => again(status, value)), ["OK", "OK", -70]);
  assert.equal(again(result, { kind: 70 }), { kind: 70 });
  assert.equal(again(result, { kind: 0, value: 5 }), { kind: "OK", value: 5 });
  for (const value of ["BAD", 1.5, 2 ** 31]) {
    assert.throws(() => xdr.encode(status, value), /expected/);
  }
});

test("a reader takes one value after another, and stays put when one is not whole", () => {
  const pair = xdr.struct({ name: xdr.string(), size: xdr.uint });
  const reader = xdr.reader(
    xdr.encode(xdr.struct({ a: xdr.int, b: xdr.string() }), { a: 1, b: "x" }),
  );
  assert.is(reader.read(xdr.int), 1);
  assert.throws(() => reader.read(pair), (error) => error.kind === "truncated");
  assert.equal([reader.offset, reader.read(xdr.string()), reader.remaining], [4, "x", 0]);
  assert.throws(() => xdr.reader([1]), /Uint8Array/);
});

test.run();
