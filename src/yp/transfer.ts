import { withDeadline } from "../rpc/deadline.ts";
import { abortable, type Clock } from "../sys/clock.ts";
import type { Binder } from "./binder.ts";
import { statusError } from "./failures.ts";
import type { Connection } from "./connection.ts";
import { isMetaKey, type MapRequest, plainRow, Status } from "./protocol.ts";
import type { Attempt, Request } from "./request.ts";
import type { RowReply } from "./row-codec.ts";

/** A reply of which the first rows have come. */
interface Started {
  readonly server: Connection;
  readonly first: RowReply[];
  readonly rest: AsyncIterator<RowReply[]>;
  close(): void;
}

/**
 * The rows of a map, in batches that are never empty. Another server is tried only until the first
 * rows have come: a second transfer could repeat or miss some. `isRaw` keeps NULs and metadata.
 */
export async function* transfer(
  clock: Clock,
  binder: Binder,
  request: Request,
  isRaw: boolean = false,
): AsyncGenerator<[string, string][], undefined> {
  const { map } = request.about as MapRequest;
  const started = await binder.run(
    request,
    (server, attempt) => start(clock, server, request, attempt),
    true,
  );
  try {
    // Some servers answer NOKEY for an empty map, as they do to FIRST.
    if (started.first[0]?.status === Status.NOKEY) return;
    for (let replies = started.first;;) {
      const rows: [string, string][] = [], status = addRows(map, replies, rows, isRaw);
      if (rows.length > 0) yield rows;
      if (status === Status.NOMORE) return;
      if (status !== Status.TRUE) throw statusError(status, request.about);
      const next = await started.rest.next().catch((error: unknown): never => {
        throw binder.failureOf(started.server, error, request, true);
      });
      if (next.done) return;
      replies = next.value;
    }
  } finally {
    started.close();
  }
}

/** Adds rows up to the first status other than TRUE, and returns that or TRUE. */
function addRows(
  map: string,
  replies: RowReply[],
  rows: [string, string][],
  isRaw: boolean,
): number {
  for (let index = 0; index < replies.length; index++) {
    const { status, key, value } = replies[index];
    if (status !== Status.TRUE) return status;
    if (isRaw) rows.push([key, value]);
    else if (!isMetaKey(key)) rows.push(plainRow(map, key, value));
  }
  return Status.TRUE;
}

async function start(
  clock: Clock,
  server: Connection,
  request: Request,
  attempt: Attempt,
): Promise<Started> {
  const { timeout, signal } = request, args = request.about as MapRequest;
  for (let reserved = server.isProtected(args.map);; reserved = true) {
    const client = await server.openTcp(reserved, attempt);
    let kept = false;
    try {
      const rest = client.stream("all", args, { timeout, signal }).batches()
        [Symbol.asyncIterator]();
      const left = attempt.until - clock.monotonic();
      const step = await withDeadline(clock, left, signal, (stop) => abortable(rest.next(), stop));
      const first: RowReply[] = step.value ?? [];
      const status = first[0]?.status ?? Status.TRUE;
      if (!server.isFinal(args.map, status, reserved)) continue;
      if (status === Status.NOMAP) await server.confirmDomain(attempt);
      kept = true;
      server.hold();
      return { server, first, rest, close: (): void => (server.discard(client), server.release()) };
    } finally {
      if (!kept) server.discard(client);
    }
  }
}
