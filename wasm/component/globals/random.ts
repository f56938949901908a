// The engine's generator is seeded when the component is built, so each run would repeat the last.

import { currentProcess } from "../process.ts";

const pool = new Uint32Array(512);
let used = pool.length;

/** `Math.random` */
export function random(): number {
  if (used === pool.length) {
    crypto.getRandomValues(pool);
    used = 0;
  }
  return ((pool[used++] >>> 5) * 2 ** 26 + (pool[used++] >>> 6)) / 2 ** 53;
}

/** The global `crypto`, without `subtle`. */
export const crypto = {
  getRandomValues<View extends ArrayBufferView>(view: View): View {
    currentProcess.random(new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
    return view;
  },

  randomUUID(): string {
    const bytes = crypto.getRandomValues(new Uint8Array(16));
    bytes[6] = bytes[6] & 0x0f | 0x40;
    bytes[8] = bytes[8] & 0x3f | 0x80;
    const hex = Array.from(bytes, (byte: number) => byte.toString(16).padStart(2, "0")).join("");
    return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  },
};
