import * as assert from "uvu/assert";
import { RpcError, xdr } from "../../../rpc.ts";
import { RecordParser } from "../../../src/rpc/records.ts";
import { ListReplyParser } from "../../../src/rpc/reply-stream.ts";
import { thrown } from "../../support/failure.ts";
import { seeded } from "../../support/random.ts";
import {
  concat,
  damaged,
  fragmented,
  record,
  reply,
  split,
  words,
} from "../../support/rpc/wire.ts";
import { test } from "../../support/test.ts";

const result = xdr.list(xdr.struct({ name: xdr.string(), numbers: xdr.array(xdr.uint) }));
const ROWS = Array.from({ length: 12 }, (_, i) => ({ name: "é".repeat(i), numbers: [i, i] }));
const LISTED = reply(7, xdr.encode(result, ROWS));

function parseList(chunks, maxItemSize = 1000) {
  const parser = new ListReplyParser({ xid: 7, result, maxItemSize }), items = [];
  for (const chunk of chunks) if (!parser.done) parser.parse(chunk, items);
  return { items, done: parser.done };
}

test("records are the same however they are fragmented and split", () => {
  const random = seeded(1);
  for (let i = 0; i < 200; i++) {
    const messages = Array.from({ length: 4 }, () => random.bytes(random.int(60)));
    const parser = new RecordParser(60), found = [];
    for (const chunk of split(concat(messages.map((one) => fragmented(one, random))), random)) {
      parser.feed(chunk);
      for (let message; (message = parser.next());) found.push(message);
    }
    assert.equal(found, messages);
    assert.not(parser.midRecord);
  }
});

test("a record over the limit is refused at its mark, also when it comes in fragments", () => {
  for (const bytes of [words(2 ** 31 + 9), words(2 ** 31 - 1), words(4, 0, 4, 0, 1)]) {
    const parser = new RecordParser(8);
    parser.feed(bytes);
    assert.is(thrown(() => parser.next()).kind, "limit");
  }
});

test("a streamed list is the same however it is split, and foreign replies are passed over", () => {
  const random = seeded(2);
  for (let i = 0; i < 100; i++) {
    const stream = concat([
      fragmented(reply(8, words(1, 2, 3)), random),
      fragmented(LISTED, random),
    ]);
    assert.equal(parseList(split(stream, random)), { items: ROWS, done: true });
  }
});

test("a streamed list that is cut is never taken for a whole one", () => {
  for (let length = 0; length < LISTED.length; length += 3) {
    assert.not(parseList([record(LISTED).subarray(0, 4 + length)]).done);
    const error = thrown(() => parseList([record(LISTED.subarray(0, length))]));
    assert.is(error.code, "RPC_CANTDECODERES");
  }
});

test("a damaged streamed list gives items or an RpcError", () => {
  const random = seeded(3);
  let errors = 0;
  for (let i = 0; i < 300; i++) {
    try {
      parseList(split(damaged(record(LISTED), random), random));
    } catch (error) {
      assert.instance(error, RpcError);
      errors++;
    }
  }
  assert.ok(errors > 30);
});

test("an item over the limit is refused before it is whole", () => {
  const large = record(reply(7, xdr.encode(result, [{ name: "x".repeat(500), numbers: [] }])));
  assert.throws(() => parseList([large.subarray(0, 200)], 100), /over the limit of 100/);
});

test.run();
