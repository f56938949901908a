export function utf16(text: string, littleEndian: boolean) {
  const view = new DataView(new ArrayBuffer(text.length * 2));
  for (let i = 0; i < text.length; i++) view.setUint16(i * 2, text.charCodeAt(i), littleEndian);
  return new Uint8Array(view.buffer);
}

export function* chunksOf(bytes: Uint8Array, size: number) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** `bytes` in chunks of several sizes, and whole. */
export const chunkings = (bytes: Uint8Array) =>
  [1, 2, 3, 7, bytes.length].map((size) => [...chunksOf(bytes, size)]);
