// What the drawing of a batch and the weighing of it share.

import type { Config } from "../../src/plan/config.ts";
import type { Adc } from "../channel/adc.ts";
import { noiseVarianceAt, scatteredShare, transmitGain } from "../channel/fading.ts";
import type { Scenario } from "../run/scenario.ts";
import { nearestThresholds, type Thresholds } from "./geometry.ts";
import { type Proposal, proposalsFor } from "./mixture.ts";
import { type TiltedFading, tiltedFading } from "./tilted-fading.ts";

/** A mean moved further, in deviations, would reach nothing that counts. */
const MAX_OVERLOAD = 9;
/** Strong symbols clip. An overload favours a block of energy E by exp(this·E/K). */
const SYMBOL_TILT = 6;

/** A batch, block after block. Channels include the transmit gain. */
export interface Draws {
  readonly labels: Int32Array;
  readonly x: Float64Array;
  readonly h: Float64Array;
  /** What the float decoder takes H to be. */
  readonly believed: Float64Array;
  /** The part of y that the scattered paths carry, without noise. */
  readonly scattered: Float64Array;
  /** The float decoder's estimates without the data's noise, and with it. */
  readonly cleanZ: Float64Array;
  readonly z: Float64Array;
}

/** All that is fixed for one SNR. */
export interface Aim extends Thresholds {
  readonly proposals: readonly (Proposal & { readonly fading: TiltedFading })[];
  readonly noiseVariance: number;
  /** Of one part of Ĥ − H; 0 with a known channel. */
  readonly estimateVariance: number;
  /** Of one part of a path's scatter; 0 if there is none to move. */
  readonly scatterVariance: number;
  readonly fullScale: number;
  /** For each label, its chance in an overload over its true chance. */
  readonly labelRatios: Float64Array;
}

export function aimAt(
  scenario: Scenario,
  { code, constellation, layout }: Config,
  snrDb: number,
  adc: Adc,
): Aim {
  const { fading, pilots } = scenario;
  const thresholds = nearestThresholds(constellation);
  const noiseVariance = noiseVarianceAt(snrDb);
  const power = transmitGain(code) ** 2;
  const inflation = pilots > 0 ? 1 + 1 / pilots : 1;
  // A known H is rounded as y is.
  const rounding = (adc.step ** 2 / 6) * (pilots > 0 ? 1 : 1 + code.gain * code.symbols);
  const exponent = (noise: number): number =>
    (thresholds.distance ** 2 * code.gain * power) / (noise * inflation);
  const { points } = constellation;
  const favours = new Float64Array(points.length / 2).map((_, label) =>
    Math.exp((SYMBOL_TILT * (points[2 * label] ** 2 + points[2 * label + 1] ** 2)) / code.symbols),
  );
  const meanFavour = favours.reduce((sum, one) => sum + one) / favours.length;
  return {
    ...thresholds,
    proposals: proposalsFor(exponent(noiseVariance), exponent(noiseVariance + rounding)).map(
      (one) => ({
        ...one,
        fading: tiltedFading(fading, layout.channelSize, one.overload ? "strong" : one.tilt),
      }),
    ),
    noiseVariance,
    estimateVariance: pilots > 0 ? noiseVariance / (2 * code.gain * code.symbols * pilots) : 0,
    scatterVariance: fading.kind === "measured" ? 0 : (power * scatteredShare(fading)) / 2,
    fullScale: 32768 / adc.gain,
    labelRatios: favours.map((one) => one / meanFavour),
  };
}

/** The move of a sample's mean in an overload, in its own deviations. */
export function overloadShift({ fullScale }: Aim, overload: number, deviation: number): number {
  return deviation > 0 ? Math.min((overload * fullScale) / deviation, MAX_OVERLOAD) : 0;
}

/**
 * Ĥ and the data's noise share a push in proportion to their variances in z. The mean of Ĥ − H moves
 * by −this·D, where `gradient` is ‖D‖². The noise then goes whatever is left of the way.
 */
export function estimateShift(aim: Aim, push: number, sigma: number, gradient: number): number {
  const both = aim.estimateVariance * gradient + (aim.noiseVariance * sigma) / 2;
  return both > 0 ? (push * aim.distance * sigma * aim.estimateVariance) / both : 0;
}

/** `gone` is how far z lies towards the threshold before the data's noise. */
export function noiseShift({ distance }: Aim, push: number, gone: number): number {
  return Math.max(push * distance - gone, 0);
}
