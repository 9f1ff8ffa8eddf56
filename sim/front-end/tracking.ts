// Timing and carrier recovery, from the difference between the slots received and those expected.

import { clamp } from "../../src/fixed/primitives.ts";
import type { SyncState } from "./downconverter.ts";
import { NEIGHBOUR_SLOPE } from "./pulse.ts";
import { meansOf, rotate } from "./slots.ts";

/** What is known of the sample clock before a packet, as one standard deviation. */
const CLOCK_DEVIATION = 1e-4;
/** Garbage must not carry the downconverter off its buffer. */
const MAX_RATE = 1e-3;
/** Keeps the weight of a noiseless piece finite. */
const LEAST_NOISE = 1e-7;

export interface TimingEstimate {
  /** How many slots too late the samples were taken, and one over the variance of that. */
  readonly timingError: number;
  readonly weight: number;
  /** Sums over the piece. */
  readonly signal: number;
  readonly noise: number;
}

/**
 * A slot taken late holds some of the next, and lacks some of the one before. Part of that slope
 * looks like another H, since a code's rows are alike, and is left out: an error in H would pass for
 * a timing error. `expected` is what an H makes of `sent`, which has `tx` orthogonal antennas.
 */
export function estimateTiming(
  y: Float64Array,
  expected: Float64Array,
  sent: Float64Array,
  tx: number,
): TimingEstimate {
  const slots = sent.length / (2 * tx);
  const width = y.length / slots;
  let along = 0;
  let slopeEnergy = 0;
  let signal = 0;
  let noise = 0;
  for (let rail = 0; rail < width; rail += 2) {
    for (let antenna = 0; antenna < 2 * tx; antenna += 2) {
      // The slope and the error, each correlated with what this antenna sent.
      let slopeRe = 0;
      let slopeIm = 0;
      let errorRe = 0;
      let errorIm = 0;
      let energy = 0;
      for (
        let slot = 0, at = rail, from = antenna;
        slot < slots;
        slot++, at += width, from += 2 * tx
      ) {
        const isInside = slot > 0 && slot < slots - 1;
        const riseRe = isInside ? expected[at + width] - expected[at - width] : 0;
        const riseIm = isInside ? expected[at + width + 1] - expected[at - width + 1] : 0;
        const missRe = y[at] - expected[at];
        const missIm = y[at + 1] - expected[at + 1];
        const re = sent[from];
        const im = sent[from + 1];
        slopeRe += re * riseRe + im * riseIm;
        slopeIm += re * riseIm - im * riseRe;
        errorRe += re * missRe + im * missIm;
        errorIm += re * missIm - im * missRe;
        energy += re * re + im * im;
        if (antenna > 0) continue;
        along += riseRe * missRe + riseIm * missIm;
        slopeEnergy += riseRe * riseRe + riseIm * riseIm;
        signal += expected[at] * expected[at] + expected[at + 1] * expected[at + 1];
        noise += missRe * missRe + missIm * missIm;
      }
      along -= (slopeRe * errorRe + slopeIm * errorIm) / energy;
      slopeEnergy -= (slopeRe * slopeRe + slopeIm * slopeIm) / energy;
    }
  }
  if (!(slopeEnergy > LEAST_NOISE * signal)) return { timingError: 0, weight: 0, signal, noise };
  const weight = (NEIGHBOUR_SLOPE ** 2 * slopeEnergy * y.length) / (noise + LEAST_NOISE * signal);
  return { timingError: along / (NEIGHBOUR_SLOPE * slopeEnergy), weight, signal, noise };
}

/** One Newton step on the frequency and the DC, from slots that start at slot 0. It spoils `y`. */
export function refineCarrier(
  sync: SyncState,
  y: Float64Array,
  expected: Float64Array,
  width: number,
): void {
  const slots = y.length / width;
  let phaseSlope = 0;
  let curvature = Number.MIN_VALUE;
  for (let at = 0, lag = (1 - slots) / 2; at < y.length; lag++) {
    for (const end = at + width; at < end; at += 2) {
      phaseSlope += lag * (expected[at] * y[at + 1] - expected[at + 1] * y[at]);
      curvature += lag * lag * (expected[at] * expected[at] + expected[at + 1] * expected[at + 1]);
    }
  }
  // The downconverter turns what is left of the DC, and its filter passes that with a gain of 1.
  for (let at = 0; at < y.length; at++) y[at] -= expected[at];
  const { origin, ncoOrigin, frequency, step, dc } = sync;
  rotate(y, width, frequency * (origin - ncoOrigin), frequency * step);
  meansOf(y, width).forEach((left, rail) => {
    dc[rail] += sync.isInverted && rail & 1 ? -left : left;
  });
  sync.frequency += phaseSlope / curvature / (2 * Math.PI * step);
}

/** The straight line through all measured instants of a packet's slots, by weighted least squares. */
export class ClockTracker {
  readonly #sync: SyncState;
  readonly #origin: number;
  readonly #sps: number;
  /** Sums of w, w·k, w·k², w·d and w·k·d, where d is the drift at slot k, in slots. */
  readonly #sums = {
    weight: 1e-9,
    slots: 0,
    squares: CLOCK_DEVIATION ** -2,
    drifts: 0,
    products: 0,
  };

  constructor(sync: SyncState) {
    this.#sync = sync;
    this.#origin = sync.origin;
    this.#sps = sync.step;
  }

  /** `slot` is the middle of the piece, which was taken by the synchronisation as it stands. Corrects it. */
  measure(slot: number, { timingError, weight }: TimingEstimate): void {
    const { origin, step } = this.#sync;
    const drift = (origin - this.#origin + slot * step) / this.#sps - slot - timingError;
    const sums = this.#sums;
    sums.weight += weight;
    sums.slots += weight * slot;
    sums.squares += weight * slot * slot;
    sums.drifts += weight * drift;
    sums.products += weight * slot * drift;
    this.#adjust();
  }

  #adjust(): void {
    const { weight, slots, squares, drifts, products } = this.#sums;
    const fitted = (products - (slots * drifts) / weight) / (squares - (slots * slots) / weight);
    const rate = clamp(fitted, -MAX_RATE, MAX_RATE);
    this.#sync.origin = this.#origin + (this.#sps * (drifts - rate * slots)) / weight;
    this.#sync.step = this.#sps * (1 + rate);
  }
}
