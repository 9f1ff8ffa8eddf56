// The decoder's plan: every integer constant and shift of one configuration. All back ends follow
// the same plan, which is why they agree bit for bit.
//
// The idea is block floating point. The ML estimate of a symbol is z = Ȟᵀy/σ, where σ = c·‖H‖² can
// span more than 30 bits. So each channel's energy is normalised to a mantissa and an exponent. The
// mantissa's reciprocal goes into the matched filter's weights, and the exponent picks the shift
// that makes them as large as a 32-bit sum allows. A block then costs only its dot products.
//
// For each channel:  ‖H‖² = m·2^x with m in [2^15, 2^16);  r = 2^30/m;  weight = Ȟ·gain·r / 2^s.
// For each block:    dot = Σ weight·y = z·2^e.
//
// Why nothing overflows. Each row of weights has the norm √σ·gain·r/2^s whatever the channel's
// direction, and s is chosen from x so that this norm is at most some B. By Cauchy-Schwarz, n
// weights then have Σ|w| ≤ √n·B, which `largestNorm` holds under 2^16. So Σ|w|·32768 < 2^31 for
// any samples, in any order of summation. A longer row is cut into partial sums, each shifted down.
//
// The scaled decision has r = 2^14, so z = 1 is a dot of u = ‖H‖²·2^(unitBias − s) times a constant
// near 1. Its thresholds are Q15 multiples of u, and `partialShift` holds both under 2^31.

import { LLR_Q } from "../api/formats.ts";
import { flatten, largest } from "../fixed/lists.ts";
import {
  exponentOf,
  powerOfTwo,
  Q15_ONE,
  type Scaled,
  toInteger,
  toScaled,
} from "../fixed/primitives.ts";
import { thresholdsOf } from "../signal/constellations.ts";
import type { Config } from "./config.ts";
import { type FilterTable, filterTable, type Product, type Term } from "./matched-filter.ts";
import { partialsOf, type Row, rowOf } from "./partials.ts";

/** Stands in for r where σ cancels. A power of two, so weights are exact unless shifted down. */
export const UNIT_RECIPROCAL = 16384;
/** With this s, a gain of 1 and the unit reciprocal, the weights are h itself. */
export const RAW_SHIFT = 14;
export const THRESHOLD_Q = 30;
/** For LLRs, z = 1 becomes about m·2^6, and the limit leaves z a range of ±8 or more. */
export const SOFT_SHIFT = 6;
export const SOFT_LIMIT = 33554431;
/** ‖H‖² = 1. */
const MIN_EXPONENT = -15;

export interface Plan extends Config {
  /**
   * Whether the weights hold 1/σ. PSK bits don't depend on scale, and in an LLR the weight σ/N0
   * cancels it; both use the matched filter as it is.
   */
  readonly equalised: boolean;
  /** Squares of h are summed without their low `guardBits`, and again in full under `weakLimit`. */
  readonly guardBits: number;
  readonly weakLimit: number;
  /** Each weight as a sum over h, with signed Q15 gains for factors. */
  readonly weights: readonly (readonly Term[])[];
  /** Whether every weight fits 16 bits, since the norm of their row does. */
  readonly hasShortWeights: boolean;
  /** s = (x + weightBias) >> 1, or `minShift` if that is more. */
  readonly weightBias: number;
  /** `RAW_SHIFT` where raw sums are exact and scale does not matter; else 0, which never binds. */
  readonly minShift: number;
  /** For each axis that is decoded, its partial sums. */
  readonly axes: readonly (readonly (readonly Product[])[])[];
  readonly partialShift: number;
  /** e = x − s + unitBias. Without 1/σ in the weights, z = 1 is about m·2^e instead. */
  readonly unitBias: number;
  /** The smallest e of any channel. */
  readonly minUnit: number;
  /** One rail's decision thresholds in Q30; none for 8-PSK. */
  readonly thresholds: readonly number[];
  /**
   * With the scaled decision, in their place: the positive thresholds in Q15 of u. Dots are whole,
   * so with f = floor(u·threshold) the two edges ±u·threshold are −f and f + 1.
   */
  readonly scaledThresholds?: readonly number[];
  /** Half the level spacing is m times this, in the soft format. */
  readonly softSpacing: Scaled;
  /** A Q4 LLR is a soft distance times this, times 2^x·2^15/N0. */
  readonly llrGain: Scaled;
}

/** A plan with its axes as tables, which is small enough to make on a microcontroller. */
export interface CompactPlan extends Omit<Plan, "axes"> {
  readonly rows: readonly Row[];
}

/** s for a channel whose ‖H‖² has this exponent. */
export function weightShift(plan: Pick<Plan, "weightBias" | "minShift">, exponent: number): number {
  const shift = (exponent + plan.weightBias) >> 1;
  return shift < plan.minShift ? plan.minShift : shift;
}

/** The largest norm that `count` weights may have, leaving 1/128 for all rounding. */
function largestNorm(count: number): number {
  return (65535 * (1 - 1 / 128) - count / 2) / Math.sqrt(count);
}

/** The factor common to all gains: `base` times the largest power of two that is safe. */
function gainScale({ coefficients }: FilterTable, base: number | undefined): number {
  const peak = largest(flatten(coefficients), (term) => Math.abs(term.factor));
  const reach = largest(coefficients, (terms) =>
    terms.reduce((total, term) => total + Math.abs(term.factor), 0),
  );
  // A gain is at most 1, and a weight's gains add up to under 2, so Σ|h·gain·r| < 2^31.
  const unit = base ?? 1 / peak;
  return unit / powerOfTwo(exponentOf(unit * Math.max(peak, reach / 1.9)));
}

/** 31 samples allow a norm of 2^13.5. LLRs magnify errors by σ/N0, so they get 3, and 2^15. */
function partialLimit({ layout }: Config): number {
  return layout.output === "llr" ? 3 : 31;
}

export function createPlan(config: Config): Plan {
  const { rows, ...constants } = createCompactPlan(config);
  const axes = rows.map(({ entries }) => partialsOf(entries, config.rx, partialLimit(config)));
  return { ...constants, axes };
}

export function createCompactPlan(config: Config): CompactPlan {
  const filter = filterTable(config.code, config.rx);
  const realOnly = config.constellation.rails === 1 && config.layout.output !== "symbols";
  const rows = filter.rows
    .filter((_, axis) => !realOnly || axis % 2 === 0)
    .map((entries) => rowOf(entries, config.rx, partialLimit(config)));
  return planFor(config, filter, rows);
}

function planFor(config: Config, filter: FilterTable, rows: readonly Row[]): CompactPlan {
  const { code, constellation, layout } = config;
  const thresholds = constellation.kind === "grid" ? thresholdsOf(constellation) : [];
  const slicesGrid = layout.output === "bits" && constellation.kind === "grid";
  // LLRs and 8-PSK bits never divide by σ, so they are the same under both decisions.
  const isScaled = slicesGrid && config.decision === "scaled";
  const equalised =
    layout.output === "symbols" || (slicesGrid && !isScaled && thresholds.length > 1);
  const scale = gainScale(filter, equalised ? 1 / code.gain : undefined);

  // √m·r peaks at 2^22.5 for r = 2^30/m, and at 2^22 for r = 2^14. A bias of 15 makes s ≥ 0.
  let weightBias = 15;
  let norm = Math.sqrt(code.gain * (equalised ? 2 : 1)) * scale * powerOfTwo(15);
  const allowed = largestNorm(largest(rows, (row) => row.longestPartial));
  for (; norm > allowed; weightBias++) norm *= Math.SQRT1_2;

  // n squares of up to 2^30 fit 31 bits without their low floor(log2 n) bits.
  const guardBits = 31 - Math.clz32(layout.channelSize);
  const unitGain = code.gain * scale;
  const gainExponent = exponentOf(unitGain);
  const fullUnitBias = gainExponent + (equalised ? 30 : 14);
  const fullUnit = (exponent: number): number =>
    exponent - ((exponent + weightBias) >> 1) + fullUnitBias;
  const unitMantissa = unitGain / powerOfTwo(gainExponent);
  // The largest u or scaled threshold. It is that of the full-scale channel, or of the one just
  // under its power of two, where s may be one less.
  const topEdge = (mantissa: number, exponent: number): number =>
    mantissa *
    powerOfTwo(fullUnit(exponent)) *
    Math.max(1, largest(thresholds, Math.abs) * unitMantissa);
  const peakEdge = Math.max(
    topEdge(layout.channelSize << (15 - guardBits), 15 + guardBits),
    topEdge(1 << 16, 14 + guardBits),
  );
  const partialShift = toInteger(
    Math.max(
      0,
      exponentOf(norm / largestNorm(largest(rows, (row) => row.length))),
      fullUnit(15 + guardBits) - THRESHOLD_Q,
      isScaled ? exponentOf(peakEdge * 1.001) - 31 : 0,
    ),
  );
  const weights = filter.coefficients.map((terms) =>
    terms.map(({ index, factor }) => ({
      index,
      factor: Math.sign(factor) * toInteger(Math.abs(factor) * scale * powerOfTwo(15)),
    })),
  );
  const isExact = weights.every((terms) => terms.length === 1 && terms[0].factor === Q15_ONE);

  const softUnit = unitMantissa * powerOfTwo(SOFT_SHIFT);
  const halfSpacing = constellation.kind === "grid" ? constellation.halfSpacing : 1;
  // |z − q|² − |z − p|² is 2(p − q)·z plus a constant; grid points differ by multiples of 2δ.
  const slope = constellation.kind === "grid" ? 4 * halfSpacing : 2;
  return {
    ...config,
    equalised,
    guardBits,
    // From here up, the dropped bits cost under 2^-15; below, the full sum is under 2^30.
    weakLimit: layout.channelSize << 15,
    weights,
    hasShortWeights: norm * (1 + 1 / 128) < Q15_ONE,
    weightBias,
    // A code with a small c would lose the low bits of a weak channel's u.
    minShift: isScaled && isExact && partialShift === 0 && gainExponent >= 0 ? RAW_SHIFT : 0,
    rows,
    partialShift,
    unitBias: fullUnitBias - partialShift,
    minUnit: fullUnit(MIN_EXPONENT) - partialShift,
    thresholds: thresholds.map((value) => toInteger(value * powerOfTwo(THRESHOLD_Q))),
    scaledThresholds: isScaled
      ? thresholds
          .filter((value) => value > 0)
          .map((value) => toInteger(value * unitMantissa * Q15_ONE))
      : undefined,
    softSpacing: toScaled(halfSpacing * softUnit),
    llrGain: toScaled((slope * code.gain * powerOfTwo(LLR_Q - 15)) / softUnit),
  };
}
