// In wasmtime these run on the sandbox's own promises and event loop; the other targets show that
// the expected values are the language's.

import * as assert from "uvu/assert";
import { sleep } from "../../../src/sys/clock.ts";
import { clock } from "../../support/env.ts";
import { collect, rejected } from "../../support/failure.ts";
import { test } from "../../support/test.ts";

const loadedAfter = await new Promise((resolve) => setTimeout(resolve, 1, "a timer"));

test("a module may await at its top", () => assert.is(loadedAfter, "a timer"));

test("jobs run in the standard order, and before timers", async () => {
  const order = [];
  const note = (name) => () => void order.push(name);
  setTimeout(note("timer"), 0);
  new Promise((resolve) => resolve(Promise.resolve())).then(note("adopted"));
  Promise.resolve().then(note("then 1")).then(note("then 2")).then(note("then 3"));
  queueMicrotask(note("microtask"));
  (async () => {
    await Promise.resolve();
    order.push("await 1");
    await null;
    order.push("await 2");
  })();
  await sleep(clock, 5);
  const expected = ["then 1", "microtask", "await 1", "then 2", "await 2", "adopted", "then 3"];
  assert.equal(order, [...expected, "timer"]);
});

test("promises have their combinators, adopt thenables and can be subclassed", async () => {
  const no = () => Promise.reject("no"), thenable = { then: (resolve) => resolve(2) };
  assert.equal(await Promise.all([1, thenable, Promise.resolve(3)]), [1, 2, 3]);
  assert.equal(await Promise.allSettled([no()]), [{ status: "rejected", reason: "no" }]);
  assert.is(await Promise.race([new Promise(() => {}), thenable]), 2);
  assert.equal((await rejected(Promise.any([no(), no()]))).errors, ["no", "no"]);
  assert.is(await no().finally(() => "ignored").catch((reason) => reason), "no");
  const circular = Promise.resolve().then(() => circular);
  assert.instance(await rejected(circular), TypeError);

  class Wrapping extends Promise {
    constructor(executor) {
      super((resolve, reject) => executor(resolve, reject));
    }
  }
  const derived = Wrapping.resolve(1).then((value) => value + 1);
  assert.instance(derived, Wrapping);
  assert.is(await derived, 2);
  assert.instance((async () => await 1)(), Promise);
});

test("leaving an async generator runs all of its finally blocks", async () => {
  const order = [];
  const resource = (name) => ({
    async [Symbol.asyncDispose]() {
      await clock.yieldToLoop();
      order.push(name);
    },
  });
  async function* inner() {
    await using _first = resource("first");
    await using _second = resource("second");
    yield 1;
  }
  async function* outer() {
    try {
      yield* inner();
      order.push("not reached");
    } finally {
      await clock.yieldToLoop();
      order.push("outer");
    }
  }
  for await (const _ of outer()) break;
  assert.equal(order, ["second", "first", "outer"]);
});

test("an async generator serves calls in turn, and passes values and errors in", async () => {
  async function* inner() {
    try {
      yield await Promise.resolve(yield "first");
    } catch (error) {
      return `caught ${error}`;
    }
  }
  async function* outer() {
    yield yield* inner();
    yield* [Promise.resolve("from an array")];
    await Promise.reject("failed");
  }
  const steps = outer();
  const calls = [steps.next(), steps.next("sent"), steps.throw("it"), steps.next(), steps.next()];
  const results = await Promise.allSettled([...calls, steps.next()]);
  assert.equal(
    results.map(({ value, reason }) => reason ?? value.value),
    ["first", "sent", "caught it", "from an array", "failed", undefined],
  );
});

test("yield* takes the iterator of its own generator's kind", async () => {
  const both = {
    *[Symbol.iterator]() {
      yield "sync";
    },
    async *[Symbol.asyncIterator]() {
      yield "async";
    },
  };
  function* plain() {
    yield* both;
  }
  async function* mixed() {
    yield* [...plain()];
    yield* both;
  }
  assert.equal([...plain()], ["sync"]);
  assert.equal(await collect(mixed()), ["sync", "async"]);
});

test("timers wait their time, repeat, and can be cancelled", async () => {
  const fired = [], started = clock.monotonic();
  clearTimeout(setTimeout(() => fired.push("cancelled"), 1));
  const cancelDistant = clock.setTimer(() => fired.push("distant"), 1e18, true);
  await new Promise((resolve) => {
    const interval = setInterval(() => {
      if (fired.push("tick") === 3) resolve(clearInterval(interval));
    }, 10);
  });
  clock.sleepSync(10);
  cancelDistant();
  assert.equal(fired, ["tick", "tick", "tick"]);
  assert.ok(clock.monotonic() - started >= 35);
});

test("signals abort once, by hand, by time and through any", async () => {
  const controller = new AbortController(), heard = [];
  const either = AbortSignal.any([new AbortController().signal, controller.signal]);
  const removed = () => heard.push("removed");
  either.addEventListener("abort", (event) => heard.push(event.target.reason));
  either.addEventListener("abort", removed);
  either.removeEventListener("abort", removed);
  controller.abort("why");
  controller.abort("again");
  assert.equal([heard, either.aborted, controller.signal.reason], [["why"], true, "why"]);
  assert.is(AbortSignal.any([AbortSignal.abort()]).reason.name, "AbortError");
  assert.is((await rejected(sleep(clock, 60_000, AbortSignal.timeout(1)))).name, "TimeoutError");
});

test.run();
