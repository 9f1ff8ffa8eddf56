// The proposals at one SNR, and the shifts that they apply. The sampler and the likelihood ratios
// must agree on these exactly.

import type { Config } from "../../src/plan/config.ts";
import type { Adc } from "../channel/adc.ts";
import { type Fading, noiseVarianceAt, scatteredShare, transmitGain } from "../channel/fading.ts";
import { nearestThresholds, type Thresholds } from "./geometry.ts";
import { type Proposal, proposalsFor } from "./mixture.ts";
import { type TiltedFading, tiltedFading } from "./tilted-fading.ts";

/** In standard deviations. Events further out are too rare to matter. */
const MAX_OVERLOAD = 9;
/** Strong symbols clip. An overload favours a block of energy E by exp(this·E/K). */
const SYMBOL_TILT = 6;

export interface Biasing extends Thresholds {
  readonly proposals: readonly (Omit<Proposal, "tilt"> & { readonly fading: TiltedFading })[];
  readonly noiseVariance: number;
  /** The variance of one rail of Ĥ − H, which is 0 with a known channel. */
  readonly estimateVariance: number;
  /** The variance of one rail of a path's scattered part, which is 0 for measured channels. */
  readonly scatterVariance: number;
  readonly fullScale: number;
  /** For each label, its probability in an overload divided by its true probability. */
  readonly labelRatios: Float64Array;
}

export function biasingFor(
  { code, constellation, layout }: Config,
  fading: Fading,
  pilots: number,
  snrDb: number,
  adc: Adc,
): Biasing {
  const thresholds = nearestThresholds(constellation);
  const noiseVariance = noiseVarianceAt(snrDb);
  const power = transmitGain(code) ** 2;
  const estimationLoss = pilots > 0 ? 1 + 1 / pilots : 1;
  // A known H passes through the ADC too, which adds to the rounding noise.
  const rounding = (adc.step ** 2 / 6) * (pilots > 0 ? 1 : 1 + code.gain * code.symbols);
  const exponent = (noise: number): number =>
    (thresholds.distance ** 2 * code.gain * power) / (noise * estimationLoss);
  const { points } = constellation;
  const labelTilts = new Float64Array(points.length / 2).map((_, label) =>
    Math.exp((SYMBOL_TILT * (points[2 * label] ** 2 + points[2 * label + 1] ** 2)) / code.symbols),
  );
  const meanTilt = labelTilts.reduce((sum, one) => sum + one) / labelTilts.length;
  const proposals = proposalsFor(exponent(noiseVariance), exponent(noiseVariance + rounding));
  return {
    ...thresholds,
    // Without a spread all of them have one shape in V8, which makes the hot loops quicker.
    proposals: proposals.map((one) => ({
      translation: one.translation,
      overload: one.overload,
      fading: tiltedFading(fading, layout.channelSize, one),
    })),
    noiseVariance,
    estimateVariance: pilots > 0 ? noiseVariance / (2 * code.gain * code.symbols * pilots) : 0,
    scatterVariance: fading.kind === "measured" ? 0 : (power * scatteredShare(fading)) / 2,
    fullScale: 32768 / adc.gain,
    labelRatios: labelTilts.map((one) => one / meanTilt),
  };
}

/** How far an overload shifts a sample's mean, in the sample's standard deviations. */
export function overloadShift({ fullScale }: Biasing, overload: number, deviation: number): number {
  return deviation > 0 ? Math.min((overload * fullScale) / deviation, MAX_OVERLOAD) : 0;
}

/**
 * The channel estimate and the data's noise share a translation in proportion to their variances in
 * z. The mean of Ĥ − H moves by −D times the result, where D is `CodeMatrix.gradient`.
 */
export function estimateShift(
  biasing: Biasing,
  translation: number,
  sigma: number,
  gradientEnergy: number,
): number {
  const variance = biasing.estimateVariance * gradientEnergy + (biasing.noiseVariance * sigma) / 2;
  return variance > 0
    ? (translation * biasing.distance * sigma * biasing.estimateVariance) / variance
    : 0;
}

/** The noise does the rest of a translation. Without noise, z is `offset` towards the threshold. */
export function noiseShift({ distance }: Biasing, translation: number, offset: number): number {
  return Math.max(translation * distance - offset, 0);
}
