// The Viterbi decoder in doubles, with a traceback over the whole codeword. It shares only the code's
// taps with the integer decoder, which it is the reference for.

import { CODED_PAIRS, STATES, TAIL_BITS } from "../../src/packet/convolutional.ts";

// Shared arrays, whose addresses V8 compiles in. The metrics are those of two steps, which take turns.
const METRICS = new Float64Array(2 * STATES);
const GAINS = new Float64Array(4);
const CHOICES = new Uint8Array(STATES);
const PAIRS = CODED_PAIRS;
const COUNT = STATES;

function addCompareSelect(from: number): void {
  for (let state = 0; state < COUNT; state++) {
    const zero = METRICS[from + (state >> 1)] + GAINS[PAIRS[state]];
    const one = METRICS[from + ((state + COUNT) >> 1)] + GAINS[PAIRS[state + COUNT]];
    METRICS[COUNT - from + state] = one > zero ? one : zero;
    CHOICES[state] = one > zero ? 1 : 0;
  }
}

/** `llrAt` gives the LLR of each coded bit, positive for a 0. */
export function floatViterbi(
  llrAt: (bit: number) => number,
  length: number,
  isPunctured: boolean,
): Uint8Array {
  const steps = 8 * length + TAIL_BITS;
  // For each step and state, the oldest bit of the state that its survivor came from.
  const choices = new Uint8Array(steps * STATES);
  METRICS.fill(Number.NEGATIVE_INFINITY).fill(0, 0, 1);
  for (let step = 0, bit = 0; step < steps; step++) {
    const phase = isPunctured ? step % 3 : 0;
    const first = phase === 2 ? 0 : llrAt(bit++);
    const second = phase === 1 ? 0 : llrAt(bit++);
    for (let pair = 0; pair < 4; pair++)
      GAINS[pair] = (pair & 2 ? -first : first) + (pair & 1 ? -second : second);
    addCompareSelect((step & 1) * STATES);
    choices.set(CHOICES, step * STATES);
  }
  const bytes = new Uint8Array(length);
  for (let step = steps - 1, state = 0; step >= 0; step--) {
    if (step < 8 * length) bytes[step >> 3] |= (state & 1) << (7 - (step & 7));
    state = (state + STATES * choices[step * STATES + state]) >> 1;
  }
  return bytes;
}
