// The rate 1/2 convolutional code of constraint length 7 that 802.11 uses, and its Viterbi decoder.

import { countOnes, readBits } from "../signal/bits.ts";

/** The newest bit is the top of the seven. */
const GENERATORS = Object.freeze([0o133, 0o171]);
const STATES = 64;
/** Zeros after the data, which bring the encoder back to state 0. */
export const TAIL_BITS = 6;

/** The two coded bits of each window of seven, the first on top. */
const OUTPUTS = new Uint8Array(2 * STATES).map((_, window) =>
  GENERATORS.reduce((bits, taps) => 2 * bits + (countOnes(window & taps) & 1), 0),
);

/** One coded bit in each element, with those of the tail. */
export function convolve(bytes: Uint8Array): Uint8Array {
  const coded = new Uint8Array(2 * (8 * bytes.length + TAIL_BITS));
  for (let step = 0, window = 0; 2 * step < coded.length; step++) {
    window = (window >> 1) | (step < 8 * bytes.length ? readBits(bytes, step, 1) * STATES : 0);
    coded[2 * step] = OUTPUTS[window] >> 1;
    coded[2 * step + 1] = OUTPUTS[window] & 1;
  }
  return coded;
}

/** The most likely bytes. An LLR is positive for a 0; their magnitudes must sum to under 2^29. */
export function viterbiDecode(llrs: Int16Array): Uint8Array {
  const steps = llrs.length >> 1;
  let metrics = new Int32Array(STATES).fill(-(1 << 30), 1);
  let next = new Int32Array(STATES);
  const branches = new Int32Array(4);
  // For each step and state, the oldest bit of the surviving path.
  const decisions = new Uint8Array(steps * STATES);
  for (let step = 0; step < steps; step++) {
    branches[0] = llrs[2 * step] + llrs[2 * step + 1];
    branches[1] = llrs[2 * step] - llrs[2 * step + 1];
    branches[2] = -branches[1];
    branches[3] = -branches[0];
    for (let state = 0; state < STATES; state++) {
      const zero = metrics[(2 * state) % STATES] + branches[OUTPUTS[2 * state]];
      const one = metrics[(2 * state + 1) % STATES] + branches[OUTPUTS[2 * state + 1]];
      decisions[step * STATES + state] = one > zero ? 1 : 0;
      next[state] = one > zero ? one : zero;
    }
    [metrics, next] = [next, metrics];
  }
  const bytes = new Uint8Array((steps - TAIL_BITS) >> 3);
  for (let step = steps - 1, state = 0; step >= 0; step--) {
    if (step < 8 * bytes.length) bytes[step >> 3] |= (state >> 5) << (7 - (step & 7));
    state = (2 * state + decisions[step * STATES + state]) % STATES;
  }
  return bytes;
}
