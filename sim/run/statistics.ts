import { DEFENSIVE_SHARE } from "../importance/mixture.ts";
import type { Moments } from "./counters.ts";

/** The normal quantile for a 95% confidence interval. */
export const Z_95 = 1.959964;

/** Fewer effective errors than this give no usable estimate of their variance. */
const FEWEST_ERRORS = 10;

export type Interval = readonly [low: number, high: number];

/** The variance of the total, estimated from the differences between frames. */
export function totalVariance({ sum, squares }: Moments, frames: number): number {
  return frames > 1 ? ((squares - (sum * sum) / frames) * frames) / (frames - 1) : 0;
}

/**
 * Wilson's interval for an error rate, with the number of independent trials that would have
 * the variance of the frames. If that variance is 0, each frame is one trial.
 */
export function rateInterval(errors: Moments, frames: number, trials: number): Interval {
  const rate = errors.sum / trials;
  const variance = totalVariance(errors, frames) / (trials * trials);
  const independent = variance > 0 ? Math.min(trials, (rate * (1 - rate)) / variance) : frames;
  const spread = (Z_95 * Z_95) / independent;
  const half = Math.sqrt(spread * rate * (1 - rate) + (spread * spread) / 4);
  const bound = (sign: number): number => (rate + spread / 2 + sign * half) / (1 + spread);
  return [errors.sum === 0 ? 0 : bound(-1), Math.min(bound(1), 1)];
}

/** The effective sample size: the number of unweighted errors that would be as precise. */
export function effectiveErrors({ sum, squares }: Moments): number {
  return squares > 0 ? (sum / squares) * sum : 0;
}

/** Half the width of a weighted sum's interval, over the sum. */
export function relativeMargin(errors: Moments, frames: number): number {
  const deviation = Math.sqrt(Math.max(totalVariance(errors, frames), 0));
  // The squares of very small weights underflow.
  return errors.squares > 0 ? (Z_95 * deviation) / errors.sum : Number.POSITIVE_INFINITY;
}

/** Symmetric in the logarithm, since a weighted sum more often falls short than overshoots. */
export function weightedInterval(errors: Moments, frames: number, trials: number): Interval {
  if (effectiveErrors(errors) < FEWEST_ERRORS) {
    // Then only the unbiased blocks bound the rate.
    const [, high] = rateInterval(
      { sum: errors.sum, squares: 0 },
      DEFENSIVE_SHARE * frames,
      trials,
    );
    return [0, high];
  }
  const [rate, factor] = [errors.sum / trials, Math.exp(relativeMargin(errors, frames))];
  return [rate / factor, Math.min(rate * factor, 1)];
}
