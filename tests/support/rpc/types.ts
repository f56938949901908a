// Never run: it has to compile, and each marked line has to be an error.

import { callOnce, connect, createServer, type Infer, NO_REPLY, serve, xdr } from "../../../rpc.ts";
import { every, type everything } from "./every.ts";
import type { Socket } from "node:net";

type Same<A, B> = [A, B] extends [B, A] ? (0 extends 1 & A ? false : true) : false;
type Field<Name extends keyof Infer<typeof everything>> = Infer<typeof everything>[Name];
type Point = { x: number; y: number };

export const inferred: true[] = [
  true as Same<Field<"wideLow">, bigint>,
  true as Same<Field<"hue">, "RED" | "GREEN" | "BLUE">,
  true as Same<Field<"here">, Point | null>,
  true as Same<Field<"chain">, number[]>,
  true as Same<Field<"rate">, { kind: true; value: number } | { kind: false; value?: undefined }>,
  true as Same<Field<"result">, { kind: 0; value: string } | { kind: -1; value?: undefined }>,
  true as Same<
    Field<"shapes">[number],
    { kind: "RED"; value: Point } | { kind: "GREEN"; value?: undefined } | {
      kind: "BLUE";
      value: bigint;
    }
  >,
];

export async function uses(conn: Deno.Conn, socket: Socket) {
  const client = await connect(every, { stream: conn });
  await createServer().attach(socket);
  await client.call("add", { x: 1, y: 2 }) satisfies number;
  (await callOnce(every, "sample")).title satisfies string;
  for await (const item of client.stream("count", 3)) item satisfies number;
  await serve(every, { add: ({ x }) => x > 0 ? x : NO_REPLY, count: () => new Set([1]) });

  // @ts-expect-error: no such procedure
  client.call("subtract");
  // @ts-expect-error: the argument is missing
  client.call("add");
  // @ts-expect-error: a field is missing
  client.call("add", { x: 1 });
  // @ts-expect-error: the result is a number
  await client.call("add", { x: 1, y: 2 }) satisfies string;
  // @ts-expect-error: the handler has to return a number
  serve(every, { add: () => "three" });
  // @ts-expect-error: no such procedure
  createServer().register(every, { subtract: () => 1 });
  // @ts-expect-error: a hyper is a bigint
  xdr.encode(xdr.hyper, 1);
  // @ts-expect-error: the enum has no such member
  xdr.union(xdr.enum({ OK: 0, BAD: 1 }), { OKAY: xdr.int }, xdr.void);
  // @ts-expect-error: nor is a right arm beside it any excuse
  xdr.union(xdr.openEnum({ OK: 0 }), { OK: xdr.int, BAD: xdr.int });
  // @ts-expect-error: an int has no names
  xdr.union(xdr.int, { OK: xdr.int });
  // @ts-expect-error: a bool's arms are true and false
  xdr.union(xdr.bool, { TRUE: xdr.int });
  xdr.union(xdr.enum({ OK: 0 }), {} as Record<string, typeof xdr.int>);
  xdr.reader(new Uint8Array(4)).read(xdr.openEnum({ OK: 0 })) satisfies "OK" | number;
}
