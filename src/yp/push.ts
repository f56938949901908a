// The procedures that tell a server of new maps: CLEAR from makedbm, and the two of yppush.

import { callOnce } from "../rpc/connect.ts";
import type { Caller, Handlers } from "../rpc/handlers.ts";
import { defineProgram, type Program } from "../rpc/program.ts";
import * as xdr from "../rpc/xdr.ts";
import type { Codec } from "../rpc/xdr/codec.ts";
import type { NetworkBackend } from "../sys/net.ts";
import { MAX_BYTES } from "./arguments.ts";
import { isPrivileged } from "./handlers.ts";
import { type Procedure, type YpProcedures, YPSERV } from "./protocol.ts";
import { describeError, type Reloader } from "./reloader.ts";
import type { Replica } from "./replica.ts";

/** The values of C's ypxfrstat that are used here. */
const DONE = 1, NOT_NEWER = 2, NO_MAP = -1, NO_DOMAIN = -2, BUSY = -3, FAILED = -13, REFUSED = -14;
const MAX_PUSHES = 64;
const REPORT_TIMEOUT = 10_000;

/** A request to copy a map, and then to report to the caller's `program`. */
interface Push {
  readonly domain: string;
  readonly map: string;
  readonly id: number;
  readonly program: number;
  /** Absent or 0 if the caller's portmapper is to be asked. */
  readonly port?: number;
}

interface Outcome {
  readonly id: number;
  readonly status: number;
}

type PushProcedures = Record<"transfer" | "newTransfer", Procedure<Push, Codec<Outcome>>>;
type Procedures = YpProcedures & PushProcedures & { clear: Procedure<void, Codec<void>> };

const outcome: Codec<Outcome> = xdr.struct({ id: xdr.uint, status: xdr.int });
const push = {
  domain: xdr.string(MAX_BYTES.domain),
  map: xdr.string(MAX_BYTES.map),
  order: xdr.uint,
  master: xdr.string(),
  id: xdr.uint,
  program: xdr.uint,
};
const pushWith = (last: Record<string, Codec<unknown>>): Codec<Push> => {
  return xdr.struct({ ...push, ...last }) as unknown as Codec<Push>;
};

/** ypserv with the procedures that no client of ours calls. */
export const UPDATING_YPSERV: Program<Procedures> = defineProgram({
  ...YPSERV,
  procedures: {
    ...YPSERV.procedures,
    transfer: { number: 6, args: pushWith({ port: xdr.uint }), result: outcome },
    clear: { number: 7, args: xdr.void, result: xdr.void },
    newTransfer: { number: 12, args: pushWith({ name: xdr.string() }), result: outcome },
  },
});

/** A push only makes a replica ask the server that it follows, so any allowed host may send one. */
export function pushHandlers(
  backend: NetworkBackend,
  replica: Replica,
  reloader: Reloader,
  allows: (caller: Caller) => boolean,
  signal: AbortSignal,
): Handlers<PushProcedures> {
  let pending = 0;
  const copy = async ({ domain, map }: Push, caller: Caller): Promise<number> => {
    if (domain !== replica.domain) return NO_DOMAIN;
    const old = reloader.maps.get(map);
    // A map that is made twice in a second keeps its order number.
    if (old && isPrivileged(caller)) replica.forced.add(map);
    const error = await reloader.reloadAndLog(), now = reloader.maps.get(map);
    if (now && now !== old) return DONE;
    return error ? FAILED : now ? NOT_NEWER : NO_MAP;
  };
  const report = async (request: Push, caller: Caller): Promise<void> => {
    const { id, program, port } = request, { host } = caller.remote!;
    const done = { number: 1, args: outcome, result: xdr.void };
    const status = await copy(request, caller);
    await callOnce(backend, { number: program, version: 1, procedures: { done } }, "done", {
      id,
      status,
    }, { host, port: port || undefined, transport: "udp", timeout: REPORT_TIMEOUT, signal });
  };
  const transfer = (request: Push, caller: Caller): Outcome => {
    const status = !allows(caller) ? REFUSED : pending >= MAX_PUSHES ? BUSY : DONE;
    if (status === DONE) {
      pending++;
      report(request, caller)
        .catch((error) => reloader.say(`yppush was not answered: ${describeError(error)}`))
        .finally((): number => pending--);
    }
    return { id: request.id, status };
  };
  return { transfer, newTransfer: transfer };
}
