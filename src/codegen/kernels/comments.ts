// The comment that each stage has in generated code, as "Title: explanation". They say what
// the stage's constants are, and are ASCII, which every compiler and engine accepts.

import { LLR_Q, SYMBOL_Q } from "../../api/formats.ts";
import { type Plan, RAW_SHIFT, THRESHOLD_Q } from "../../plan/decoder.ts";
import { POINT_Q } from "../../plan/encoder.ts";
import { type EstimatorPlan, FRACTION_BITS } from "../../plan/estimator.ts";
import { COS_45, type Constellation, TAN_22_5 } from "../../signal/constellations.ts";
import { numberText } from "../print/infix.ts";

/** The distinct sizes of these constants, each with the real number that it stands for. */
function inQ(values: readonly number[], q: number): string {
  const sizes = [...new Set(values.map(Math.abs))].filter((size) => size > 0);
  return `In Q${q}, ${sizes.map((size) => `${numberText(size)} is ${(size / 2 ** q).toFixed(4)}`).join(", ")}.`;
}

export const energy = ({ guardBits, weakLimit }: Plan): string =>
  `Channel energy: |H|^2 is summed without the low ${guardBits} bits of each square, so that the sum fits 31 bits. A weak channel, whose sum is under ${numberText(weakLimit)}, is summed again in full. An all-zero H erases its blocks.`;

export function normalisation(plan: Plan): string {
  const search =
    "Normalisation: a binary search for the top bit gives |H|^2 = m * 2^x, with m in [2^15, 2^16). From x follows the shift that keeps the weights small enough for 32-bit sums.";
  if (plan.layout.channel === "per-frame" && !plan.scaledThresholds) return search;
  const cases = `${search} Each case sets the constants for its range of energies.`;
  if (!plan.equalised || plan.layout.output !== "bits") return cases;
  return `${cases} A threshold is a decision boundary, shifted right. ${inQ(plan.thresholds, THRESHOLD_Q)}`;
}

export function weights(plan: Plan): string {
  if (plan.minShift === RAW_SHIFT) return "Weights: h itself, shifted down if it is too strong.";
  const gains = plan.weights.flat().map(({ factor }) => factor);
  return `Weights: h times ${plan.equalised ? "the reciprocal r" : "2^14"} and the code's gains, rounded and shifted down. ${inQ(gains, 15)}`;
}

export const matchedFilter = ({ partialShift }: Plan): string =>
  `Matched filter: each dot is the sum of weight * sample for the real or the imaginary part of one symbol.${partialShift ? ` Partial sums are rounded and shifted right by ${partialShift}, so that their total fits 31 bits.` : ""}`;

export const GAUSS =
  "Gauss's products: the re and the im of a symbol share weight * (re + im) of each sample, and each adds a difference of weights times one part. That takes three multiplications for four.";

export const GAUSS_TEST =
  "Overflow test: re + im has 17 bits, so Gauss's products need the sizes of the shared weights to add up to under 2^15. The rare channel that may not takes the plain loop.";

export const thresholds = (plan: Plan): string =>
  plan.scaledThresholds
    ? `Thresholds: the decision boundaries are multiples of sigma, the channel's energy. ${inQ(plan.scaledThresholds, 15)}`
    : `Thresholds: the decision boundaries of the unit-energy constellation, shifted to the format of the dots. ${inQ(plan.thresholds, THRESHOLD_Q)}`;

export const slicer = ({ kind }: Constellation): string =>
  `Slicer: ${kind === "ring" ? `signs and slopes give the sector, where ${TAN_22_5} is tan(22.5 degrees) in Q15` : "a binary search among the thresholds gives each dot's level"}. The constants that it chooses from are labels, already shifted to their place in the output.`;

export const packing = ({ layout }: Plan): string =>
  layout.output === "bits"
    ? "Packing: the labels are joined without gaps, the first bit in the top of byte 0."
    : "Packing: 16 bits for each value. Where two share a word, the first is its low half.";

export const SYMBOLS = `Symbols: each dot is rounded to Q${SYMBOL_Q} and saturated to 16 bits.`;

export const noiseScale = ({ llrGain }: Plan): string =>
  `Noise scale: N0 is normalised to a mantissa m in [2^15, 2^16). Its reciprocal times ${numberText(llrGain.mantissa)}, the Q15 mantissa of the LLRs' slope, is the gain of the soft values.`;

export const demapper = ({ constellation, softSpacing }: Plan): string =>
  `Soft demapper: max-log LLRs in Q${LLR_Q}, from dots limited to 26 bits. ${constellation.kind === "ring" ? `Each is the best correlation with a 0 less the best with a 1, and ${COS_45} is cos(45 degrees) in Q15` : `Each is linear between the constellation's levels, and ${numberText(softSpacing.mantissa)} is the Q15 mantissa of half their spacing`}.`;

export const SATURATION_TEST =
  "Saturation test: a block whose rounded dots are all small takes the second branch, which needs no clamps.";

export const UNPACKING = "Unpacking: one label for each symbol, from the top of each byte down.";
export const MAPPER = `Mapper: a sample of one symbol comes from the table. One of several is a sum of their Q${POINT_Q} parts, each times the amplitude and the code's factor.`;
export const PILOTS =
  "Pilot block: the code's matrix with every symbol 1, times the amplitude and the block's sign. Where re and im share a word, it is im << 16 | re.";

export const CORRELATION =
  "Correlation: one antenna's pilot blocks are summed, with their signs taken off.";
export const LEAST_SQUARES = `Least squares: h is the sums times the pseudo-inverse of the pilot matrix, saturated to 16 bits. The factors are its entries, as Q15 mantissas unless they are exact, and products keep ${FRACTION_BITS} fraction bits.`;
export const RESIDUALS =
  "Residuals: the pilot matrix times h is subtracted from each block. The squares of what remains are summed in two halves of 15 bits, high and low.";
export const unrolledCorrelation = ({ layout, weakEnergy }: EstimatorPlan): string =>
  layout.estimatesNoise
    ? `${CORRELATION} Their energy is taken off ${numberText(weakEnergy)}. If any is left, nothing can saturate, and the second branch below needs no clamps.`
    : CORRELATION;
export const WEAK_RESIDUALS =
  "Residual energy: for the fit x, which is the pilot matrix times h, it is the pilots' energy plus the sum of x * (P * x - 2 * pilot).";
export const noiseVariance = ({ perDegree }: EstimatorPlan): string =>
  `Noise variance: the residual energy over its degrees of freedom, whose reciprocal is ${numberText(perDegree.mantissa)} / 2^${15 - perDegree.exponent}. It is held from 1 to 2^31 - 1.`;
