// Gives QuickJS the globals that scripts expect. This runs when the component is built and its
// memory saved, so nothing here may read the clock, the environment or a random number yet.

import "./install-text.ts";
import { clock } from "../loop.ts";
import { AbortController, AbortSignal, Event, EventTarget } from "./abort.ts";
import { console } from "./console.ts";
import process from "./process.ts";
import { LoopPromise, queueMicrotask } from "./promise.ts";
import { crypto } from "./random.ts";
import { timers } from "./timers.ts";
import { URL } from "./url.ts";

async function fromAsync(
  items: AsyncIterable<unknown> | ArrayLike<unknown>,
  map: (item: unknown, index: number) => unknown = (item: unknown) => item,
): Promise<unknown[]> {
  const iterable = Symbol.asyncIterator in Object(items) || Symbol.iterator in Object(items);
  const source = iterable ? items as AsyncIterable<unknown> : Array.from(items as ArrayLike<never>);
  const all: unknown[] = [];
  for await (const item of source) all.push(await map(item, all.length));
  return all;
}

Object.assign(globalThis, {
  ...timers,
  AbortController,
  AbortSignal,
  Event,
  EventTarget,
  Promise: LoopPromise,
  URL,
  console,
  crypto,
  performance: { now: clock.monotonic },
  process,
  queueMicrotask,
  self: globalThis,
});
// The engine's own would wait for its own job queue, which nothing runs.
Object.assign(Array, { fromAsync });
Reflect.deleteProperty(globalThis, "AsyncDisposableStack");
