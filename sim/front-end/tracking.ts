// Timing and carrier recovery, from the difference between the slots received and those expected.

import { clamp } from "../../src/fixed/primitives.ts";
import type { SyncState } from "./downconverter.ts";
import { NEIGHBOUR_SLOPE } from "./pulse.ts";
import { meansOf, rotate } from "./slots.ts";

/** What is known of the sample clock before a packet, as one standard deviation. */
const CLOCK_DEVIATION = 2e-4;
/** Garbage must not carry the downconverter off its buffer. */
const MAX_RATE = 1e-3;
/** Keeps the weight of a noiseless piece finite. */
export const LEAST_NOISE = 1e-7;
/** Gardner's mean error over the signal's power, for each slot of lateness, at a roll-off of 0.35. */
const GARDNER_SLOPE = 1.078;

export interface TimingEstimate {
  /** How many slots too late the samples were taken, and one over the variance of that. */
  readonly timingError: number;
  readonly weight: number;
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
): TimingEstimate & { readonly noise: number } {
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
  if (!(slopeEnergy > LEAST_NOISE * signal)) return { timingError: 0, weight: 0, noise };
  const weight = (NEIGHBOUR_SLOPE ** 2 * slopeEnergy * y.length) / (noise + LEAST_NOISE * signal);
  return { timingError: along / (NEIGHBOUR_SLOPE * slopeEnergy), weight, noise };
}

/** Gardner's detector, which needs no decisions. `between` is half a slot after `y`, and `noise` is N0. */
export function gardnerTiming(
  y: Float64Array,
  between: Float64Array,
  width: number,
  noise: number,
): TimingEstimate {
  let error = 0;
  let energy = 0;
  for (let at = width; at < y.length; at++) {
    error += (y[at] - y[at - width]) * between[at - width];
    energy += y[at] * y[at];
  }
  const count = (y.length - width) / 2;
  const slope = GARDNER_SLOPE * (energy - count * noise);
  if (!(slope > 0)) return { timingError: 0, weight: 0 };
  return { timingError: error / slope, weight: count * (slope / energy) ** 2 };
}

/** One Newton step on the frequency, from slots that start at slot 0. */
export function refineFrequency(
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
  sync.frequency += phaseSlope / curvature / (2 * Math.PI * sync.step);
}

/** The NCO turns what is left of the DC into a tone. Where the filter weakens that, it matters less. */
export function refineDc(
  { origin, ncoOrigin, frequency, step, dc, isInverted }: SyncState,
  y: Float64Array,
  expected: Float64Array,
  width: number,
): void {
  const residual = y.slice();
  for (let at = 0; at < y.length; at++) residual[at] -= expected[at];
  rotate(residual, width, frequency * (origin - ncoOrigin), frequency * step);
  meansOf(residual, width).forEach((left, rail) => {
    dc[rail] += isInverted && rail & 1 ? -left : left;
  });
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

  constructor(sync: SyncState, sps: number) {
    this.#sync = sync;
    this.#origin = sync.origin;
    this.#sps = sps;
  }

  /** `slot` is the middle of the piece, which was taken by the synchronisation as it stands. */
  measure(slot: number, { timingError, weight }: TimingEstimate): void {
    const { origin, step } = this.#sync;
    const drift = (origin - this.#origin + slot * step) / this.#sps - slot - timingError;
    const sums = this.#sums;
    sums.weight += weight;
    sums.slots += weight * slot;
    sums.squares += weight * slot * slot;
    sums.drifts += weight * drift;
    sums.products += weight * slot * drift;
  }

  /** Puts the synchronisation on the line. */
  adjust(): void {
    const { weight, slots, squares, drifts, products } = this.#sums;
    const fitted = (products - (slots * drifts) / weight) / (squares - (slots * slots) / weight);
    const rate = clamp(fitted, -MAX_RATE, MAX_RATE);
    this.#sync.origin = this.#origin + (this.#sps * (drifts - rate * slots)) / weight;
    this.#sync.step = this.#sps * (1 + rate);
  }
}
