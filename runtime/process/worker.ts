// The Worker of the sync forms: it makes the driver's calls while the caller's thread is blocked.
// It is never imported: `node scripts/build-workers.mjs` turns it into worker-source.ts.

import type { MessagePort } from "node:worker_threads";
import { startOnDeno } from "./driver-deno.ts";
import { startOnNode } from "./driver-node.ts";
import { type Failure, makeDriver } from "./driver.ts";

/** A call: its number, the driver's method, and the arguments. */
export type Call = [number: number, method: string, args: unknown[]];

/** Its answer. The number 0 says that the Worker is ending. */
export type Answer = [number: number, value: unknown, failure?: Failure];

/** What the Worker starts with. `sent` counts its answers, for the caller to wait on. */
export interface WorkerData {
  readonly port: MessagePort;
  readonly sent: Int32Array;
}

// Node before 20.16 and 22.3 lacks it, and the polyfill of the main thread does not come along.
process.getBuiltinModule ??= (globalThis as unknown as { require: never }).require;

const { port, sent }: WorkerData = process.getBuiltinModule("node:worker_threads").workerData;
const driver = makeDriver("Deno" in globalThis ? startOnDeno : startOnNode);

function send(...answer: Answer): void {
  port.postMessage(answer);
  Atomics.add(sent, 0, 1);
  Atomics.notify(sent, 0);
}

port.on("message", async ([number, method, args]: Call): Promise<void> => {
  try {
    send(number, await Reflect.apply(driver[method as keyof typeof driver], driver, args));
  } catch (error) {
    const { name, message, code } = error as Failure;
    send(number, undefined, { name, message, code });
  }
});
process.on("exit", (): void => send(0, undefined));
