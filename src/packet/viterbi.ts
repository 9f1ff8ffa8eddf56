// The soft-decision Viterbi decoder. It works in stages of eight steps, and each path carries the
// stage's eight decisions in the low byte of its metric. So one comparison selects both the metric
// and the decisions, and the traceback moves a byte at a time. A decision is the bit that entered the
// encoder six steps before: stage 0 has only those first six steps, and stage n gives byte n − 1.
//
// Why nothing overflows. A branch metric is at most 2^24 with its low byte. Any state can be reached
// in six steps, so metrics differ by under 2^28, and each stage subtracts that of state 0.

import { CODED_PAIRS } from "./convolutional.ts";

/** A traceback follows each run of at most this many stages, and goes twice as far back. */
export const RUN_STAGES = 16;

/** What a decoder keeps between runs. Its size does not depend on the codeword's. */
export interface Trellis {
  /** 64 path metrics for each of two steps; then the next LLR's place, and the puncturing's phase. */
  readonly metrics: Int32Array;
  /** A ring of the last stages: for each state, the byte on its surviving path. */
  readonly survivors: Uint8Array;
}

export function createTrellis(): Trellis {
  return { metrics: new Int32Array(130), survivors: new Uint8Array(2 * RUN_STAGES * 64) };
}

/** One step. States s and s + 32 lead to 2s and 2s + 1, with one branch metric and its negative. */
function addCompareSelect(metrics: Int32Array, step: number, first: number, second: number): void {
  const from = (step & 1) << 6;
  const to = 64 - from;
  const decision = 128 >> step;
  // States s + 2 and s + 4 send the opposite bits of s, and s + 8 the same ones.
  for (let group = 0; group < 4; group++) {
    const lowest = (group & 1) + 8 * (group & 2);
    const pair = CODED_PAIRS[2 * lowest];
    const sum = (pair & 2 ? 0 - first : first) + (pair & 1 ? 0 - second : second);
    for (let state = lowest; state < lowest + 16; state += 2) {
      const branch = (state ^ (state >> 1)) & 2 ? 0 - sum : sum;
      const upper = metrics[from + state];
      const lead = (upper - metrics[from + state + 32] - decision) | 0;
      const evenLead = (lead + branch + branch) | 0;
      const oddLead = (lead - branch - branch) | 0;
      metrics[to + 2 * state] = upper + branch - (evenLead & (evenLead >> 31));
      metrics[to + 2 * state + 1] = upper - branch - (oddLead & (oddLead >> 31));
    }
  }
}

/**
 * Runs the stages from `first` up to `end`, and writes the bytes so far. The traceback starts from
 * state 0, which is right after the last stage; before that, the next run corrects the newest bytes.
 * An LLR is positive for a 0, and that of coded bit i stands at `base` + (i·stride modulo `size`).
 * `period` is that of the puncturing in steps: 1 at rate 1/2, and 3 at rate 3/4.
 */
export function runViterbi(
  { metrics, survivors }: Trellis,
  llrs: Int8Array | Int16Array,
  bytes: Uint8Array,
  base: number,
  size: number,
  stride: number,
  period: number,
  first: number,
  end: number,
): void {
  if (first === 0) for (let at = 0; at < 130; at++) metrics[at] = at > 0 && at < 64 ? -1 << 29 : 0;
  let at = metrics[128];
  let phase = metrics[129];
  for (let stage = first; stage < end; stage++) {
    for (let step = stage === 0 ? 2 : 0; step < 8; step++) {
      const a = phase === 2 ? 0 : llrs[base + at] << 8;
      if (phase !== 2) at += at + stride < size ? stride : stride - size;
      const b = phase === 1 ? 0 : llrs[base + at] << 8;
      if (phase !== 1) at += at + stride < size ? stride : stride - size;
      phase = phase + 1 < period ? phase + 1 : 0;
      addCompareSelect(metrics, step, a, b);
    }
    const offset = metrics[0] & -256;
    for (let state = 0, to = (stage & (2 * RUN_STAGES - 1)) << 6; state < 64; state++) {
      const metric = metrics[state];
      survivors[to + state] = metric & 255;
      metrics[state] = (metric & -256) - offset;
    }
  }
  metrics[128] = at;
  metrics[129] = phase;
  for (let stage = end - 1, state = 0; stage > 0 && stage >= first - RUN_STAGES; stage--) {
    const byte = survivors[((stage & (2 * RUN_STAGES - 1)) << 6) + state];
    bytes[stage - 1] = byte;
    state = byte >> 2;
  }
}

/** A whole codeword at once. `decode` allocates nothing. */
export class ViterbiDecoder {
  readonly #trellis = createTrellis();
  readonly #run: typeof runViterbi;

  constructor(run = runViterbi) {
    this.#run = run;
  }

  /** Writes the `length` most likely bytes. */
  decode(
    llrs: Int16Array,
    size: number,
    stride: number,
    isPunctured: boolean,
    bytes: Uint8Array,
    length: number,
  ): void {
    for (let first = 0; first <= length; first += RUN_STAGES) {
      const end = first + RUN_STAGES <= length ? first + RUN_STAGES : length + 1;
      this.#run(this.#trellis, llrs, bytes, 0, size, stride, isPunctured ? 3 : 1, first, end);
    }
  }
}
