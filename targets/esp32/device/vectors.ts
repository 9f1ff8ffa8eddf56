// Seeded integer test vectors: the same on every engine.

export type Random = () => number;

/** Marsaglia's xorshift32, for a seed other than 0. Gives signed 32-bit integers. */
export function createRandom(seed: number): Random {
  let state = seed;
  return () => {
    state ^= state << 13;
    state ^= (state >> 17) & 0x7fff;
    state ^= state << 5;
    return state;
  };
}

/** Sums of four random bytes: close to Gaussian, with an RMS of 2069, 24 dB under full scale. */
export function fillGaussian(values: Int16Array | Float32Array, random: Random): void {
  for (let index = 0, end = values.length; index < end; index++) {
    const word = random();
    const sum = (word & 255) + ((word >> 8) & 255) + ((word >> 16) & 255) + ((word >> 24) & 255);
    values[index] = 14 * (sum - 510);
  }
}

/** Uniform values of this many bits; 0 gives zeros, and 17 gives -32768 everywhere. */
export function fillBits(values: Int16Array | Uint8Array, bits: number, random: Random): void {
  for (let index = 0; index < values.length; index++) {
    values[index] = bits === 0 ? 0 : bits > 16 ? -32768 : random() >> (32 - bits);
  }
}

/** The bit widths of h and y: strong, medium and weak channels, then the extremes. */
export const INPUT_WIDTHS = Object.freeze(
  [
    [16, 16],
    [13, 13],
    [9, 9],
    [5, 5],
    [2, 16],
    [0, 16],
    [17, 17],
    [17, 16],
  ].map((pair) => Object.freeze(pair)),
);
