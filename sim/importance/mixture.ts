// Importance sampling. At a BER of 1e-9, plain Monte Carlo needs billions of blocks to see a few
// errors. So we draw blocks from a biased distribution q, under which errors are common, and count
// each error with the weight p/q, where p is the true density. The weighted mean is still the true
// error rate.
//
// Errors have several causes, so q is a mixture of proposals. Some tilt the fading towards deep
// fades and translate the noise towards a decision threshold. Others overload the ADC. One is p
// itself, which bounds the weights (a defensive mixture). A weight uses the density of the whole
// mixture, whichever proposal drew the block. The estimate is therefore unbiased for any shares of
// the proposals, and the shares are adapted only to lower its variance.
//
// `biasing.ts` sizes the proposals for one SNR, `sampler.ts` draws from them, and
// `likelihood-ratios.ts` evaluates their densities.

/** One component of the mixture. With all three at 0 it is the true distribution. */
export interface Proposal {
  /** The fading's density is multiplied by exp(−tilt·‖H‖²). */
  readonly tilt: number;
  /** How far the noise's mean moves one symbol towards a threshold, as a fraction of the distance. */
  readonly translation: number;
  /** How far the channel's mean moves one sample, as a fraction of the ADC's full scale. */
  readonly overload: number;
}

/** Inexact arithmetic, as with too few Newton steps, lets less noise than usual cause an error. */
const TRANSLATIONS = [1, 0.75, 0.5, 0.25, 0.1];
/** Rounding noise is bounded and not Gaussian, so its fades are tried at several depths. */
const ROUNDING_DEPTHS = [1 / 3, 1, 3];
const OVERLOADS = [0.75, 1.1, 1.5, 2.1];
/** The true distribution has at least this share, so no weight exceeds 10. */
export const DEFENSIVE_SHARE = 0.1;
const MIN_SHARE = 0.015;

/** Takes g in P(error | H) ≈ exp(−g·‖H‖²), for thermal noise alone and with the ADC's rounding. */
export function proposalsFor(thermal: number, withRounding: number): Proposal[] {
  const proposal = (tilt: number, translation: number): Proposal => ({
    tilt,
    translation,
    overload: 0,
  });
  return [
    proposal(0, 0),
    ...TRANSLATIONS.map((fraction) => proposal(fraction ** 2 * thermal, fraction)),
    proposal(withRounding, 1),
    ...ROUNDING_DEPTHS.map((depth) => proposal(depth * withRounding, withRounding / thermal)),
    ...OVERLOADS.map((overload) => ({ tilt: 0, translation: 0, overload })),
  ];
}

/** Shares that follow each proposal's contribution to the errors. Each decoder gives one list. */
export function adaptShares(contributions: Float64Array[]): Float64Array {
  const parts = contributions.flatMap((list) => {
    const total = list.reduce((sum, one) => sum + one);
    return total > 0 ? [list.map((one) => one / total)] : [];
  });
  const count = contributions[0].length;
  const free = 1 - DEFENSIVE_SHARE - (count - 1) * MIN_SHARE;
  return contributions[0].map((_, at) => {
    const mean =
      parts.length > 0 ? parts.reduce((sum, part) => sum + part[at], 0) / parts.length : 1 / count;
    return (at === 0 ? DEFENSIVE_SHARE : MIN_SHARE) + free * mean;
  });
}
