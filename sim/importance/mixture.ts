// The ways in which a block may be drawn, and how often each is used.
//
// A block's weight is its true density over that of the whole mixture. So the estimate is unbiased
// whatever the shares are, and they only decide how fast it settles.

/** One way to draw. All zeros is the plain way. */
export interface Proposal {
  /** Of the fading. */
  readonly tilt: number;
  /** How far noise moves one symbol's z towards a threshold, as a share of the distance. */
  readonly push: number;
  /** How far a strong channel moves one sample, as a share of the ADC's full scale. */
  readonly overload: number;
}

/** Arithmetic that is off, as with too few Newton steps, leaves noise only part of the way to go. */
const MARGINS = [1, 0.75, 0.5, 0.25, 0.1];
/** Rounding is bounded, and not Gaussian, so the fades that it needs are tried at several depths. */
const ROUNDING_DEPTHS = [1 / 3, 1, 3];
const OVERLOADS = [0.75, 1.1, 1.5, 2.1];
/** The plain way's least share bounds every weight by 10. */
export const PLAIN_SHARE = 0.1;
const LEAST_SHARE = 0.015;

/** The exponents g in P(error | H) ≈ exp(−g·‖H‖²): of thermal noise, and with rounding counted. */
export function proposalsFor(thermal: number, withRounding: number): Proposal[] {
  const noisy = (tilt: number, push: number): Proposal => ({ tilt, push, overload: 0 });
  return [
    noisy(0, 0),
    ...MARGINS.map((margin) => noisy(margin ** 2 * thermal, margin)),
    noisy(withRounding, 1),
    ...ROUNDING_DEPTHS.map((depth) => noisy(depth * withRounding, withRounding / thermal)),
    ...OVERLOADS.map((overload) => ({ tilt: 0, push: 0, overload })),
  ];
}

/** Each list has what each proposal was seen to add to one decoder's errors. None is ever dropped. */
export function sharesFrom(...credits: Float64Array[]): Float64Array {
  const parts = credits.flatMap((credit) => {
    const total = credit.reduce((sum, one) => sum + one);
    return total > 0 ? [credit.map((one) => one / total)] : [];
  });
  const count = credits[0].length;
  const free = 1 - PLAIN_SHARE - (count - 1) * LEAST_SHARE;
  return credits[0].map((_, at) => {
    const earned =
      parts.length > 0 ? parts.reduce((sum, part) => sum + part[at], 0) / parts.length : 1 / count;
    return (at === 0 ? PLAIN_SHARE : LEAST_SHARE) + free * earned;
  });
}
