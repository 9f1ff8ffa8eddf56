// The convolutional code of constraint length 7 that 802.11 uses, at rate 1/2 or punctured to 3/4,
// and its soft-decision Viterbi decoder.

import { countOnes, readBits } from "../signal/bits.ts";
import { divideUp } from "./divide.ts";

/** The newest bit is the top of the seven. */
const GENERATORS = Object.freeze([0o133, 0o171]);
const STATES = 64;
/** Zeros after the data, which bring the encoder back to state 0. */
const TAIL_BITS = 6;
/** A traceback follows each run of this many steps, and goes twice as far back. */
const TRACEBACK_STEPS = 128;

/** The two coded bits of each window of seven, the first on top. */
const OUTPUTS = new Uint8Array(2 * STATES).map((_, window) =>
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
    window = (window >> 1) | (step < 8 * bytes.length ? readBits(bytes, step, 1) * STATES : 0);
    const phase = isPunctured ? step % 3 : 0;
    if (phase !== 2) coded[at++] = OUTPUTS[window] >> 1;
    if (phase !== 1) coded[at++] = OUTPUTS[window] & 1;
  }
  return coded;
}

/** Its memory does not grow with the codeword, and `decode` allocates nothing. */
export class ViterbiDecoder {
  /** The path metrics of two steps, which take turns. Each step adds under 2^16 to one. */
  readonly #metrics = new Int32Array(2 * STATES);
  readonly #branches = new Int32Array(4);
  /** A ring of the last steps: for each state, the oldest bit of its surviving path. */
  readonly #decisions = new Int32Array(4 * TRACEBACK_STEPS);

  /**
   * Writes the `length` most likely bytes. An LLR is positive for a 0, and that of coded bit i
   * stands at i·stride modulo `size`.
   */
  decode(
    llrs: Int16Array,
    size: number,
    stride: number,
    isPunctured: boolean,
    bytes: Uint8Array,
    length: number,
  ): void {
    const steps = 8 * length + TAIL_BITS;
    this.#metrics.fill(-(1 << 28));
    this.#metrics[0] = 0;
    for (let step = 0, phase = 0, at = 0; step < steps; ) {
      const first = phase === 2 ? 0 : llrs[at];
      if (phase !== 2) at += at + stride < size ? stride : stride - size;
      const second = phase === 1 ? 0 : llrs[at];
      if (phase !== 1) at += at + stride < size ? stride : stride - size;
      if (isPunctured) phase = phase === 2 ? 0 : phase + 1;
      this.#addCompareSelect(step++, first, second);
      if ((step & (TRACEBACK_STEPS - 1)) === 0 || step === steps)
        this.#traceBack(step, bytes, length);
    }
  }

  #addCompareSelect(step: number, first: number, second: number): void {
    const metrics = this.#metrics;
    const branches = this.#branches;
    const from = (step & 1) * STATES;
    const to = STATES - from;
    branches[0] = first + second;
    branches[1] = first - second;
    branches[2] = second - first;
    branches[3] = 0 - first - second;
    let low = 0;
    let high = 0;
    // A butterfly: states 2s and 2s + 1 lead to s and s + 32, with one branch metric and its negative.
    for (let state = 0; state < STATES >> 1; state++) {
      const branch = branches[OUTPUTS[2 * state]];
      const even = metrics[from + 2 * state];
      const lead = even - metrics[from + 2 * state + 1];
      const lowLead = lead + 2 * branch;
      const highLead = lead - 2 * branch;
      metrics[to + state] = even + branch - (lowLead & (lowLead >> 31));
      metrics[to + state + (STATES >> 1)] = even - branch - (highLead & (highLead >> 31));
      low |= (lowLead >> 31) & (1 << state);
      high |= (highLead >> 31) & (1 << state);
    }
    const place = (2 * step) & (4 * TRACEBACK_STEPS - 1);
    this.#decisions[place] = low;
    this.#decisions[place + 1] = high;
  }

  /** From state 0, which is right at the end. Earlier, the next traceback corrects the newest bits. */
  #traceBack(steps: number, bytes: Uint8Array, length: number): void {
    const oldest = ((steps - 1) & -TRACEBACK_STEPS) - TRACEBACK_STEPS;
    for (let step = steps - 1, state = 0, byte = 0; step >= oldest && step >= 0; step--) {
      byte = (byte >> 1) | ((state & 32) << 2);
      if ((step & 7) === 0 && step >> 3 < length) bytes[step >> 3] = byte;
      const decisions = this.#decisions[((2 * step) & (4 * TRACEBACK_STEPS - 1)) + (state >> 5)];
      state = ((2 * state) & (STATES - 1)) | ((decisions >> (state & 31)) & 1);
    }
    // Only differences matter, so this keeps the metrics far from overflow.
    const offset = this.#metrics[0];
    for (let state = 0; state < STATES; state++) this.#metrics[state] -= offset;
  }
}
