// What is done once for each channel: its energy, the reciprocal, and the weights.

import { flatten } from "../fixed/lists.ts";
import { headroom } from "../fixed/primitives.ts";
import { reciprocal } from "../fixed/reciprocal.ts";
import { type CompactPlan, UNIT_RECIPROCAL, weightShift } from "../plan/decoder.ts";
import { complexView, type Integers, integers, integersFrom } from "./storage.ts";
import type { ChannelScale } from "./writer.ts";

export interface Channel {
  /** Weight k is at zero + (k + 1) and its negative at zero − (k + 1), with 0 in the middle. */
  readonly weights: Integers;
  readonly zero: number;
  readonly scale: ChannelScale;
  /** Fills `weights` and `scale` from this channel of h. Returns its energy, 0 only if it is 0. */
  load(channel: number): number;
}

export function createChannel(plan: CompactPlan, h: Int16Array): Channel {
  const { equalised, newtonSteps, guardBits, weakLimit, unitBias, weightBias, minShift } = plan;
  const shifts = { weightBias, minShift };
  const isScaled = plan.scaledThresholds !== undefined;
  const size = plan.layout.channelSize;
  const paths = complexView(h);
  const terms = flatten(plan.weights);
  const indexes = integersFrom(terms.map((term) => term.index));
  const gains = integersFrom(terms.map((term) => term.factor));
  const termCounts = integersFrom(plan.weights.map((sum) => sum.length));
  const zero = plan.weights.length;
  const weights = integers(2 * zero + 1);
  const scale = { mantissa: 0, exponent: 0, unit: 0, scaledUnit: 0 };

  function sumOfSquares(start: number, shift: number): number {
    let sum = 0;
    for (let at = start >> 1, end = (start + size) >> 1; at < end; at++) {
      const path = paths[at];
      const re = (path << 16) >> 16;
      const im = path >> 16;
      sum += ((re * re) >> shift) + ((im * im) >> shift);
    }
    return sum;
  }

  /** weight = Σ h·(gain·r) / 2^s. Both roundings are to nearest, that of gain·r by magnitude. */
  function setWeights(start: number, inverse: number, shift: number): void {
    const half = (1 << shift) >> 1;
    for (let weight = 0, term = 0, end = 0, sum = 0, gain = 0; weight < zero; ) {
      sum = half;
      end += termCounts[weight++];
      do {
        gain = gains[term] * inverse;
        sum += h[start + indexes[term]] * ((gain + (gain < 0 ? 16383 : 16384)) >> 15);
      } while (++term < end);
      sum >>= shift;
      weights[zero + weight] = sum;
      weights[zero - weight] = 0 - sum;
    }
  }

  function load(channel: number): number {
    const start = channel * size;
    //! Channel energy: without the guard bits, or in full if the channel is weak.
    const coarse = sumOfSquares(start, guardBits);
    const dropped = coarse < weakLimit ? 0 : guardBits;
    const energy = coarse < weakLimit ? sumOfSquares(start, 0) : coarse;
    //! Normalisation: the energy is mantissa * 2^exponent, with the mantissa in [2^15, 2^16).
    const upShift = headroom(energy);
    const mantissa = (energy << upShift) >> 15;
    const exponent = 15 + dropped - upShift;
    const shift = weightShift(shifts, exponent);
    // Bit 15 is set already unless the channel is zero, where it keeps the reciprocal in range.
    const inverse = equalised ? reciprocal(mantissa | 0x8000, newtonSteps) : UNIT_RECIPROCAL;
    //! Weights: h times the reciprocal, shifted so that a sum of products fits 32 bits.
    setWeights(start, inverse, shift);
    scale.mantissa = mantissa;
    scale.exponent = exponent;
    scale.unit = exponent - shift + unitBias;
    if (isScaled) {
      const up = dropped + unitBias - shift;
      scale.scaledUnit = up < 0 ? energy >> (0 - up) : energy << up;
    }
    return energy;
  }

  return { weights, zero, scale, load };
}
