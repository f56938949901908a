import type { Clock } from "../sys/clock.ts";
import type { Address } from "../sys/net.ts";

/** However many entries are allowed, their calls and replies together stay within this. */
const MAX_BYTES = 8 * 1024 * 1024;
/** After this long a client has given up, and the same bytes are a new call. */
const LIFETIME = 120_000;

/** A call that was seen. It has no reply while its handler runs, or if that chose silence. */
interface SeenCall {
  readonly key: number;
  readonly from: Address;
  readonly message: Uint8Array;
  readonly expires: number;
  reply: Uint8Array | undefined;
}

/** Recent UDP calls and their replies, so that a call sent again does not run again. */
export class DuplicateCache {
  readonly #clock: Clock;
  readonly #capacity: number;
  readonly #byKey = new Map<number, SeenCall[]>();
  /** A ring, from the oldest call on. */
  readonly #order: (SeenCall | undefined)[] = [];
  #oldest = 0;
  #count = 0;
  #bytes = 0;

  constructor(clock: Clock, capacity: number) {
    this.#clock = clock;
    this.#capacity = capacity;
  }

  /** The earlier call with the same bytes from the same address. */
  find(message: Uint8Array, from: Address): SeenCall | undefined {
    return this.#byKey.get(keyOf(message, from))?.find((seen: SeenCall) =>
      seen.from.host === from.host && seen.from.port === from.port &&
      sameBytes(seen.message, message) && seen.expires > this.#clock.monotonic()
    );
  }

  add(message: Uint8Array, from: Address): SeenCall {
    const key = keyOf(message, from), expires = this.#clock.monotonic() + LIFETIME;
    const seen: SeenCall = { key, from, message, expires, reply: undefined };
    if (this.#count === this.#capacity) this.#dropOldest();
    const sharing = this.#byKey.get(key);
    if (sharing) sharing.push(seen);
    else this.#byKey.set(key, [seen]);
    this.#order[(this.#oldest + this.#count++) % this.#capacity] = seen;
    this.#grow(message.length);
    return seen;
  }

  complete(seen: SeenCall, reply: Uint8Array | undefined): void {
    if (!reply || !this.#byKey.get(seen.key)?.includes(seen)) return;
    seen.reply = reply;
    this.#grow(reply.length);
  }

  #grow(bytes: number): void {
    this.#bytes += bytes;
    while (this.#bytes > MAX_BYTES) this.#dropOldest();
  }

  #dropOldest(): void {
    const { key, message, reply } = this.#order[this.#oldest]!;
    this.#order[this.#oldest] = undefined;
    this.#oldest = (this.#oldest + 1) % this.#capacity;
    this.#count--;
    this.#bytes -= message.length + (reply?.length ?? 0);
    const sharing = this.#byKey.get(key)!;
    if (sharing.length === 1) this.#byKey.delete(key);
    else sharing.shift();
  }
}

/** The xid and the port, mixed into an integer small enough to need no allocation. */
function keyOf(message: Uint8Array, { port }: Address): number {
  const xid = message[0] << 24 | message[1] << 16 | message[2] << 8 | message[3];
  return (xid ^ port << 14) & 0x3fff_ffff;
}

function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}
