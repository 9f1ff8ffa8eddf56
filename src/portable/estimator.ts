// The readable definition of the estimator. `plan/estimator.ts` gives the method and the bounds.

import { assembleEstimator, type EstimatorContext } from "../api/estimator.ts";
import type { Estimator } from "../api/interface.ts";
import { FIRST_ELEMENTS_LIMIT } from "../fixed/checks.ts";
import { INT16_MAX, INT32_MAX, multiplyQ15, rescale, type Scaled } from "../fixed/primitives.ts";
import {
  createEstimatorPlan,
  type EstimatorOptions,
  type EstimatorPlan,
  type FixedMatrix,
  FRACTION_BITS,
  PRODUCT_SHIFT,
} from "../plan/estimator.ts";
import { pilotSign } from "../signal/pilots.ts";
import { complexView, type Integers, integers, integersFrom } from "./storage.ts";

const LOW_MASK = (1 << PRODUCT_SHIFT) - 1;
/** Residuals saturate at 16 bits. */
const MAX_SQUARE = INT16_MAX * INT16_MAX;

type Multiply = (input: Integers | Int16Array, product: Integers | Int16Array) => void;

/**
 * product = matrix · input, saturated to 16 bits. 32 terms of |input| ≤ 2^21 stay under 2^31. Each
 * term is `multiplyQ15` written out, on the high and low parts of an input.
 */
function createMultiply(matrix: FixedMatrix, rx: number): Multiply {
  const values = integersFrom(matrix.values);
  const size = values.length;
  const rowSize = 2 * matrix.columns;
  const stride = 2 * rx;
  const shift = FRACTION_BITS - matrix.exponent;
  return (input, product) => {
    for (let row = 0, place = 0; row < size; row += rowSize) {
      for (let antenna = 0; antenna < stride; antenna += 2) {
        let re = 0;
        let im = 0;
        for (let at = row, from = antenna; at < row + rowSize; at += 2, from += stride) {
          const valueRe = values[at];
          const valueIm = values[at + 1];
          const inputRe = input[from];
          const inputIm = input[from + 1];
          const highRe = inputRe >> PRODUCT_SHIFT;
          const highIm = inputIm >> PRODUCT_SHIFT;
          const lowRe = inputRe & LOW_MASK;
          const lowIm = inputIm & LOW_MASK;
          re += highRe * valueRe + ((lowRe * valueRe) >> PRODUCT_SHIFT);
          im += highIm * valueRe + ((lowIm * valueRe) >> PRODUCT_SHIFT);
          // The pilots of every built-in code are real.
          if (valueIm === 0) continue;
          re -= highIm * valueIm + ((lowIm * valueIm) >> PRODUCT_SHIFT);
          im += highRe * valueIm + ((lowRe * valueIm) >> PRODUCT_SHIFT);
        }
        product[place++] = rescale(re, shift, INT16_MAX);
        product[place++] = rescale(im, shift, INT16_MAX);
      }
    }
  };
}

/** (high·2^15 + low)·factor, from 1 to 2^31 − 1, for high and low of at most 2^29. */
function scaleWide(high: number, low: number, { mantissa, exponent }: Scaled): number {
  const fits = high < 1 << 15;
  const total = fits ? (high << 15) + low : high + (low >> 15);
  const result = rescale(multiplyQ15(total, mantissa), (fits ? 0 : -15) - exponent, INT32_MAX);
  return result < 1 ? 1 : result;
}

export function createEstimator(options: EstimatorOptions): Estimator {
  const plan = createEstimatorPlan(options);
  return assembleEstimator(plan.layout, (context) => createEstimatorKernel(plan, context));
}

export function createEstimatorKernel(
  plan: EstimatorPlan,
  { y, h, checkBuffers }: EstimatorContext,
): Estimator["estimate"] {
  const { perDegree } = plan;
  const { blockSize: size, pilotBlocks, estimatesNoise } = plan.layout;
  const solve = createMultiply(plan.inverse, plan.rx);
  const explain = createMultiply(plan.forward, plan.rx);
  const samples = complexView(y);
  const blockSamples = size >> 1;
  const signs = Array.from({ length: pilotBlocks }, (_, block) => pilotSign(block));
  /** The summed pilots, and later the pilots that h explains. */
  const pilots = integers(size);

  function sumPilots(): void {
    for (let place = 0; place < size; place += 2) {
      let re = 0;
      let im = 0;
      for (let block = 0, at = place >> 1; block < pilotBlocks; block++, at += blockSamples) {
        const sample = samples[at];
        const sign = signs[block];
        re += sign * ((sample << 16) >> 16);
        im += sign * (sample >> 16);
      }
      pilots[place] = re;
      pilots[place + 1] = im;
    }
  }

  /** Squares reach 2^30 and there are up to 2^14 of them, so they are summed in two halves. */
  function noiseVariance(): number {
    let high = 0;
    let low = 0;
    //! Residuals: N0 is the mean energy of what the estimate leaves unexplained.
    explain(h, pilots);
    for (let block = 0, at = 0; block < pilotBlocks; block++) {
      const sign = signs[block];
      for (let place = 0; place < size; place += 2) {
        const sample = samples[at++];
        const re = sign * ((sample << 16) >> 16) - pilots[place];
        const im = sign * (sample >> 16) - pilots[place + 1];
        const reSquared = re > INT16_MAX || re < 0 - INT16_MAX ? MAX_SQUARE : re * re;
        const imSquared = im > INT16_MAX || im < 0 - INT16_MAX ? MAX_SQUARE : im * im;
        high += (reSquared >> 15) + (imSquared >> 15);
        low += (reSquared & 0x7fff) + (imSquared & 0x7fff);
      }
    }
    return scaleWide(high, low, perDegree);
  }

  return () => {
    if (checkBuffers && !(y[0] + h[0] < FIRST_ELEMENTS_LIMIT)) checkBuffers();
    //! Least squares: the summed pilots times the pseudo-inverse of the pilot matrix.
    sumPilots();
    solve(pilots, h);
    return estimatesNoise ? noiseVariance() : 0;
  };
}
