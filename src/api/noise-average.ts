// N0 averaged over F frames. `codegen/noise-average.ts` has the same arithmetic in C.
//
// Frames are taken in groups of F. After k frames of a group, N0 is the mean of their k estimates
// and of F − k copies of the previous group's mean. So a burst of noise is gone within 2·F frames,
// however strong, which an exponential average cannot promise. The first group has no copies.
//
// Why nothing overflows. There are at most 2^10 terms under 2^31. They are summed in two halves, of
// 16 and 15 bits, and so each sum is under 2^27.

/** A receiver that averages keeps these after the two values of N0, as the struct in C does. */
const FRAMES = 2;
const COUNT = 3;
const PREVIOUS = 4;
const HIGH = 5;
const LOW = 6;

/** Room for N0 and, if there is more than one frame, for its average. */
export function createNoise(frames: number): Int32Array {
  if (frames === 1) return new Int32Array(2);
  const noise = new Int32Array(LOW + 1);
  noise[FRAMES] = frames;
  return noise;
}

export function isAveraged(noise: Int32Array): boolean {
  return noise.length > FRAMES;
}

/** Forgets the frames so far. */
export function restartAverage(noise: Int32Array): void {
  for (let at = COUNT; at < noise.length; at++) noise[at] = 0;
}

/** (high·2^15 + low) / terms to nearest, by long division, since `/` makes XS use doubles. */
function meanOf(high: number, low: number, terms: number): number {
  const rounded = low + (terms >> 1);
  const upper = high + (rounded >> 15);
  let remainder = upper >> 16;
  // The sum's low 31 bits leave at the top as the quotient's enter at the bottom.
  let bits = ((upper & 0xffff) << 15) | (rounded & 0x7fff);
  for (let step = 0; step < 31; step++) {
    remainder = (remainder << 1) | (bits >> 30);
    bits = (bits & 0x3fffffff) << 1;
    if (remainder >= terms) {
      remainder -= terms;
      bits |= 1;
    }
  }
  return bits;
}

/** Takes in one frame's estimate, from 1 to 2^31 − 1, and returns the average, in the same range. */
export function averageNoise(noise: Int32Array, estimate: number): number {
  const count = noise[COUNT] + 1;
  const left = noise[FRAMES] - count;
  const previous = noise[PREVIOUS];
  const copies = previous > 0 ? left : 0;
  const high = noise[HIGH] + (estimate >> 15);
  const low = noise[LOW] + (estimate & 0x7fff);
  const mean = meanOf(
    high + copies * (previous >> 15),
    low + copies * (previous & 0x7fff),
    count + copies,
  );
  noise[COUNT] = left > 0 ? count : 0;
  noise[HIGH] = left > 0 ? high : 0;
  noise[LOW] = left > 0 ? low : 0;
  if (left === 0) noise[PREVIOUS] = mean;
  return mean;
}
