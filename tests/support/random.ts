/** A seeded source of random choices, the same on every runtime. */
export function seeded(seed: number) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  /** A whole number from 0 up to, but not including, `limit`. */
  const int = (limit: number) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor((state >>> 0) / 2 ** 32 * limit);
  };
  return {
    int,
    chance: (probability: number) => int(1e6) < probability * 1e6,
    pick: <T>(choices: ArrayLike<T>) => choices[int(choices.length)],
    bytes: (length: number) => Uint8Array.from({ length }, () => int(256)),
  };
}
