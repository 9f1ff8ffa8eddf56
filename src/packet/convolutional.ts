// The convolutional code of constraint length 7 that 802.11 uses, at rate 1/2 or punctured to 3/4.

import { countOnes, readBits } from "../signal/bits.ts";
import { divideUp } from "./divide.ts";

/** 133 and 171 in octal, mirrored, since the newest bit is here the lowest of the seven. */
const GENERATORS = Object.freeze([0o155, 0o117]);
export const STATES = 64;
/** Zeros after the data, which bring the encoder back to state 0. */
export const TAIL_BITS = 6;

/** The two coded bits of each window of seven, the first on top. */
export const CODED_PAIRS = new Uint8Array(2 * STATES).map((_, window) =>
  GENERATORS.reduce((bits, taps) => 2 * bits + (countOnes(window & taps) & 1), 0),
);

/** The coded bits of so many bytes and the tail. Rate 3/4 keeps two, one and one of three steps. */
export function codedLength(bytes: number, isPunctured: boolean): number {
  const steps = 8 * bytes + TAIL_BITS;
  return steps + (isPunctured ? divideUp(steps, 3) : steps);
}

/** One coded bit in each element. */
export function convolve(bytes: Uint8Array, isPunctured = false): Uint8Array {
  const coded = new Uint8Array(codedLength(bytes.length, isPunctured));
  for (let step = 0, window = 0, at = 0; at < coded.length; step++) {
    window = 2 * (window & (STATES - 1)) + (step < 8 * bytes.length ? readBits(bytes, step, 1) : 0);
    const phase = isPunctured ? step % 3 : 0;
    if (phase !== 2) coded[at++] = CODED_PAIRS[window] >> 1;
    if (phase !== 1) coded[at++] = CODED_PAIRS[window] & 1;
  }
  return coded;
}
