// The program of every.x, with the handlers and the sample that peer.c has.

import { type Codec, defineProgram, type Handlers, type Infer, xdr } from "../../../rpc.ts";

interface Tree {
  label: number;
  left: Tree | null;
  right: Tree | null;
}

const colour = xdr.enum({ RED: 1, GREEN: 2, BLUE: -5 });
const point = xdr.struct({ x: xdr.int, y: xdr.int });
const branch: Codec<Tree | null> = xdr.optional(xdr.lazy(() => tree));
export const tree: Codec<Tree> = xdr.struct({ label: xdr.int, left: branch, right: branch });

export const everything = xdr.struct({
  low: xdr.int,
  high: xdr.uint,
  wideLow: xdr.hyper,
  wideHigh: xdr.uhyper,
  third: xdr.float,
  tiny: xdr.double,
  flag: xdr.bool,
  hue: colour,
  tag: xdr.fixedOpaque(5),
  blob: xdr.opaque(),
  title: xdr.string(64),
  triple: xdr.fixedArray(xdr.int, 3),
  shapes: xdr.array(xdr.union(colour, { RED: point, GREEN: xdr.void }, xdr.hyper), 4),
  result: xdr.union(xdr.int, { 0: xdr.string(), [-1]: xdr.void }),
  rate: xdr.union(xdr.bool, { true: xdr.double, false: xdr.void }),
  here: xdr.optional(point),
  nowhere: xdr.optional(point),
  chain: xdr.list(xdr.uint),
  root: tree,
});

const identity = xdr.struct({
  machineName: xdr.string(255),
  uid: xdr.uint,
  gid: xdr.uint,
  gids: xdr.array(xdr.uint, 16),
});

export const every = defineProgram({
  number: 0x2000_0101,
  version: 1,
  procedures: {
    echo: { number: 1, args: everything, result: everything },
    sample: { number: 2, args: xdr.void, result: everything },
    add: { number: 3, args: point, result: xdr.int },
    count: { number: 4, args: xdr.uint, result: xdr.list(xdr.uint) },
    whoami: { number: 5, args: xdr.void, result: identity },
  },
});

export const SAMPLE: Infer<typeof everything> = {
  low: -(2 ** 31),
  high: 2 ** 32 - 1,
  wideLow: -(2n ** 63n),
  wideHigh: 2n ** 64n - 2n,
  third: Math.fround(1 / 3),
  tiny: -5e-324,
  flag: true,
  hue: "BLUE",
  tag: Uint8Array.of(1, 2, 3, 4, 5),
  blob: Uint8Array.of(0, 255, 128),
  title: "Zoë \udce9",
  triple: [-1, 0, 1],
  shapes: [
    { kind: "RED", value: { x: 1, y: 2 } },
    { kind: "GREEN" },
    { kind: "BLUE", value: -9007199254740993n },
  ],
  result: { kind: 0, value: "fine" },
  rate: { kind: true, value: 0.1 },
  here: { x: 7, y: -7 },
  nowhere: null,
  chain: [1, 2, 4_000_000_000],
  root: {
    label: 1,
    left: { label: 2, left: null, right: { label: 3, left: null, right: null } },
    right: null,
  },
};

export const handlers: Handlers<typeof every.procedures> = {
  echo: (value) => value,
  sample: () => Promise.resolve(SAMPLE),
  add: ({ x, y }) => x + y,
  *count(length) {
    for (let i = 0; i < length; i++) yield i;
  },
  whoami: (_, call) => call.credentials ?? call.deny(),
};

/** What `peer check` prints when all is well. */
export const CHECKED = `sample: same
echo: same
count: complete
null: RPC: Success
unknown: RPC: Procedure unavailable
no arguments: RPC: Server can't decode arguments
anonymous: RPC: Authentication error; why = Client credential too weak
whoami: elsewhere 10 20 30 40
`;
