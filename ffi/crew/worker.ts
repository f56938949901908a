// A worker of a threaded walk: it does the board's jobs until it is told to quit.

import { loadBunLibc } from "../bun.ts";
import { loadDenoLibc } from "../deno.ts";
import { Board, QUIT } from "./board.ts";
import { JobRunner } from "./job.ts";

const scope = globalThis as unknown as {
  onmessage: ((event: MessageEvent<SharedArrayBuffer>) => void) | null;
  close?(): void;
};

scope.onmessage = ({ data }: MessageEvent<SharedArrayBuffer>): void => {
  const board = new Board(data);
  const runner = new JobRunner("Deno" in globalThis ? loadDenoLibc() : loadBunLibc(), board);
  for (let slot; (slot = board.claim()) !== QUIT;) {
    if (slot < 0) board.sleep();
    else runner.run(slot);
  }
  scope.onmessage = null;
  scope.close?.();
};
