// The Viterbi decoder in doubles, with a traceback over the whole codeword. It shares only the code's
// taps with the integer decoder, which it is the reference for.

import { CODED_PAIRS, STATES, TAIL_BITS } from "../../src/packet/convolutional.ts";

/** `llrAt` gives the LLR of each coded bit, positive for a 0. */
export function floatViterbi(
  llrAt: (bit: number) => number,
  length: number,
  isPunctured: boolean,
): Uint8Array {
  const steps = 8 * length + TAIL_BITS;
  // For each step and state, the oldest bit of the state that its survivor came from.
  const choices = new Uint8Array(steps * STATES);
  // The metrics of two steps, which take turns.
  const metrics = new Float64Array(2 * STATES).fill(Number.NEGATIVE_INFINITY, 1, STATES);
  const [gains, candidates, pairs] = [new Float64Array(4), new Float64Array(2), CODED_PAIRS];
  for (let step = 0, bit = 0; step < steps; step++) {
    const phase = isPunctured ? step % 3 : 0;
    const first = phase === 2 ? 0 : llrAt(bit++);
    const second = phase === 1 ? 0 : llrAt(bit++);
    for (let pair = 0; pair < 4; pair++)
      gains[pair] = (pair & 2 ? -first : first) + (pair & 1 ? -second : second);
    const from = (step & 1) * STATES;
    for (let state = 0; state < STATES; state++) {
      candidates[0] = metrics[from + (state >> 1)] + gains[pairs[state]];
      candidates[1] = metrics[from + ((state + STATES) >> 1)] + gains[pairs[state + STATES]];
      // An index, since noise makes a branch unpredictable.
      const choice = +(candidates[1] > candidates[0]);
      metrics[STATES - from + state] = candidates[choice];
      choices[step * STATES + state] = choice;
    }
  }
  const bytes = new Uint8Array(length);
  for (let step = steps - 1, state = 0; step >= 0; step--) {
    if (step < 8 * length) bytes[step >> 3] |= (state & 1) << (7 - (step & 7));
    state = (state + STATES * choices[step * STATES + state]) >> 1;
  }
  return bytes;
}
