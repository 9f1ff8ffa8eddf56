// What the receiver's control needs of division, angles and logarithms. None needs to be exact.

import { headroom, multiplyQ15, rescale, type Scaled } from "../../fixed/primitives.ts";
import { SEED_INTERCEPT, SEED_SLOPE } from "../../fixed/reciprocal.ts";

/** atan(2^-n), in 2^-24 of a cycle. */
const ARCTANGENTS = Object.freeze([
  2097152, 1238021, 654136, 332050, 166669, 83416, 41718, 20860, 10430, 5215, 2608,
]);

/** value / whole in Q12, held to ±1, and within 6%. It uses the seed of the Newton reciprocal alone. */
export function ratio(value: number, whole: number): number {
  if (whole < 1) return 0;
  if (value >= whole) return 4096;
  if (value <= 0 - whole) return -4096;
  const up = Math.clz32(whole) - 1;
  const inverse = SEED_INTERCEPT - ((((whole << up) >> 15) * SEED_SLOPE) >> 16);
  return (((value << up) >> 16) * inverse + 65536) >> 17;
}

/** The angle of a vector under 2^30 in each part, in 2^-24 of a cycle, within 0.001 rad, by CORDIC. */
export function angleOf(re: number, im: number): number {
  const up = headroom((re ^ (re >> 31)) | (im ^ (im >> 31)) | 1);
  let angle = re >= 0 ? 0 : im < 0 ? -0x800000 : 0x800000;
  let x = (re << up) >> 2;
  let y = (im << up) >> 2;
  if (re < 0) {
    x = 0 - x;
    y = 0 - y;
  }
  for (let step = 0; step < 11; step++) {
    const sign = y < 0 ? -1 : 1;
    const next = x + sign * (y >> step);
    y -= sign * (x >> step);
    x = next;
    angle += sign * ARCTANGENTS[step];
  }
  return angle;
}

/** log2 of a positive value in Q8, at most 0.09 low. */
export function log2(value: number): number {
  const up = headroom(value);
  return ((29 - up) << 8) + ((value << up) >> 22);
}

/** value · factor, up to 2^28. */
export function times(value: number, { mantissa, exponent }: Scaled): number {
  // A small value is shifted up first, to keep its precision.
  const up = value < 1 << 15 ? 15 : 0;
  return rescale(multiplyQ15(value << up, mantissa), up - exponent, 1 << 28);
}
