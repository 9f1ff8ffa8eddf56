// Max-log LLRs. σ cancels in (σ/N0)·(z − boundary) = (Ȟᵀy − σ·boundary)/N0, so the boundaries
// are scaled by σ instead, and the only reciprocal is that of N0, once a call.

import type { OutputArray } from "../api/interface.ts";
import { headroom, INT16_MAX, multiplyQ15, rescale, roundShift } from "../fixed/primitives.ts";
import { reciprocal } from "../fixed/reciprocal.ts";
import { type CompactPlan, SOFT_LIMIT, SOFT_SHIFT } from "../plan/decoder.ts";
import { COS_45, type Grid, type Ring } from "../signal/constellations.ts";
import { type Integers, integers } from "./storage.ts";
import type { ChannelScale, Dots, Writer } from "./writer.ts";

/**
 * The metrics of one rail's bits, positive where the Gray bit is 1. Beyond k − 1 thresholds, the
 * nearest level of the other sign is k steps off and the boundary is at (k − 1)·δ. Folding the rail
 * about zero makes the next bit the sign bit of a rail half as long. |soft| < 2^25 and k ≤ 8.
 */
function railMetrics(
  grid: Grid,
  rail: number,
  soft: number,
  halfSpacing: number,
  metrics: Integers,
): void {
  const places = grid.bitPlaces[rail];
  let value = grid.mirrorsQ && rail > 0 ? 0 - soft : soft;
  for (let bit = 0, half = 1 << (places.length - 1); half > 0; bit++, half >>= 1) {
    const distance = value < 0 ? 0 - value : value;
    let steps = 1;
    while (steps < half && distance >= 2 * steps * halfSpacing) steps++;
    const metric = steps * (distance - (steps - 1) * halfSpacing);
    const signed = value < 0 ? 0 - metric : metric;
    metrics[places[bit]] = grid.positiveIsZero ? signed : 0 - signed;
    value = half * halfSpacing - distance;
  }
}

/** All 8-PSK points have the same energy, so the nearest is the one most correlated with z. */
function ringMetrics(ring: Ring, re: number, im: number, metrics: Integers): void {
  const rising = multiplyQ15(re + im, COS_45);
  const falling = multiplyQ15(im - re, COS_45);
  for (let bit = 0; bit < ring.bits; bit++) {
    let bestZero = 0 - 2 * SOFT_LIMIT;
    let bestOne = bestZero;
    for (let sector = 0; sector < 8; sector++) {
      const along = sector & 2 ? (sector & 1 ? falling : im) : sector & 1 ? rising : re;
      const correlation = sector < 4 ? along : 0 - along;
      if ((ring.sectorLabels[sector] >> (ring.bits - 1 - bit)) & 1) {
        if (correlation > bestOne) bestOne = correlation;
      } else if (correlation > bestZero) bestZero = correlation;
    }
    metrics[bit] = bestZero - bestOne;
  }
}

export function createLlrWriter(
  plan: CompactPlan,
  { re, im }: Dots,
  out: OutputArray,
  noise: Int32Array,
): Writer {
  const { constellation, newtonSteps, softSpacing, llrGain } = plan;
  const { bits, rails } = constellation;
  const isRing = constellation.kind === "ring";
  const metrics = integers(bits);
  /** llrGain/N0, as a Q15 factor and a right shift. */
  let noiseGain = 0;
  let noiseShift = 0;
  let softShift = 0;
  let halfSpacing = 0;
  let llrShift = 0;

  function toSoft(dot: number): number {
    return multiplyQ15(rescale(dot, softShift, SOFT_LIMIT), noiseGain);
  }

  return {
    start(): void {
      //! Noise scale: the reciprocal of N0, as a Q15 factor and a shift.
      const upShift = headroom(noise[0]);
      const inverse = reciprocal((noise[0] << upShift) >> 15, newtonSteps);
      noiseGain = roundShift(inverse * llrGain.mantissa, 15);
      noiseShift = noise[1] - upShift + 15 - llrGain.exponent;
    },
    setChannel({ unit, mantissa, exponent }: ChannelScale): void {
      softShift = unit - SOFT_SHIFT;
      const spacing = (mantissa * softSpacing.mantissa) >> (15 - softSpacing.exponent);
      halfSpacing = multiplyQ15(spacing, noiseGain);
      llrShift = noiseShift - exponent;
    },
    write(first: number, symbols: number): void {
      for (let at = 0, position = first * bits; at < symbols; at++) {
        //! Soft demapper: max-log metrics, which become LLRs in Q4.
        if (isRing) {
          ringMetrics(constellation, toSoft(re[at]), toSoft(im[at]), metrics);
        } else {
          railMetrics(constellation, 0, toSoft(re[at]), halfSpacing, metrics);
          if (rails > 1) railMetrics(constellation, 1, toSoft(im[at]), halfSpacing, metrics);
        }
        for (let bit = 0; bit < bits; bit++) {
          out[position++] = rescale(metrics[bit], llrShift, INT16_MAX);
        }
      }
    },
  };
}
