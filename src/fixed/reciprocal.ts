export const DEFAULT_NEWTON_STEPS = 2;
export const MAX_NEWTON_STEPS = 3;

/** The line 48/17 − 32/17·d is within 1/17 of 1/d on [1/2, 1], and needs no table. */
export const SEED_INTERCEPT = 46261;
export const SEED_SLOPE = 30840;
/** A step's residual is under 2^26; without these bits its product with r stays under 2^30. */
export const RESIDUAL_SHIFT = 11;

/**
 * 2^30 / m for m in [2^15, 2^16), by Newton's r += r·(1 − m·r). Each step doubles the seed's
 * 4 correct bits, and two are within 1 LSB. m·r is within 1/17 of 2^30, so it cannot overflow.
 */
export function reciprocal(mantissa: number, steps: number): number {
  //! Newton reciprocal: 2^30 / mantissa. The seed is the line 48/17 - 32/17 * d, in Q14.
  let estimate = SEED_INTERCEPT - ((mantissa * SEED_SLOPE) >> 16);
  for (let step = 0; step < steps; step++) {
    const residual = ((1 << 30) - mantissa * estimate) >> RESIDUAL_SHIFT;
    estimate += (estimate * residual + (1 << (29 - RESIDUAL_SHIFT))) >> (30 - RESIDUAL_SHIFT);
  }
  return estimate;
}
